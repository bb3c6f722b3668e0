"""Builds the package, and generates `sticky.v1` from the repository's .proto files."""

import importlib.metadata
import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

PROTO = Path(__file__).resolve().parents[2] / "proto"
HAS_GRPC_TOOLS = bool(importlib.util.find_spec("grpc_tools")) and not os.getenv(
    "STICKY_SYSTEM_PROTOC"
)


class BuildWithMessages(build_py):
    def run(self) -> None:
        files = sorted(map(str, PROTO.glob("sticky/v1/*.proto")))
        if not files:
            sys.exit(f"no .proto files in {PROTO}: build the wheel from a checkout of Sticky")
        if getattr(self, "editable_mode", False):
            sys.exit("sticky.v1 is generated with the wheel, so install without --editable")
        if not HAS_GRPC_TOOLS and not shutil.which("protoc"):
            sys.exit("building needs grpcio-tools, or protoc on PATH")
        super().run()
        protoc = [sys.executable, "-m", "grpc_tools.protoc"] if HAS_GRPC_TOOLS else ["protoc"]
        outputs = [f"--python_out={self.build_lib}", f"--pyi_out={self.build_lib}"]
        subprocess.run([*protoc, f"-I{PROTO}", *outputs, *files], check=True)
        Path(self.build_lib, "sticky", "v1", "__init__.py").touch()


# Generated code needs a runtime that is no older than its generator. Protobuf promises to run
# all Python code from 3.20 on until at least version 8.
protobuf = importlib.metadata.version("protobuf") if HAS_GRPC_TOOLS else "4.21"

with tempfile.TemporaryDirectory() as scratch:
    setup(
        packages=["sticky"],
        package_data={"sticky": ["py.typed"]},
        include_package_data=False,
        install_requires=[
            "grpcio>=1.51",
            "numpy>=1.24",
            "pandas>=1.5",
            f"protobuf>={protobuf},<9",
            "tqdm>=4.64",
        ],
        cmdclass={"build_py": BuildWithMessages},
        options={"build": {"build_base": scratch}, "egg_info": {"egg_base": scratch}},
    )
