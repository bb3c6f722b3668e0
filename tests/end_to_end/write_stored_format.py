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
import re
import shutil
import signal
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import genetics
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
# The keys of a posterior that a later version may correct. The weighted one is for a new response
# whose weight is the mean of those fitted, and does not say so.
UNPINNED = {"weights": ["format_version", "outcome", "noise_sd"]}


def record_of(folder, server, job_id):
    return record(server, job_id, UNPINNED.get(folder.stem, ()))


def checkpointed(folder, job_id):
    with tempfile.TemporaryDirectory() as scratch:
        with serve_as_checkpointed(folder, Path(scratch) / "data") as server:
            server.wait(job_id)
            return record_of(folder, server, job_id)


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
        return record_of(folder, server, job_id)


def long_run(server, spec, fields):
    """The posterior, from chains that share no random numbers with the stored ones."""
    settings = fields | {"chains": 4, "seed": 1, "skeleton_bytes": 0}
    job_id = server.submit(server.create(spec), **settings, stop={"mcse": 0.002})
    assert server.wait(job_id).converged
    whole = result(server, job_id)
    keys = ["name", "inclusion", "mcse", "mean", "sd", "ess"]
    return {
        "coordinates": [{key: row[key] for key in keys} for row in whole["coordinates"]],
        "parameters": whole["parameters"],
        "noise": whole.get("joint", {}).get("noise"),
    }


def kernel_of(folder):
    (checkpoint,) = folder.glob("job-*/checkpoint")
    return re.search(rb"([a-z-]{4,}/[0-9]+ ?)+", checkpoint.read_bytes())[0].decode()


def write_jobs(root):
    stored, posteriors = {}, {}
    root.mkdir()
    with Server() as reference:
        for name, (spec, fields, moments, kernel) in cases().items():
            posteriors[name] = long_run(reference, spec, fields)
            for moment in moments:
                folder = root / f"{name}.{moment}"
                if moment == "finished":
                    stored[folder.name] = write_finished(folder, spec, fields)
                else:
                    stored[folder.name] = write_interrupted(folder, spec, fields, moment)
            found = kernel_of(root / f"{name}.{moments[0]}")
            assert all(f"{word}/" in found for word in kernel), f"{name} ran on {found}"
            print(name, found, file=sys.stderr)
    return {"jobs": stored, "long_runs": posteriors}


