#!/usr/bin/env python3
"""Becomes the wheel's program of this script's own name. Importing the package would be slow."""

import importlib.util
import os
import signal
import sys

package = importlib.util.find_spec("sticky")
if package is None or package.origin is None:
    sys.exit("the package sticky is not installed for this Python")
program = os.path.join(os.path.dirname(package.origin), "_programs", os.path.basename(__file__))
# Python ignores these, and the program would inherit that.
for ignored in signal.SIGPIPE, signal.SIGXFSZ:
    signal.signal(ignored, signal.SIG_DFL)
os.execv(program, [program, *sys.argv[1:]])
