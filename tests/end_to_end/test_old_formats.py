"""What released versions stored. Every later version must open all of it, whole.

A later version may add fields and warnings, and may carry a chain on with another kernel. So the
past must come back as it was, but the future need only have the right law.
"""

import json
import math
import shutil
import tarfile

import pytest
import stored_jobs
from harness import DATA, Server, events, has_skeleton, jobs, results, skeletons, sticky, until
from stored_jobs import fingerprint, serve_as_checkpointed

ARCHIVES = ["format-1-cases.tar.xz", "format-2-cases.tar.xz"]
FIELDS = ["name", "inclusion", "mcse", "mean", "sd", "q05", "q50", "q95", "ess", "rhat"]
# The relative error allowed in a figure that is computed again from a stored model, sums or draws.
ROUNDING = 1e-9
FROM_THE_PRIOR = (".prior_inclusion", ".bayes_factor")
# The standard errors allowed between two estimates. Over a thousand pairs are compared.
SPREAD = 5
Kind = skeletons.SkeletonBatch


def read_expected(name):
    with tarfile.open(DATA / name) as archive:
        return json.load(archive.extractfile("./expected.json"))


EXPECTED = {name: read_expected(name) for name in ARCHIVES}


def each(section, wanted=lambda name: True):
    """Runs a test on the entries of that section of every archive."""
    return pytest.mark.parametrize(
        "archive, name",
        [(file, name) for file in ARCHIVES for name in EXPECTED[file][section] if wanted(name)],
    )


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    root = tmp_path_factory.mktemp("archives")
    for name in ARCHIVES:
        with tarfile.open(DATA / name) as archive:
            archive.extractall(root / name)
    return root


