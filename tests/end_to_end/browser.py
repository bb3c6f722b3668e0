"""A real Chromium, and the dashboard's program."""

import contextlib
import os
import shutil
import signal
import subprocess

from harness import command
from selenium import webdriver


@contextlib.contextmanager
def chromium():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    flags = "headless disable-gpu disable-quic no-first-run no-proxy-server disable-dev-shm-usage"
    flags += " disable-background-networking disable-component-update disable-sync"
    flags += " remote-debugging-pipe"
    for flag in [*flags.split(), "window-size=1280,1100"]:
        options.add_argument("--" + flag)
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    options.ignore_local_proxy_environment_variables()
    # Selenium would call its driver by the name localhost, which a minimal system may not know.
    words = ["chromedriver", "--port=0"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        try:
            started = next(line for line in process.stdout if "successfully on port" in line)
            address = "http://127.0.0.1:" + started.split()[-1].rstrip(".")
            with webdriver.Remote(address, options=options) as driver:
                yield driver
        finally:
            process.terminate()


@contextlib.contextmanager
def dashboard(address, *flags):
    """Gives the page's address."""
    words = command("dashboard", "--server", address, "--listen", "127.0.0.1:0", *flags)
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 0
