"""Measures checkpoints on the million-pixel image. Run with Debian's /usr/bin/python3."""

import os
import sqlite3
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "end_to_end"))

from harness import Server, until  # noqa: E402


def checkpoints(folder):
    with Server("--data-dir", folder) as server:
        start = ["example", "heart", "--as-published", "--chains", 1, "--detach"]
        job = server.wait(server.sticky(*start, "--clock", 1000).stdout.strip())
        along = [line["seconds"] for line in server.logged("checkpoint")]
        last = server.logged("job_stopped")[0]["saving_seconds"]
        seconds = job.progress.elapsed_seconds + last
        print(
            f"{len(along)} checkpoints took {sum(along):.2f} s, and the last one with the result "
            f"{last:.2f} s: {100 * (sum(along) + last) / seconds:.1f}% of {seconds:.1f} s"
        )
        server.extend(job.id, clock=1e6)
        until(lambda: server.job(job.id).progress.clock > 1001)
        before = time.monotonic()
        server.stop()
        print(f"exit after SIGTERM: {time.monotonic() - before:.2f} s")
        return (folder / job.id / "checkpoint").read_bytes()


def file_against_blob(folder, content):
    start = time.monotonic()
    with open(folder / "plain", "wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    middle = time.monotonic()
    with sqlite3.connect(folder / "blob.db") as database:
        database.execute("CREATE TABLE checkpoints (content BLOB)")
        database.execute("INSERT INTO checkpoints VALUES (?)", [content])
    print(
        f"writing {len(content) / 1e6:.0f} MB: {middle - start:.2f} s as a file, "
        f"{time.monotonic() - middle:.2f} s into SQLite"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        file_against_blob(Path(name), checkpoints(Path(name)))
