import os
import shutil
import subprocess
import sys

import pytest
from programs import DATA, ROOT

FIT = f"""
import importlib.metadata, pathlib, sys, pandas, sticky
home = pathlib.Path(sticky.__file__).parent
assert home.is_relative_to(sys.prefix)
assert (home / "py.typed").exists() and (home / "v1" / "job_pb2.pyi").exists()
assert importlib.metadata.version("sticky") == sticky.__version__
frame = pandas.read_csv({str(DATA / "diabetes.csv")!r})
print(sticky.__version__, sticky.fit(frame, "y").converged)
"""


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_install_fits_and_leaves_the_checkout_clean(tmp_path, route):
    def run(*command):
        environment = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "GIT_"))}
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    checkout = tmp_path / "checkout"
    for folder in ("client/python", "proto"):
        shutil.copytree(ROOT / folder, checkout / folder)
    git = ["git", "-C", checkout, "-c", "user.name=Test", "-c", "user.email=test@example.invalid"]
    for words in (["init"], ["add", "."], ["commit", "-m", "Copy"]):
        run(*git, *words)
    run(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", "venv")
    python = tmp_path / "venv" / "bin" / "python"
    offline = ["--no-build-isolation", "--no-deps", "--no-index", "--no-cache-dir"]
    source = f"git+{checkout.as_uri()}#subdirectory=client/python"
    if route == "wheel":
        run(python, "-m", "pip", "wheel", *offline, checkout / "client" / "python")
        (source,) = tmp_path.glob("sticky-*-py3-none-any.whl")
    run(python, "-m", "pip", "install", *offline, source)
    assert run(*git, "status", "--porcelain", "--ignored") == ""
    version = run(os.environ["STICKYD"], "--version").split()[-1]
    assert run(python, "-c", FIT).split() == [version, "True"]


def test_the_platform_wheel_needs_no_other_library_or_program(tmp_path):
    subprocess.run([ROOT / "deploy" / "build-wheel", tmp_path], check=True)
    (wheel,) = tmp_path.glob("sticky-*-py3-none-manylinux_*.whl")
    environment = {"PATH": "/usr/bin:/bin", "HOME": str(tmp_path)}

    def run(*command):
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

    run(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", "venv")
    run("venv/bin/python", "-m", "pip", "install", "--no-deps", "--no-index", wheel)
    assert run("venv/bin/python", "-c", FIT).split()[1] == "True"
    assert "Converged" in run("venv/bin/sticky", "fit", DATA / "diabetes.csv", "--response", "y")
    (home,) = tmp_path.glob("venv/lib/*/site-packages")
    found = [line.split() for line in run("ldd", home / "sticky/_programs/sticky").splitlines()]
    outside = {words[0] for words in found if "=>" in words and str(home) not in words[2]}
    runtimes = {"libc", "libm", "libstdc++", "libgcc_s", "libresolv"}
    assert {name.split(".")[0] for name in outside} <= runtimes
    assert list(home.glob("sticky-*.dist-info/licenses/libgrpc*"))
