"""What a server with a data folder keeps, through kills, damage and a full disk."""

import random
import resource
import signal
import sqlite3
import subprocess
import time
from pathlib import Path

import pytest
from harness import FOREVER, Server, command, events, failure, jobs, models, refusal, regression
from harness import has_skeleton, results, small_jobs, until


def outcome(server, job_id):
    """All that a finished job has to show, as bytes."""
    job = server.wait(job_id)
    assert job.state == jobs.Job.SUCCEEDED, job.error
    job.work.ClearField("sampling_seconds")
    chunks = list(server.api.StreamResult(results.StreamResultRequest(job_id=job_id)))
    parts = [
        job.work,
        *(item for c in chunks for item in [*c.coordinates, *c.grids]),
        *server.api.StreamDraws(results.StreamDrawsRequest(job_id=job_id)),
    ]
    return [part.SerializeToString() for part in parts]


def size(folder):
    # du may complain of a file that is renamed while it counts.
    return int(subprocess.run(["du", "-sb", folder], capture_output=True).stdout.split()[0])


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


def test_twenty_kills_change_no_byte_of_any_result(server, durable):
    def submit(on):
        return [
            on.submit(
                on.create(spec),
                **fields,
                chains=2,
                seed=5,
                skeleton_bytes=1 << 20,
                stop={"mcse": 0.001},
            )
            for spec, fields in small_jobs().values()
        ]

    undisturbed = submit(server)
    started = time.monotonic()
    expected = [outcome(server, job_id) for job_id in undisturbed]
    duration = time.monotonic() - started

    disturbed = submit(durable)
    moments = random.Random(1)
    resumed_with_progress = 0
    for _ in range(20):
        time.sleep(moments.uniform(0, duration / 15))
        durable.restart()
        resumed_with_progress += any(line["clock"] > 0 for line in durable.logged("job_resumed"))
    assert resumed_with_progress >= 5
    assert [outcome(durable, job_id) for job_id in disturbed] == expected
    for first, second in zip(undisturbed, disturbed):
        if has_skeleton(server, first):
            assert events(durable.skeleton(second)) == events(server.skeleton(first))


def test_what_was_acknowledged_survives_a_kill(durable):
    model_id = durable.create(regression())
    durable.restart()
    job_id = durable.submit(model_id, "once", stop=FOREVER)
    durable.restart()
    assert durable.submit(model_id, "once", stop=FOREVER) == job_id
    until(
        lambda: durable.job(job_id).progress.clock > 1e5 and len(durable.logged("checkpoint")) > 2
    )
    durable.api.CancelJob(jobs.CancelJobRequest(job_id=job_id))
    durable.restart()
    assert durable.wait(job_id).state == jobs.Job.CANCELLED
    durable.extend(job_id, mcse=0.01)
    durable.restart()
    assert durable.wait(job_id).stop_reason == jobs.Job.MCSE_REACHED
    durable.api.DeleteJob(jobs.DeleteJobRequest(job_id=job_id))
    durable.restart()
    assert failure(lambda: durable.job(job_id))[0] == "NOT_FOUND"


def test_sigterm_takes_a_checkpoint(tmp_path):
    with Server("--data-dir", tmp_path, "--checkpoint-seconds", 1e6) as server:
        job_id = server.submit(server.create(regression()), stop=FOREVER)
        clock = until(lambda: (now := server.job(job_id).progress.clock) > 1e5 and now)
        server.restart(signal.SIGTERM)
        assert server.logged("job_resumed")[0]["clock"] >= clock
        assert server.cancel(job_id).progress.clock >= clock


