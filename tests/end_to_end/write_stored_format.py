"""Writes an archive of what the programs in STICKY_BUILD store, with what it must give back.

Usage: write_stored_format.py tests/data/format-N-cases.tar.xz

The archive holds:

    jobs/CASE.MOMENT/    a data folder with one job of stored_cases.py, finished or interrupted
    shards/NAME/CHAIN/   the --out folder of one shard
    fits/NAME/           the --out folder of a fit
    tables/              the data of the shards and fits
    expected.json        what these programs gave back from each
"""

import itertools
import json
import lzma
import shutil
import signal
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import numpy
from harness import Server, command, jobs, sticky, until
from stored_cases import cases, tall_columns
from stored_jobs import record, result, serve_as_checkpointed

# Draws take most of the room, so a job is stored after about a hundred steps.
BRIEF = {"mcse": 0.5}
# What an interrupted job has yet to reach.
GOAL = {"mcse": 0.006}
# A job that saves after every round has, by this many, left the warm-up and made estimates.
CHECKPOINTS_TO_ESTIMATES = 56


def checkpointed(folder, job_id):
    with tempfile.TemporaryDirectory() as scratch:
        with serve_as_checkpointed(folder, Path(scratch) / "data") as server:
            server.wait(job_id)
            return record(server, job_id)


def is_mid_step(kept):
    # Rounds end with batches, which past 64 steps hold a multiple of four draws. Anywhere else, a
    # chain stopped because its slice of work ran out, and that happens within a step.
    return any(chain["count"] > 64 and chain["count"] % 4 for chain in kept.get("draws", []))


def is_at(moment, kept):
    progress = kept["job"]["progress"]
    if kept["job"]["state"] != "CANCELLED":
        return False
    if moment == "warm-up":
        return 0 < progress["clock"] < progress["warmup_clock"]
    if moment == "mid-step":
        return is_mid_step(kept)
    if moment == "sampling":
        return "draws" in kept and kept["draws"][0]["count"] <= 128
    return "draws" in kept if moment == "extended" else progress["clock"] == 0


def interrupt(folder, spec, fields, moment, attempt):
    """Runs a job, and ends its server at about that moment. Returns the job's id.

    unstarted: killed with a checkpoint from before its chains began
    unsaved:   killed with no checkpoint
    warm-up:   killed with a checkpoint from the warm-up
    sampling:  killed with a checkpoint that has estimates
    extended:  killed after it had finished and was extended
    mid-step:  ended by SIGTERM, which takes a checkpoint wherever the chains are
    """
    checkpoints = {
        "unstarted": 1,
        "warm-up": 3,
        "sampling": CHECKPOINTS_TO_ESTIMATES,
        "mid-step": CHECKPOINTS_TO_ESTIMATES + 16 + 4 * attempt,
    }.get(moment, 0)
    flags = ["--threads", 1, "--checkpoint-seconds", 0 if checkpoints else 1e6]
    with Server("--data-dir", folder, *flags) as server:
        model_id = server.create(spec)
        stop = {"extended": BRIEF, "mid-step": {"clock": 1e12}}.get(moment, GOAL)
        job_id = server.submit(model_id, **fields, stop=stop)
        if moment == "extended":
            server.wait(job_id)
            server.extend(job_id, **GOAL)
        while server.log().count('"checkpoint"') < checkpoints:
            assert '"job_stopped"' not in server.log() and '"job_failed"' not in server.log()
            time.sleep(0.0002)
        if moment in ("unsaved", "extended"):
            time.sleep(0.01)
        server.stop(signal.SIGTERM if moment == "mid-step" else signal.SIGKILL)
    return job_id


def write_interrupted(folder, spec, fields, moment):
    for attempt in range(60):
        shutil.rmtree(folder, ignore_errors=True)
        kept = checkpointed(folder, interrupt(folder, spec, fields, moment, attempt))
        if is_at(moment, kept):
            return kept
    raise AssertionError(f"{folder.name} was never caught at its moment")


def write_finished(folder, spec, fields):
    with Server("--data-dir", folder) as server:
        model_id = server.create(spec)
        job_id = server.submit(model_id, **fields, stop=BRIEF)
        assert server.wait(job_id).state == jobs.Job.SUCCEEDED
        return record(server, job_id)


def long_run(server, spec, fields):
    """The posterior, from chains that share no random numbers with the stored ones."""
    settings = fields | {"chains": 4, "seed": 1, "skeleton_bytes": 0}
    job_id = server.submit(server.create(spec), **settings, stop={"mcse": 0.002})
    assert server.wait(job_id).converged
    whole = result(server, job_id)
    keys = ["name", "inclusion", "mcse", "mean", "sd", "ess"]
    return {
        "coordinates": [{key: row[key] for key in keys} for row in whole["coordinates"]],
        "noise": whole.get("joint", {}).get("noise"),
    }


