"""What gRPC, POSIX, schedulers and proxies may do to Sticky, by their own documentation."""

import os
import signal
import socket
import subprocess
import time

import numpy
import pytest
from harness import DIABETES, Server, command, failure, faulty, models, predictions
from harness import refusal, regression, sticky, until
from proxy import Proxy


def stored_models(server):
    return server.api.ListModels(models.ListModelsRequest()).models


def write_table(path, rows, columns):
    values = numpy.random.default_rng(1).integers(10, size=(rows, columns))
    values[:, 0] %= 2
    header = ",".join(["y"] + [f"x{j}" for j in range(1, columns)])
    numpy.savetxt(path, values, "%d", ",", header=header, comments="")
    return [path, "--response", "y"]


@pytest.mark.parametrize(
    "bad, code",
    [
        (b"\x0a\x7f\x01", "INVALID_ARGUMENT"),  # Cut short.
        (b"\x0a\x03\x0a\x01\xff", "INVALID_ARGUMENT"),  # A name that is not UTF-8.
        (bytes(5 << 20), "RESOURCE_EXHAUSTED"),
    ],
    ids=["cut", "text", "long"],
)
def test_an_upload_fails_if_a_later_piece_cannot_be_read(bad, code):
    good = models.UploadModelRequest(piece=regression()).SerializeToString()
    with Server() as server:
        upload = server.channel.stream_unary("/sticky.v1.Sticky/UploadModel")
        for _ in range(10):
            assert failure(lambda: upload(iter([good, bad])))[0] == code
        time.sleep(0.2)
        assert not stored_models(server)
        assert models.Model.FromString(upload(iter([good]))).dimension == 11


@pytest.mark.parametrize("file", ["spec", "checkpoint", "skeleton", "result"])
def test_an_error_on_closing_a_file_is_a_failure(tmp_path, file):
    with Server("--data-dir", tmp_path, env=faulty(f"close:{file}")) as server:
        assert "quota" in server.sticky("fit", *DIABETES, "--clock", 200, status=1).stderr


def test_a_folder_that_cannot_be_synced_is_no_failure(tmp_path):
    with Server("--data-dir", tmp_path, env=faulty("folder-sync")) as server:
        server.sticky("fit", *DIABETES, "--clock", 200)


def test_without_locks_one_server_at_a_time_has_the_folder(tmp_path):
    with Server("--data-dir", tmp_path, env=faulty("ENOLCK")) as first:
        model = first.create(regression())
        assert "another server" in refusal("--data-dir", tmp_path, status=1, env=faulty("ENOSYS"))
        first.process.send_signal(signal.SIGSTOP)
        with Server("--data-dir", tmp_path, env=faulty("ENOSYS")) as second:
            first.process.send_signal(signal.SIGCONT)
            assert first.process.wait(30) == 1 and "took over" in first.log()
            assert [stored.id for stored in stored_models(second)] == [model]
    assert not (tmp_path / "sticky.lease").exists()


def test_a_second_sigterm_does_not_cost_a_shard_its_checkpoint(tmp_path):
    words = command("fit", *DIABETES, "--clock", 1e12, "--shard", "0-1", "--out", tmp_path)
    options = {"stderr": subprocess.PIPE, "text": True, "env": faulty("slow:checkpoint")}
    with subprocess.Popen(words, **options) as shard:
        assert "%" in shard.stderr.readline()
        while shard.poll() is None:
            shard.terminate()
            time.sleep(0.05)
        assert shard.returncode == 1 and "stopped at a checkpoint" in shard.stderr.read()
    assert list(tmp_path.glob("shard/job-*/checkpoint"))


def test_a_shard_resumes_within_the_memory_of_its_first_run(tmp_path):
    table = write_table(tmp_path / "t.csv", 20_000, 100)

    def run(megabytes, out):
        flags = ["--clock", 1, "--chains", 1, "--shard", "0-0", "--max-memory", f"{megabytes}MiB"]
        flags += ["--family", "logistic", "--jumps", "off", "--subsampling", "off"]
        return subprocess.run(command("fit", *table, *flags, "--out", out), capture_output=True)

    limits = range(20, 100, 4)
    least = next(limit for limit in limits if run(limit, tmp_path / f"{limit}").returncode == 0)
    again = run(least, tmp_path / f"{least}")
    assert again.returncode == 0 and b"resuming" in again.stderr, again.stderr