def write_tables(root):
    random = numpy.random.default_rng(2)
    a, b, noise = random.normal(size=(3, 30)).round(2)
    row, y = numpy.arange(30), (a + noise).round(2)
    narrow = {"a": a, "b": b, "f": ["uvw"[k % 3] for k in row], "y": y}
    small = narrow | {
        "k": numpy.array([5, 100000, 2000000, 0.25])[row % 4],
        "my x": 1 + row % 7,
        "gaps": ["NA" if k % 5 == 1 else value for k, value in enumerate(a)],
        "kind": ["NA" if k % 7 == 2 else "pq"[k % 2] for k in row],
        "status": ["case" if value > 0 else "control" for value in y],
        "count": random.poisson(numpy.exp(0.5 + y / 2)),
        "misses": row % 4 + 1,
        "rank": numpy.digitize(y, [-0.5, 0.5]) * 5,
        "grade": numpy.array(["low", "middle", "high"])[numpy.digitize(y, [-0.5, 0.5])],
        "time": (10 * numpy.exp(-y)).round() + 1,
        "dead": 1 * (row % 4 > 0),
        "ward": 100000 * (1 + row % 5),
        "site": [f"site {k % 5}" for k in row],
    }
    small["y"] = (y + row % 4 + row % 5 / 2).round(2)
    # The last of the new rows is in new groups.
    new = {name: list(cells[:6]) for name, cells in small.items()}
    new["ward"][-1], new["site"][-1] = 7, "elsewhere"
    crowd = {"a": numpy.tile(a, 14), "ward": 100000 + 5000 * (numpy.arange(420) // 2)}
    crowd["y"] = (numpy.tile(y, 14) + crowd["ward"] % 3).round(2)
    named = {"patient_id": 100 + row, **narrow}
    tables = {"small": small, "new": new, "narrow": narrow, "named": named, "crowd": crowd}
    root.mkdir()
    for name, columns in (tables | {"tall": tall_columns()}).items():
        lines = [columns, *zip(*columns.values())]
        (root / f"{name}.csv").write_text("".join(",".join(map(str, x)) + "\n" for x in lines))
    calls = genetics.genotypes(30, 3, seed=1)
    calls[2, 1] = numpy.nan
    genetics.write_bed(root / "study.bed", calls, phenotype=y + calls[:, 0])


def fit_words(formula, *flags, table="small"):
    return ["fit", f"tables/{table}.csv", "--formula", formula, *flags]


def as_json(root, *words):
    return json.loads(sticky(*words, "--format", "json", cwd=root).stdout)


def write_fits(root):
    narrow = ["fit", "tables/narrow.csv", "--response", "y"]
    fits = {
        "plain": narrow,
        "interactions": fit_words("y ~ a * f + log(`my x`)", "--always", "a:f,log(`my x`)"),
        "factor-of-numbers": fit_words("y ~ a + factor(k)"),
        "comparison": fit_words('y ~ I(f == "u") + I(a^2)', "--inclusion-prior", "0.9"),
        "hyper-g": fit_words("y ~ a + f", "--slab", "hyper-g"),
        "weights": fit_words("y ~ a + b", "--weights", "misses"),
        "adjust": [*narrow, "--adjust", "f"],
        "fill-missing": fit_words("y ~ gaps + kind", "--fill-missing", "--always", "gaps,kind"),
        "event": fit_words("status ~ a + b", "--family", "logistic", "--event", "case"),
        "binomial": fit_words("cbind(count, misses) ~ a + b", "--family", "logistic"),
        "offset": fit_words("count ~ a + offset(log(`my x`))", "--family", "poisson"),
        "negative-binomial": fit_words("count ~ a + f", "--family", "negative-binomial"),
        "ordinal": fit_words("rank ~ a + b", "--family", "ordinal"),
        "labelled-ordinal": fit_words(
            "grade ~ a + (1 | site)", "--family", "ordinal", "--levels", "low,middle,high"
        ),
        "cox": fit_words("Surv(time, dead) ~ a + f", "--family", "cox"),
        "numeric-groups": fit_words("y ~ a + (1 | ward)"),
        "text-groups": fit_words("y ~ a + (1 | site)"),
        "many-groups": fit_words("y ~ a + (1 | ward)", table="crowd"),
        "loss": fit_words("y ~ a + b", "--loss", "log(1 + (y - eta)^2)"),
        "genotypes": ["fit", "tables/study.bed"],
    }
    expected = {}
    for name, words in fits.items():
        sticky(*words, "--chains", 1, "--mcse", BRIEF["mcse"], "--out", f"fits/{name}", cwd=root)
        (root / "fits" / name / "draws.csv").unlink()  # No program reads it.
        predict = ["predict", f"fits/{name}", words[1] if name == "genotypes" else "tables/new.csv"]
        runs = [predict, [*predict, "--scale", "link", "--level", "0.5"]]
        if name == "cox":
            runs.append([*predict, "--times", "5,20,1000"])
        expected[name] = {
            "counts": name in ("offset", "negative-binomial"),
            "runs": [{"words": words, "output": as_json(root, *words)} for words in runs],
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
    sweeps = ["--sampler", "gibbs", "--clock", "300"]
    runs = {
        "unused-columns": fit_words("y ~ a + f", *sweeps),
        "all-but-one": fit_words("y ~ . - a", *sweeps, table="narrow"),
        "identifier": ["fit", "tables/named.csv", "--response", "y", "--ignore", "f", *sweeps],
        "interrupted": fit_words("y ~ a", "--family", "logistic", "--clock", "30", table="tall"),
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