def write_jobs(root):
    stored, posteriors = {}, {}
    root.mkdir()
    with Server() as reference:
        for name, (spec, fields, moments) in cases().items():
            posteriors[name] = long_run(reference, spec, fields)
            if moments != ["mid-step"]:
                stored[f"{name}.finished"] = write_finished(root / f"{name}.finished", spec, fields)
            for moment in moments:
                folder = root / f"{name}.{moment}"
                stored[folder.name] = write_interrupted(folder, spec, fields, moment)
            print(name, file=sys.stderr)
    return {"jobs": stored, "long_runs": posteriors}


def write_tables(root):
    random = numpy.random.default_rng(2)
    a, b, noise = random.normal(size=(3, 30)).round(2)
    count = random.poisson(numpy.exp(0.5 + a / 2))
    small = {
        "a": a,
        "b": b,
        "level": ["pqr"[row % 3] for row in range(30)],
        "y": (a + noise).round(2),
        "yes": ["yes" if value > 0 else "no" for value in a + noise],
        "count": count,
        "trials": count + numpy.arange(30) % 4 + 1,
    }
    new = {name: cells[:6] for name, cells in small.items()}
    root.mkdir()
    for name, columns in {"small": small, "new": new, "tall": tall_columns()}.items():
        lines = [columns, *zip(*columns.values())]
        (root / f"{name}.csv").write_text("".join(",".join(map(str, x)) + "\n" for x in lines))


def fit_words(response, predictors, *flags):
    others = {"a", "b", "level", "y", "yes", "count", "trials"} - {response, *predictors.split()}
    table = ["fit", "tables/small.csv", "--response", response]
    return [*table, "--ignore", ",".join(sorted(others)), *flags]


def as_json(root, *words):
    return json.loads(sticky(*words, "--format", "json", cwd=root).stdout)


def write_fits(root):
    fits = {
        "gaussian": fit_words("y", "a b level"),
        "g-prior": fit_words("y", "a b", "--slab", "g"),
        "known-noise": fit_words("y", "a b", "--noise-sd", "1", "--no-intercept"),
        "student": fit_words("y", "a b", "--family", "student-t"),
        "logistic": fit_words("yes", "a b", "--family", "logistic"),
        "binomial": fit_words("count", "a trials", "--family", "logistic", "--trials", "trials"),
        "poisson": fit_words("count", "a b", "--family", "poisson", "--offset", "b"),
    }
    expected = {}
    for name, words in fits.items():
        sticky(*words, "--chains", 1, "--mcse", BRIEF["mcse"], "--out", f"fits/{name}", cwd=root)
        (root / "fits" / name / "draws.csv").unlink()  # No program reads it.
        predict = ["predict", f"fits/{name}", "tables/new.csv"]
        expected[name] = {
            "counts": name in ("binomial", "poisson"),
            "runs": [
                {"words": words, "output": as_json(root, *words)}
                for words in (predict, [*predict, "--scale", "link", "--level", "0.5"])
            ],
        }
    return expected


def write_interrupted_shard(root, words, folder):
    """Sends SIGTERM later and later, until it finds the shard with estimates."""
    for attempt in itertools.count(1):
        shutil.rmtree(folder, ignore_errors=True)
        with subprocess.Popen(command(*words, "--out", folder), cwd=root) as shard:
            (job,) = until(lambda: list(folder.glob("shard/job-*")))
            time.sleep(0.03 * attempt)
            shard.send_signal(signal.SIGTERM)
            assert shard.wait(60) == 1, "the shard finished before it was stopped"
        if "draws" in (kept := checkpointed(folder / "shard", job.name)):
            return kept


def write_shards(root):
    """Of three chains, the first two are stored. The third is for a later version to run."""
    tall = ["fit", "tables/tall.csv", "--response", "y", "--family", "logistic"]
    runs = {
        "linear": fit_words("y", "a", "--slab", "g", "--clock", "300"),
        "interrupted": [*tall, "--clock", "30"],
    }
    expected = {}
    for name, words in runs.items():
        words = [*words, "--chains", "3"]
        folders = [root / "shards" / name / chain for chain in "01"]
        entry = expected[name] = {"words": words, "whole": as_json(root, *words)}
        sticky(*words, "--shard", 0, "--out", folders[0], cwd=root)
        if name == "interrupted":
            entry["checkpoint"] = write_interrupted_shard(root, [*words, "--shard", 1], folders[1])
            entry["merged"] = as_json(root, "merge", folders[0])
        else:
            sticky(*words, "--shard", 1, "--out", folders[1], cwd=root)
            entry["merged"] = as_json(root, "merge", *folders)
    for path in root.glob("shards/*/*/*.*"):
        path.unlink()  # A merge reads only the data folder beside these.
    return expected


def write_archive(path):
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)
        write_tables(root / "tables")
        expected = {"fits": write_fits(root), "shards": write_shards(root)}
        expected |= write_jobs(root / "jobs")
        (root / "expected.json").write_text(json.dumps(expected))
        with tarfile.open(
            path, "x:xz", format=tarfile.GNU_FORMAT, preset=9 | lzma.PRESET_EXTREME
        ) as archive:
            archive.add(root, ".")


if __name__ == "__main__":
    write_archive(sys.argv[1])
