"""Data folders that released versions wrote. Every later version must open each of them, whole.

Run as a script, with the path of a new archive, this writes one in the current format.
"""

import hashlib
import json
import math
import sys
import tarfile
import tempfile
from pathlib import Path

import pytest
from harness import DATA, FOREVER, Server, events, has_skeleton, jobs, results, small_jobs

FIELDS = ["name", "inclusion", "mcse", "mean", "sd", "q05", "q50", "q95", "ess", "rhat"]


def summary(server, job_id):
    return [{field: getattr(c, field) for field in FIELDS} for c in server.coordinates(job_id)]


def fingerprint(values):
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()


def stored(server, job_id):
    draws = server.api.StreamDraws(results.StreamDrawsRequest(job_id=job_id))
    chunks = server.api.StreamResult(results.StreamResultRequest(job_id=job_id))
    return {
        "summary": summary(server, job_id),
        "grids": fingerprint([list(grid.values) for chunk in chunks for grid in chunk.grids]),
        "draws": fingerprint([[d.time, *d.values] for chunk in draws for d in chunk.draws]),
        "skeleton": has_skeleton(server, job_id) and fingerprint(events(server.skeleton(job_id))),
    }


def write_archive(path):
    with tempfile.TemporaryDirectory() as name:
        folder, expected = Path(name), {"finished": {}, "posterior": {}}
        with Server("--data-dir", folder / "data") as server:
            for spec, fields in small_jobs().values():
                model_id = server.create(spec)
                long = server.submit(model_id, **fields, stop={"mcse": 0.001})
                short = server.submit(
                    model_id,
                    **fields,
                    chains=1,
                    skeleton_bytes=3200,
                    stop={"clock": 500 if fields.get("sampler") == "GIBBS" else 3000}
                )
                server.wait(long), server.wait(short)
                expected["finished"][short] = stored(server, short)
                expected["posterior"][short] = summary(server, long)
                server.api.DeleteJob(jobs.DeleteJobRequest(job_id=long))
            expected["running"] = server.submit(model_id, chains=1, skeleton_bytes=0, stop=FOREVER)
            server.wait_for_estimates(expected["running"])
            expected["clock"] = server.job(expected["running"]).progress.clock
        (folder / "expected.json").write_text(json.dumps(expected, indent=1))
        with tarfile.open(path, "w:xz") as archive:
            archive.add(folder, ".")


def test_there_is_an_archive_of_the_first_format():
    assert (DATA / "format-1.tar.xz").exists()


@pytest.mark.parametrize("path", sorted(DATA.glob("format-*.tar.xz")), ids=lambda path: path.name)
def test_an_old_folder_opens_whole_and_its_chains_carry_on(tmp_path, path):
    with tarfile.open(path) as archive:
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


if __name__ == "__main__":
    write_archive(sys.argv[1])