def test_extending_after_a_restart_equals_one_long_run(server, durable):
    straight = server.submit(server.create(regression()), stop={"mcse": 0.01})
    in_stages = durable.submit(durable.create(regression()), stop={"mcse": 0.03})
    durable.wait(in_stages)
    durable.restart()
    durable.extend(in_stages, mcse=0.01)
    assert outcome(durable, in_stages) == outcome(server, straight)


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM])
def test_readers_reconnect_with_no_gap_and_no_repeat(durable, tmp_path, how):
    # Logistic events are slow, so the job lasts some seconds and its whole skeleton is small.
    spec = regression(family="LOGISTIC")
    response = spec.regression.table.columns[-1].numbers
    response[:] = [float(value > 140) for value in response]
    job_id = durable.submit(
        durable.create(spec), chains=1, stop={"clock": 1.5e4}, skeleton_bytes=1 << 27
    )
    chosen = ["skeleton", job_id, "--coordinates", "age"]
    readers = []
    for number, words in enumerate([chosen, ["watch", job_id], ["result", job_id, "--wait"]]):
        with open(tmp_path / str(number), "w") as out, open(tmp_path / f"{number}.err", "w") as err:
            readers.append(
                subprocess.Popen(
                    command(*words, "--server", durable.address), stdout=out, stderr=err
                )
            )
    until(lambda: all((tmp_path / name).stat().st_size for name in ["0", "1", "2.err"]))
    durable.restart(how)
    assert [reader.wait(200) for reader in readers] == [0, 0, 0]
    assert all("reconnecting" in (tmp_path / f"{number}.err").read_text() for number in range(3))
    assert (tmp_path / "0").read_text() == durable.sticky(*chosen).stdout
    assert "succeeded" in (tmp_path / "1").read_text()
    assert (tmp_path / "2").read_text() == durable.sticky("result", job_id).stdout


def test_damage_fails_that_job_alone_and_says_why(tmp_path):
    with Server("--data-dir", tmp_path) as server:
        good_model, bad_model = server.create(regression()), server.create(regression())
        running = [
            server.submit(model, stop=FOREVER, skeleton_bytes=1 << 16)
            for model in [good_model] * 4 + [bad_model]
        ]
        finished = server.submit(good_model, stop={"clock": 1000})
        for job_id in [*running, finished]:
            server.wait_for_estimates(job_id)
        server.wait(finished)
    flip_a_bit(tmp_path / running[1] / "checkpoint")
    (tmp_path / running[2] / "checkpoint").write_bytes(b"short")
    (tmp_path / running[3] / "skeleton-2").write_bytes(b"")
    flip_a_bit(tmp_path / bad_model / "spec")
    flip_a_bit(tmp_path / finished / "checkpoint")
    flip_a_bit(tmp_path / finished / "skeleton-0")

    with Server("--data-dir", tmp_path) as server:
        for job_id, name in zip(running[1:], ["checkpoint", "checkpoint", "skeleton-2", "spec"]):
            job = server.wait(job_id)
            assert job.state == jobs.Job.FAILED and f"/{name}: it is damaged" in job.error
        assert server.cancel(running[0]).state == jobs.Job.CANCELLED
        assert failure(lambda: server.submit(bad_model))[0] == "DATA_LOSS"
        assert failure(lambda: server.extend(finished, clock=2000))[0] == "DATA_LOSS"
        assert failure(lambda: list(server.skeleton(finished)))[0] == "DATA_LOSS"
        assert len(server.coordinates(finished)) == 11


def small_disk(folder):
    """Starts a program with 6 MB of its own at `folder`, if this machine allows that."""
    launcher = [
        "unshare",
        "--map-root-user",
        "--mount",
        "sh",
        "-c",
        'mount -t tmpfs -o size=6m none "$0" && exec "$@"',
        folder,
    ]
    if subprocess.run([*launcher, "true"], capture_output=True).returncode:
        pytest.skip("no mount namespace is available")
    return launcher


