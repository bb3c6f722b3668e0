"""A private stickyd, which ends when this process does."""

import os
import secrets
import shutil
import subprocess
import tempfile
import weakref

from sticky._errors import InputError, UnavailableError

# The shell kills the server once its input closes, which the kernel does however Python ends.
# PR_SET_PDEATHSIG would fire too soon: when the thread that started the server ends.
_GUARD = '"$@" </dev/null & exec >/dev/null 2>&1; read _; kill -KILL $!; wait'
_READY = "stickyd listening on "

_running: "weakref.WeakSet[PrivateProcess]" = weakref.WeakSet()


def _find_stickyd() -> str:
    named = os.environ.get("STICKYD")
    own = os.path.join(os.path.dirname(__file__), "_programs", "stickyd")
    if program := shutil.which(named) if named else shutil.which(own) or shutil.which("stickyd"):
        return program
    if named:
        raise UnavailableError(f"STICKYD is {named!r}, which is not an executable file")
    raise UnavailableError(
        "cannot find stickyd: put it on PATH, set STICKYD to its path, or pass server='HOST:PORT'"
    )


def _stop(shell: "subprocess.Popen[bytes]") -> None:
    assert shell.stdin
    shell.stdin.close()
    shell.wait()


class PrivateProcess:
    """Listens on a free loopback port, and serves only those who know `token`."""

    def __init__(self, threads: int | None) -> None:
        program = _find_stickyd()
        self.token = secrets.token_hex(32)
        with tempfile.NamedTemporaryFile("w") as tokens, tempfile.TemporaryFile() as log:
            print(self.token, file=tokens, flush=True)
            flags = ["--listen", "127.0.0.1:0", "--token-file", tokens.name]
            if threads is not None:
                flags.append(f"--threads={threads}")
            # In a session of its own, the server does not get the terminal's Ctrl-C.
            self._shell = subprocess.Popen(
                ["/bin/sh", "-c", _GUARD, "sticky", program, *flags],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                start_new_session=True,
            )
            self.stop = weakref.finalize(self, _stop, self._shell)
            _running.add(self)
            assert self._shell.stdout
            with self._shell.stdout as output:
                line = output.readline().decode(errors="replace")
            if not line.startswith(_READY):
                self.stop()
                log.seek(0)
                reason = (log.read().decode(errors="replace") + line).strip()
                error = InputError if "--threads" in reason else UnavailableError
                raise error(f"{program} did not start: {reason or 'it printed nothing'}")
        self.address = line.removeprefix(_READY).strip()

    def disown(self) -> None:
        """Keeps a forked child from holding its parent's server open."""
        self.stop.detach()
        assert self._shell.stdin
        self._shell.stdin.close()


def _disown_all() -> None:
    for process in _running:
        process.disown()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_all)
