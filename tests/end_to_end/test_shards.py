"""Chains that run apart, and `sticky merge`."""

import json
import os
import shutil
import signal
import subprocess

import pytest
from harness import DATA, DIABETES, Server, command, sticky, until

FIT = ["fit", *DIABETES, "--seed", 3, "--chains", 5]
CLOCK = ["--clock", 300]


def shard(folder, chains, *words, **options):
    sticky(*(words or [*FIT, *CLOCK]), "--shard", chains, "--out", folder, **options)
    return folder


@pytest.fixture(scope="module")
def shards(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shards")
    return [shard(folder / chains, chains) for chains in ["3-4", "0", "1-2"]]


@pytest.mark.parametrize(
    "words",
    [
        [*FIT, *CLOCK],
        [*FIT, *CLOCK, "--sampler", "boomerang", "--jumps", "off"],
        ["fit", DATA / "pima.csv", "--response", "type", "--family", "logistic", *CLOCK],
        ["example", "precision", "--size", 6, "--clock", 50],
    ],
)
def test_merged_shards_equal_one_machine(tmp_path, words):
    last = "2-4" if "--chains" in words else "2-3"
    folders = [shard(tmp_path / chains, chains, *words) for chains in [last, "0", "1"]]
    sticky("merge", *folders, "--out", tmp_path / "merged")
    sticky(*words, "--out", tmp_path / "whole")
    for path in (tmp_path / "whole").iterdir():
        if path.name != "result.json" and path.suffix != ".svg":
            assert (tmp_path / "merged" / path.name).read_bytes() == path.read_bytes(), path.name
    merged, whole = (
        json.loads((tmp_path / name / "result.json").read_text()) for name in ["merged", "whole"]
    )
    for result in merged, whole:
        del result["job_id"], result["work"]["sampling_seconds"]
        del result["progress"]["elapsed_seconds"]
    assert merged == whole


def test_missing_chains_are_named(shards):
    run = sticky("merge", shards[2], "--format", "json")
    warning = json.loads(run.stdout)["warnings"][0]
    assert (warning["code"], warning["names"]) == ("MISSING_CHAINS", ["0", "3-4"])
    assert "only 2 of the 5 chains are here; missing: 0, 3-4" in run.stderr


def test_shards_that_do_not_belong_together_are_refused(shards, tmp_path):
    def complaint(*folders):
        return sticky("merge", *shards[1:], *folders, status=2).stderr

    assert "both hold chain 2" in complaint(shard(tmp_path / "a", "2-3"))
    assert "both hold chain 0" in complaint(shards[1])
    prior = shard(tmp_path / "b", "4", *FIT, *CLOCK, "--slab", "g")
    assert "different models" in complaint(prior)
    other = shard(tmp_path / "c", "4", *FIT, "--clock", 200)
    assert "different settings (modified: stop.clock: 300 -> 200)" in complaint(other)
    assert "there is no shard in" in complaint(tmp_path / "absent")
    assert not (tmp_path / "absent").exists()


def test_the_name_of_the_file_is_no_part_of_the_model(shards, tmp_path):
    copy = shutil.copy(DIABETES[0], tmp_path / "copy.csv")
    renamed = shard(tmp_path / "a", "3-4", "fit", copy, *FIT[2:], *CLOCK)
    same = [sticky("merge", one, *shards[1:], "--format", "csv") for one in (renamed, shards[0])]
    assert same[0].stdout == same[1].stdout


def test_a_folder_is_never_taken_over_by_another_shard(shards):
    before = sticky("merge", *shards, "--format", "csv").stdout
    for chains, words, cause in [("1", [], "other settings"), ("0", ["--slab", "g"], "other data")]:
        run = sticky(*FIT, *CLOCK, *words, "--shard", chains, "--out", shards[1], status=2)
        assert cause in run.stderr
    assert "count from 0" in sticky(*FIT, "--shard", 5, "--out", shards[1], status=2).stderr
    assert sticky("merge", *shards, "--format", "csv").stdout == before


def test_a_merge_keeps_to_its_memory(shards):
    assert "--max-memory" in sticky("merge", *shards, "--max-memory", "100KB", status=1).stderr


def test_a_damaged_shard_is_named(shards, tmp_path):
    copy = shutil.copytree(shards[0], tmp_path / "copy")
    (checkpoint,) = copy.glob("shard/job-*/checkpoint")
    checkpoint.write_bytes(checkpoint.read_bytes()[:-9])
    run = sticky("merge", copy, *shards[1:], status=1)
    assert str(copy) in run.stderr and "damaged" in run.stderr


def test_a_shard_that_is_stopped_carries_on_to_the_same_bytes(tmp_path):
    words = [*FIT, "--jumps", "off", "--clock", 6e6, "--shard", 2, "--format", "csv", "--out"]
    with subprocess.Popen(command(*words, tmp_path / "a"), stderr=subprocess.PIPE) as first:
        until(lambda: list(tmp_path.glob("a/shard/job-*")))
        assert "still running" in sticky("merge", tmp_path / "a", status=2).stderr
        first.send_signal(signal.SIGTERM)
        assert first.wait(60) == 1 and b"stopped at a checkpoint" in first.stderr.read()
    assert "has no result" in sticky("merge", tmp_path / "a", status=2).stderr
    resumed = sticky(*words, tmp_path / "a")
    assert "resuming" in resumed.stderr and resumed.stdout == sticky(*words, tmp_path / "b").stdout
    assert len(list(tmp_path.glob("a/shard/model-*"))) == 1


def test_the_default_threads_follow_the_affinity():
    core = min(os.sched_getaffinity(0))
    with Server(preexec_fn=lambda: os.sched_setaffinity(0, {core})) as server:
        assert server.logged("started")[0]["threads"] == 1