def test_an_input_file_that_shrinks_is_named(tmp_path):
    table = write_table(tmp_path / "shrinks.csv", 100_000, 10)
    error = sticky("fit", *table, status=2, env=faulty("shrink:shrinks")).stderr
    assert "shrinks.csv" in error and "cut short" in error


def names(folder):
    return {path.name for path in folder.glob("[!.]*")}


@pytest.mark.parametrize("listed", [True, False])
def test_out_replaces_what_sticky_wrote_and_nothing_else(tmp_path, listed):
    sticky("example", "heart", "--size", 8, "--clock", 200, "--out", tmp_path)
    assert {"heart.svg", "mean.png", "inclusion.csv"} < names(tmp_path)
    if not listed:  # As the first release left it.
        (tmp_path / ".sticky-files").unlink()
    mine = ["edges.csv", "posterior.json", "notes.txt"]
    for name in mine:
        (tmp_path / name).write_text("mine")
    warning = sticky("fit", *DIABETES, "--clock", 200, "--out", tmp_path).stderr
    assert "posterior.json.kept" in warning and warning.count("did not write") == 1
    results = {"result.csv", "result.json", "draws.csv", "posterior.json.kept"}
    assert names(tmp_path) == results | set(mine)
    assert (tmp_path / "posterior.json.kept").read_text() == "mine"
    sticky("example", "mixture", "--clock", 200, "--out", tmp_path)
    assert names(tmp_path) == results | {"edges.csv", "notes.txt", "mixture.svg"}


def test_addresses_on_an_ipv6_host_and_a_lookup_that_may_work_later():
    with Server(env=faulty("ipv6-only")) as server:
        server.sticky("jobs")
    assert "Temporary failure" in refusal(status=1, env=faulty("lookup"))


def test_metrics_are_served_over_ipv6():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("this host has no ::1")
    with Server("--metrics", "[::1]:0") as server:
        assert server.metrics("::1")["sticky_models"] == 0


def test_a_stream_that_a_proxy_resets_is_taken_up_again(server):
    with Proxy(server.address) as proxy:
        run = sticky("fit", *DIABETES, "--seconds", 1.5, "--detach", "--server", proxy.address)
        watched = sticky("watch", run.stdout.strip(), "--server", proxy.address)
        assert proxy.resets and "reconnecting" in watched.stderr


def test_slow_preparations_neither_delay_predictions_nor_outlive_their_calls(tmp_path):
    with Server("--data-dir", tmp_path, env=faulty("slow:spec")) as server:
        spec = regression()
        job = server.wait(server.submit(server.create(spec), stop={"clock": 200}))
        posterior = server.api.GetPosterior(predictions.GetPosteriorRequest(job_id=job.id))
        request = models.CreateModelRequest(spec=spec)
        calls = [server.api.CreateModel.future(request) for _ in range(20)]
        until(lambda: len(list(tmp_path.glob("model-*"))) > 1)
        rows = spec.regression.table
        server.api.Predict(predictions.PredictRequest(posterior=posterior, rows=rows))
        cancelled = sum(call.cancel() for call in calls)
        assert cancelled >= 10
        server.create(spec)  # Behind all of those.
        time.sleep(1.5)
        assert len(stored_models(server)) == len(list(tmp_path.glob("model-*"))) == 22 - cancelled


def test_merge_names_a_permission_error(tmp_path):
    sticky("fit", *DIABETES, "--clock", 200, "--shard", "0-1", "--out", tmp_path)
    # Root passes every permission, unless it gives up that right.
    plain = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"] if os.geteuid() == 0 else []
    for path, mode in (tmp_path / "shard/sticky.db", 0o400), (tmp_path / "shard", 0):
        path.chmod(mode)
        run = subprocess.run(plain + command("merge", tmp_path), capture_output=True, text=True)
        path.chmod(0o700)
        assert run.returncode and "Permission denied" in run.stderr, run.stderr