def assert_holds(now, then, rounding=0.0, where=""):
    """Asserts that a JSON value has all that it had. It may have gained keys and warnings."""
    if where.endswith(".warnings"):
        assert {old["code"] for old in then} <= {new["code"] for new in now}, where
    elif isinstance(then, dict):
        for key, value in then.items():
            assert key in now, f"{where}.{key}"
            assert_holds(now[key], value, rounding, f"{where}.{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), where
        for k, value in enumerate(then):
            assert_holds(now[k], value, rounding, f"{where}[{k}]")
    elif isinstance(then, float):
        rounding = ROUNDING if where.endswith(FROM_THE_PRIOR) else rounding
        assert now == pytest.approx(then, rel=rounding, abs=rounding / 1000), where
    else:
        assert now == then, where


def without_wall_clock(description):
    progress = dict(description["progress"])
    del progress["elapsed_seconds"]
    return description | {"progress": progress}


def assert_gives_back(server, kept, rounding):
    """Asserts that a job that has stopped gives what `kept` records."""
    job_id = kept["job"]["id"]
    now = stored_jobs.record(server, job_id)
    assert_holds(now["job"], without_wall_clock(kept["job"]), rounding)
    assert_holds(now["model"], kept.get("model", {}))
    assert now["skeletons"] == kept["skeletons"]
    assert now.get("draws") == kept.get("draws")
    if "result" in kept:
        result = without_wall_clock(kept["result"])
        assert_holds(now["result"].get("joint"), result.pop("joint", None), ROUNDING)
        assert_holds(now["result"], result, rounding)
    if "posterior" in kept:
        whole = stored_jobs.posterior(server, job_id)
        released = stored_jobs.with_only(kept["posterior"]["keys"], whole)
        assert fingerprint(released) == kept["posterior"]["fingerprint"]
        assert_holds(whole, kept["posterior"].get("recomputed", {}), ROUNDING)


def assert_same_means(now, then):
    for new, old in zip(now, then, strict=True):
        if not (new["ess"] and old["ess"]):
            continue  # It was never in, in one of the runs.
        error = old["sd"] * math.sqrt(1 / new["ess"] + 1 / old["ess"])
        assert abs(new["mean"] - old["mean"]) <= SPREAD * error, new["name"]


def assert_same_posterior(now, then):
    """Of two independent runs' coordinates."""
    for new, old in zip(now, then, strict=True):
        error = math.hypot(new["mcse"], old["mcse"])
        assert abs(new["inclusion"] - old["inclusion"]) <= SPREAD * error, new["name"]
    assert_same_means(now, then)


def assert_same_noise(now, then):
    # No effective sample size is given for the noise, so that of the slowest mean stands in.
    new, old = now["joint"]["noise"], then["noise"]
    sizes = [
        min(noise["draws"], *(row["ess"] for row in run["coordinates"] if row["ess"]))
        for noise, run in [(new, now), (old, then)]
    ]
    assert abs(new["mean"] - old["mean"]) <= SPREAD * old["sd"] * math.sqrt(
        sum(1 / size for size in sizes)
    )


def moved(last, time):
    """Where a coordinate is at that time, from its last event."""
    then, position, velocity, centre = last
    if centre is None:
        return position + velocity * (time - then)
    return centre + (position - centre) * math.cos(time - then) + velocity * math.sin(time - then)


def assert_is_the_path_of(draws, batches):
    """Asserts that events are in order, break the path only in jumps, and lead to each draw."""
    centres = [centre for batch in batches for centre in batch.centre]
    ahead = [draw for draw in reversed(draws) if draw[0] < batches[-1].clock]
    latest, clock = {}, 0

    def position_of(coordinate, time):
        return moved(latest[coordinate], time) if coordinate in latest else 0

    for k, (time, coordinate, kind, position, velocity) in enumerate(events(batches)):
        assert time >= clock
        clock = time
        # A draw comes before a jump at its time, and the two times may differ by rounding.
        while ahead and ahead[-1][0] <= time * (1 + 1e-13):
            at, *values = ahead.pop()
            for i, value in enumerate(values):
                assert abs(position_of(i, at) - value) < 1e-6, (at, i)
        if kind not in (Kind.START, Kind.JUMP):
            assert abs(position_of(coordinate, time) - position) < 1e-6, (time, coordinate)
        latest[coordinate] = (time, position, velocity, centres[k] if centres else None)


def assert_between(now, one, other):
    for new, *ends in zip(now, one, other, strict=True):
        low, high = sorted(end["inclusion"] for end in ends)
        error = SPREAD * math.hypot(new["mcse"], max(end["mcse"] for end in ends))
        assert low - error <= new["inclusion"] <= high + error, new["name"]


def assert_carried_on(server, kept, long_run):
    """Waits for a job, and asserts that it went on from `kept` and has the right posterior."""
    before = kept["job"]
    job = server.wait(before["id"])
    assert job.state == jobs.Job.SUCCEEDED, job.error
    assert job.progress.clock > before["progress"]["clock"]
    assert job.progress.warmup_clock == before["progress"]["warmup_clock"]
    chains = zip(stored_jobs.draws(server, job.id), stored_jobs.skeletons(server, job.id))
    for (draws, batches), old in zip(chains, kept["skeletons"]):
        path = events(batches)
        assert fingerprint(path[: old["events"]]) == old["fingerprint"]
        assert (len(path) > old["events"]) == (job.spec.skeleton_bytes > 0 and not old["truncated"])
        assert_is_the_path_of(draws, batches)
    result = stored_jobs.result(server, job.id)
    if long_run["corrected"]:
        fresh = server.wait(server.submit(job.model_id, seed=1)).id
        today = stored_jobs.result(server, fresh)["coordinates"]
        assert_between(result["coordinates"], long_run["coordinates"], today)
        return
    assert_same_posterior(result["coordinates"], long_run["coordinates"])
    assert_same_means(result["parameters"], long_run.get("parameters", []))
    if long_run["noise"]:
        assert_same_noise(result, long_run)


def job_entry(archive, name):
    """What was recorded of a job, and the posterior of its model."""
    model = name.split(".")[0]
    # These have a panel's LD, whose model has been corrected: see docs/operations.md.
    corrected = {"corrected": model in ("locus", "meta-analysis")}
    return EXPECTED[archive]["jobs"][name], EXPECTED[archive]["long_runs"][model] | corrected


def serve_a_copy(folder, copy):
    return Server("--data-dir", shutil.copytree(folder, copy), "--threads", 1)


@each("jobs", lambda name: name.endswith(".finished"))
def test_a_finished_job_comes_back_exactly_and_can_be_extended(unpacked, tmp_path, archive, name):
    kept, long_run = job_entry(archive, name)
    with serve_a_copy(unpacked / archive / "jobs" / name, tmp_path / "data") as server:
        assert_gives_back(server, kept, rounding=0)
        server.extend(kept["job"]["id"], mcse=0.01)
        assert_carried_on(server, kept, long_run)


@each("jobs", lambda name: not name.endswith(".finished"))
def test_an_interrupted_job_keeps_its_past_and_carries_on(unpacked, tmp_path, archive, name):
    kept, long_run = job_entry(archive, name)
    folder, job_id = unpacked / archive / "jobs" / name, kept["job"]["id"]
    clock = kept["job"]["progress"]["clock"]
    endless = name.endswith(".mid-step")
    with serve_as_checkpointed(folder, tmp_path / "cancelled") as server:
        server.wait(job_id)
        assert_gives_back(server, kept, ROUNDING)
        if endless:
            server.extend(job_id, clock=4 * clock)
            assert_carried_on(server, kept, long_run)
    with serve_a_copy(folder, tmp_path / "resumed") as server:
        if endless:
            until(lambda: server.job(job_id).progress.clock > clock)
            assert server.cancel(job_id).state == jobs.Job.CANCELLED
        else:
            assert_carried_on(server, kept, long_run)


def as_json(folder, *words):
    return json.loads(sticky(*words, "--format", "json", cwd=folder).stdout)


@each("shards")
def test_old_shards_resume_and_merge_with_new_ones(unpacked, tmp_path, archive, name):
    entry = EXPECTED[archive]["shards"][name]
    shutil.copytree(unpacked / archive / "tables", tmp_path / "tables")
    shutil.copytree(unpacked / archive / "shards" / name, tmp_path, dirs_exist_ok=True)
    kept = entry.get("checkpoint")  # Of the second shard, if that was interrupted.
    merged = as_json(tmp_path, "merge", *("0" if kept else "01"))
    assert_holds(merged, entry["merged"] | {"job_id": merged["job_id"]}, ROUNDING)
    if kept:
        with serve_as_checkpointed(tmp_path / "1" / "shard", tmp_path / "cancelled") as server:
            server.wait(kept["job"]["id"])
            assert_gives_back(server, kept, ROUNDING)
        run = sticky(*entry["words"], "--shard", 1, "--out", 1, cwd=tmp_path)
        assert f"resuming {kept['job']['id']}" in run.stderr

    sticky(*entry["words"], "--shard", 2, "--out", 2, cwd=tmp_path)
    mixed, whole = as_json(tmp_path, "merge", *"012"), entry["whole"]
    assert mixed["spec"]["chains"] == 3
    assert mixed["progress"]["clock"] == pytest.approx(whole["progress"]["clock"])
    assert "MISSING_CHAINS" not in [warning["code"] for warning in mixed["warnings"]]
    assert_same_posterior(mixed["coordinates"], whole["coordinates"])


@each("fits")
def test_an_old_out_folder_predicts_as_it_did(unpacked, archive, name):
    entry = EXPECTED[archive]["fits"][name]
    for run in entry["runs"]:
        now, then = as_json(unpacked / archive, *run["words"]), run["output"]
        assert (now["scale"], now.get("parts", [])) == (then["scale"], then.get("parts", []))
        for new, old in zip(now["predictions"], then["predictions"], strict=True):
            for key, value in old.items():
                # Two right ways to a quantile of counts can differ by one where there is a tie.
                slack = 1 if entry["counts"] and key.startswith("new_") else 0
                assert new[key] == pytest.approx(value, rel=ROUNDING, abs=slack), key


def summary(server, job_id):
    return [{field: getattr(c, field) for field in FIELDS} for c in server.coordinates(job_id)]


def stored(server, job_id):
    draws = server.api.StreamDraws(results.StreamDrawsRequest(job_id=job_id))
    chunks = server.api.StreamResult(results.StreamResultRequest(job_id=job_id))
    return {
        "summary": summary(server, job_id),
        "grids": fingerprint([list(grid.values) for chunk in chunks for grid in chunk.grids]),
        "draws": fingerprint([[d.time, *d.values] for chunk in draws for d in chunk.draws]),
        "skeleton": has_skeleton(server, job_id) and fingerprint(events(server.skeleton(job_id))),
    }


def test_a_folder_of_many_jobs_opens_whole_and_its_chains_carry_on(tmp_path):
    with tarfile.open(DATA / "format-1.tar.xz") as archive:
        archive.extractall(tmp_path)
    expected = json.loads((tmp_path / "expected.json").read_text())
    with Server("--data-dir", tmp_path / "data") as server:
        assert server.job(expected["running"]).state == jobs.Job.RUNNING
        job = server.cancel(expected["running"])
        assert job.state == jobs.Job.CANCELLED and job.progress.clock >= expected["clock"]
        for job_id, before in expected["finished"].items():
            assert stored(server, job_id) == before
            server.extend(job_id, mcse=0.003)
            assert server.wait(job_id).converged
            for now, then in zip(
                summary(server, job_id), expected["posterior"][job_id], strict=True
            ):
                error = math.hypot(now["mcse"], then["mcse"])
                assert abs(now["inclusion"] - then["inclusion"]) <= 4.5 * error
                error = now["sd"] * math.sqrt(1 / now["ess"] + 1 / then["ess"])
                assert abs(now["mean"] - then["mean"]) <= 4.5 * error