@pytest.mark.parametrize(
    "kind, cause",
    [("disk", "No space left on device"), ("file", "File too large"), ("quota", "--max-stored")],
)
def test_running_out_of_space_fails_that_job_alone(tmp_path, kind, cause):
    flags, options = ["--data-dir", tmp_path, "--checkpoint-seconds", 1e6], {}
    if kind == "disk":
        options["launcher"] = small_disk(tmp_path)
    elif kind == "file":
        options["preexec_fn"] = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (6 << 20,) * 2)
    else:
        flags += ["--max-stored", "6MiB"]
    with Server(*flags, **options) as server:
        model_id = server.create(regression())
        modest = server.submit(model_id, chains=1, stop=FOREVER, skeleton_bytes=0)
        greedy = server.submit(model_id, chains=1, stop=FOREVER, skeleton_bytes=1 << 30)
        job = server.wait(greedy)
        assert job.state == jobs.Job.FAILED and cause in job.error
        assert server.cancel(modest).state == jobs.Job.CANCELLED
        assert len(server.coordinates(modest)) == 11
        server.extend(greedy, clock=job.progress.warmup_clock + 2000)
        assert server.wait(greedy).state == jobs.Job.SUCCEEDED


def test_a_failed_extension_leaves_the_earlier_result(tmp_path):
    with Server("--data-dir", tmp_path, "--max-stored", "3MB") as server:
        job_id = server.submit(server.create(regression()), chains=1, stop={"clock": 200})
        server.wait(job_id)
        before = server.sticky("result", job_id).stdout
        for run in [
            server.sticky("extend", job_id, "--clock", 1e5, status=1),
            server.sticky("result", job_id, status=1),
        ]:
            assert run.stdout == before
            assert "from before the job was extended" in run.stderr and "--max-stored" in run.stderr
        assert "a new job would go faster" in server.job(job_id).warnings[0].message


def test_a_disk_with_no_byte_free_refuses_new_work_and_still_deletes(tmp_path):
    with Server("--data-dir", tmp_path, launcher=small_disk(tmp_path)) as server:
        model_id = server.create(regression())
        job_id = server.submit(model_id, stop={"clock": 500})
        server.wait(job_id)
        with pytest.raises(OSError, match="No space"):
            Path(f"/proc/{server.process.pid}/root{tmp_path}/filler").write_bytes(bytes(7 << 20))
        assert failure(lambda: server.create(regression()))[0] == "RESOURCE_EXHAUSTED"
        assert len(server.coordinates(job_id)) == 11
        server.api.DeleteJob(jobs.DeleteJobRequest(job_id=job_id))
        server.create(regression())


def test_deleting_frees_the_space_and_spares_a_model_in_use(durable, tmp_path):
    empty = size(tmp_path)
    model_id = durable.create(regression())
    job_id = durable.submit(model_id, stop=FOREVER)
    until(lambda: size(tmp_path) > empty + (8 << 20))
    delete = models.DeleteModelRequest(model_id=model_id)
    assert failure(lambda: durable.api.DeleteModel(delete))[0] == "FAILED_PRECONDITION"
    durable.api.DeleteJob(jobs.DeleteJobRequest(job_id=job_id))
    durable.api.DeleteModel(delete)
    until(lambda: not any(path.is_dir() for path in (tmp_path / "data").iterdir()))
    assert size(tmp_path) < empty + (64 << 10)


def test_a_folder_that_is_in_use_newer_or_without_its_database_is_refused(durable, tmp_path):
    folder = tmp_path / "data"
    model_id = durable.create(regression())
    assert "another server is using it" in refusal("--data-dir", folder, status=1)
    durable.stop()
    database = sqlite3.connect(folder / "sticky.db")
    database.execute("PRAGMA user_version = 1000")
    database.close()
    assert "from a newer version" in refusal("--data-dir", folder, status=1)
    (folder / "sticky.db").unlink()
    assert "sticky.db is missing" in refusal("--data-dir", folder, status=1)
    assert (folder / model_id / "spec").exists()


def test_only_strays_of_its_own_are_swept(durable, tmp_path):
    for name in ["job-0123abcd", "job-notes", "models"]:
        (tmp_path / "data" / name).mkdir()
    durable.restart()
    assert {p.name for p in (tmp_path / "data").iterdir() if p.is_dir()} == {"job-notes", "models"}
