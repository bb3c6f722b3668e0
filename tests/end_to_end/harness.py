"""Runs the real programs, and talks to them with a client that shares none of their code."""

import csv
import http.client
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import grpc
import numpy

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("STICKY_BUILD", ROOT / "build"))
STICKYD = BUILD / "bin" / "stickyd"
DATA = ROOT / "tests" / "data"
sys.path.insert(0, str(BUILD / "python"))

from sticky.v1 import data_pb2 as data  # noqa: E402
from sticky.v1 import formula_pb2 as formulas  # noqa: E402
from sticky.v1 import job_pb2 as jobs  # noqa: E402
from sticky.v1 import model_pb2 as models  # noqa: E402
from sticky.v1 import prediction_pb2 as predictions  # noqa: E402
from sticky.v1 import result_pb2 as results  # noqa: E402
from sticky.v1 import service_pb2_grpc as service  # noqa: E402
from sticky.v1 import skeleton_pb2 as skeletons  # noqa: E402

__all__ = ["data", "formulas", "jobs", "models", "predictions", "results", "skeletons"]

DIABETES = [DATA / "diabetes.csv", "--response", "y"]
FOREVER = {"clock": 1e12}


def command(*words):
    return [str(BUILD / "bin" / "sticky"), *map(str, words)]


def sticky(*words, status=0, **options):
    run = subprocess.run(command(*words), capture_output=True, text=True, timeout=300, **options)
    assert run.returncode == status, run.stderr
    return run


def faulty(fault):
    """An environment in which the C library fails so; see tests/shims/faults.cc."""
    return {**os.environ, "LD_PRELOAD": str(BUILD / "tests/libfaults.so"), "STICKY_FAULT": fault}


def refusal(*flags, listen="127.0.0.1:0", status=2, **options):
    """What a stickyd says when it will not start."""
    words = [STICKYD, "--listen", listen, *map(str, flags)]
    run = subprocess.run(words, capture_output=True, text=True, timeout=60, **options)
    assert run.returncode == status and run.stdout == "", run.stderr
    return run.stderr


def rows(text):
    return list(csv.DictReader(text.splitlines()))


def until(condition, seconds=120):
    """Polls until the condition gives something true, and returns that."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
    return value


def failure(call):
    """The status code and the message with which a call fails."""
    try:
        call()
    except grpc.RpcError as error:
        return error.code().name, error.details()
    raise AssertionError("the call succeeded")


def regression(path=DATA / "diabetes.csv", response="y", **fields):
    table = rows(path.read_text())
    columns = [{"name": name, "numbers": [float(row[name]) for row in table]} for name in table[0]]
    return models.ModelSpec(
        regression={"table": {"columns": columns}, "response": response, **fields}
    )


def small_jobs():
    """A small model, and the job's fields, for each kernel and kind of model."""
    random = numpy.random.default_rng(1)
    x = random.normal(size=(40, 3))
    y = x[:, 0] + 0.3 * x[:, 1] + random.normal(size=40)

    def table(**columns):
        return {
            "columns": [{"name": name, "numbers": list(values)} for name, values in columns.items()]
        }

    linear = {"table": table(a=x[:, 0], b=x[:, 1], c=x[:, 2], y=y), "response": "y"}
    logistic = {
        "table": table(a=x[:, 0], b=x[:, 1], y=1.0 * (y > 0)),
        "response": "y",
        "family": "LOGISTIC",
    }
    zellner = {**linear, "slab": {"zellner": {}}, "sets": [{"name": "s", "variables": "ab"}]}
    columns = [*linear["table"]["columns"], {"name": "f", "labels": "uvwu" * 10}]
    terms = {"table": {"columns": columns}, "formula": "y ~ a * f + I(b^2)", "adjust": ["c"]}
    student = {**linear, "family": "STUDENT_T"}
    poisson = {
        "table": table(
            a=x[:, 0], b=1.0 * (x[:, 1] > 1), c=x[:, 2] / 9, y=numpy.floor(numpy.exp(y / 2))
        ),
        "response": "y",
        "family": "POISSON",
        "offset": "c",
    }
    ranks = table(
        a=x[:, 0], b=x[:, 1], y=numpy.round(abs(y)), e=1.0 * (x[:, 2] > -1), g=[1, 2, 3, 4] * 10
    )
    ordinal = {"table": ranks, "formula": "y ~ a + b + (1 | g)", "family": "ORDINAL"}
    cox = {"table": ranks, "formula": "Surv(y, e) ~ a + b", "family": "COX"}
    paths = table(time=numpy.arange(40) // 2, agent=numpy.arange(40) % 2, u=y)
    image = {"pixels": {"rows": 2, "columns": 3, "values": list(y[:6])}}
    mixture = {
        "means": {"rows": 2, "columns": 2, "values": [1, 2, -1, 0]},
        "kappa": [0.5],
        "atoms": {"locations": [0, 1]},
    }
    locus = {"z": [3, 2.5, 1], "calls": [b"\x0b\xfe", b"\x8b\xfe", b"\xe2\x38"], "panel_size": 8}
    density = {
        "table": table(t=x[:, 0], y=y),
        "parameters": [{"name": "a", "kappa": 0.4}, {"name": "b"}],
        "row_term": "(y - a * tanh(b * t))^2 / 2",
        "term": "(a^2 + b^2) / 2",
    }
    specs = {
        "linear": ({"regression": linear}, {}),
        "pure-linear": ({"regression": linear}, {"jumps": "OFF"}),
        "logistic": ({"regression": logistic}, {"subsampling": "OFF"}),
        "subsampled": ({"regression": logistic}, {"subsampling": "ON", "jumps": "OFF"}),
        "g-prior": ({"regression": zellner}, {}),
        "pure-g-prior": ({"regression": zellner}, {"jumps": "OFF"}),
        "terms": ({"regression": terms}, {}),
        "hyper-g": ({"regression": {**terms, "slab": {"hyper_g": {}}}}, {}),
        "student": ({"regression": student}, {}),
        "poisson": ({"regression": poisson}, {}),
        "negative-binomial": ({"regression": {**poisson, "family": "NEGATIVE_BINOMIAL"}}, {}),
        "grouped-ordinal": ({"regression": ordinal}, {}),
        "cox": ({"regression": cox}, {}),
        "loss": ({"regression": {**linear, "loss": "log1p((y - eta)^2)"}}, {}),
        "locus": ({"finemapping": locus}, {}),
        "density": ({"density": density}, {}),
        "hamiltonian": ({"regression": linear}, {"sampler": "HAMILTONIAN", "jumps": "OFF"}),
        "bouncy": ({"regression": linear}, {"sampler": "BOUNCY"}),
        "boomerang": ({"mixture": mixture}, {"sampler": "BOOMERANG"}),
        "gibbs": ({"regression": linear}, {"sampler": "GIBBS"}),
        "logistic-gibbs": ({"regression": logistic}, {"sampler": "GIBBS"}),
        "site-gibbs": ({"image": image}, {"sampler": "GIBBS"}),
        "image": ({"image": image}, {}),
        "network": ({"sde_network": {"trajectories": paths}}, {}),
        "precision": ({"precision_matrix": {"observations": table(a=x[:, 0], b=x[:, 1], y=y)}}, {}),
    }
    return {
        name: (models.ModelSpec(display_name=name, **model), job)
        for name, (model, job) in specs.items()
    }


class Server:
    """A stickyd on a free loopback port."""

    def __init__(self, *flags, listen="127.0.0.1:0", launcher=(), **options):
        self.flags = flags
        self.log_file = tempfile.TemporaryFile("a+")
        self.process = subprocess.Popen(
            [*launcher, STICKYD, "--listen", listen, *map(str, flags)],
            stdout=subprocess.PIPE,
            stderr=self.log_file,
            text=True,
            **options,
        )
        line = self.process.stdout.readline()
        assert "listening on" in line, self.log()
        self.address = line.split()[-1]
        self.channel = self.connect()
        self.api = service.StickyStub(self.channel)

    def connect(self, credentials=None):
        options = [("grpc.enable_http_proxy", 0), ("grpc.use_local_subchannel_pool", 1)]
        if credentials:
            return grpc.secure_channel(self.address, credentials, options)
        return grpc.insecure_channel(self.address, options)

    def restart(self, how=signal.SIGKILL):
        """Ends this server, and starts another like it at the same address."""
        status = self.stop(how)
        assert status == (0 if how == signal.SIGTERM else -how), self.log()
        self.__init__(*self.flags, listen=self.address)

    def reload(self):
        """Sends SIGHUP, and returns any error."""
        before = len(self.logged("reloaded", "cannot_reload"))
        self.process.send_signal(signal.SIGHUP)
        return until(lambda: self.logged("reloaded", "cannot_reload")[before:])[0].get("error")

    def log(self):
        # The server shares the file's offset, so reading must not move it.
        size = os.fstat(self.log_file.fileno()).st_size
        return os.pread(self.log_file.fileno(), size, 0).decode(errors="replace")

    def logged(self, *events):
        lines = [json.loads(line) for line in self.log().splitlines(True) if line.endswith("\n")]
        return [line for line in lines if line["event"] in events]

    def metrics(self, host="127.0.0.1"):
        connection = http.client.HTTPConnection(host, self.logged("started")[0]["metrics_port"])
        connection.request("GET", "/metrics")
        lines = connection.getresponse().read().decode().splitlines()
        return {line.split()[0]: float(line.split()[1]) for line in lines if line[0] != "#"}

    def __enter__(self):
        return self

    def __exit__(self, *error):
        if self.process.returncode is None:
            assert self.stop() == 0, self.log()

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        status = self.process.wait(60)
        self.channel.close()
        self.process.stdout.close()
        return status

    def sticky(self, *words, **options):
        return sticky(*words, "--server", self.address, **options)

    def create(self, spec):
        return self.api.CreateModel(models.CreateModelRequest(spec=spec)).id

    def submit(self, model_id, request_id="", **spec):
        request = jobs.SubmitJobRequest(model_id=model_id, spec=spec, request_id=request_id)
        return self.api.SubmitJob(request).id

    def job(self, job_id):
        return self.api.GetJob(jobs.GetJobRequest(job_id=job_id))

    def watch(self, job_id, **selection):
        return self.api.WatchJob(jobs.WatchJobRequest(job_id=job_id, **selection), timeout=300)

    def wait(self, job_id):
        return list(self.watch(job_id))[-1].job

    def wait_for_estimates(self, job_id):
        until(lambda: self.job(job_id).progress.HasField("max_mcse"))

    def cancel(self, job_id):
        self.api.CancelJob(jobs.CancelJobRequest(job_id=job_id))
        return self.wait(job_id)

    def extend(self, job_id, **stop):
        return self.api.ExtendJob(jobs.ExtendJobRequest(job_id=job_id, stop=stop))

    def coordinates(self, job_id):
        chunks = self.api.StreamResult(results.StreamResultRequest(job_id=job_id))
        return [coordinate for chunk in chunks for coordinate in chunk.coordinates]

    def skeleton(self, job_id, **fields):
        request = skeletons.StreamSkeletonRequest(job_id=job_id, **fields)
        return self.api.StreamSkeleton(request, timeout=300)

    def megabytes(self, field="VmRSS"):
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.split(field + ":")[1].split()[0]) / 1024


def has_skeleton(server, job_id):
    return server.job(job_id).spec.sampler != jobs.JobSpec.GIBBS


def events(batches):
    return [
        event
        for b in batches
        for event in zip(b.time, b.coordinate, b.kind, b.position, b.velocity)
    ]
