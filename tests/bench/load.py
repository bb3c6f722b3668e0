"""Loads a server on loopback, and measures it. Run with Debian's /usr/bin/python3."""

import statistics
import sys
import tempfile
import threading
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "end_to_end"))

from harness import FOREVER, Server, jobs, regression, service, until  # noqa: E402

JOBS = 200
WATCHERS = 100
STALLED = 20
WAVES = 3


def wave(server, model_id, watchers):
    """Runs the jobs to their end. Gives the seconds taken, GetJob's latencies and the failures."""
    start = time.monotonic()
    ids = [
        server.submit(model_id, seed=seed, stop={"clock": 8e3}, skeleton_bytes=1 << 20)
        for seed in range(JOBS)
    ]
    channels = [server.connect() for _ in range(10)]
    streams = [
        service.StickyStub(channels[k % 10]).WatchJob(
            jobs.WatchJobRequest(job_id=ids[k], all=True), timeout=300
        )
        for k in range(watchers)
    ]
    last = {}

    def read(number):
        for update in streams[number]:
            last[number] = update.job.state

    readers = [threading.Thread(target=read, args=[k]) for k in range(STALLED, watchers)]
    for reader in readers:
        reader.start()
    latencies, waiting = [], list(ids)
    while waiting and time.monotonic() < start + 300:
        before = time.monotonic()
        if server.job(waiting[-1]).state > jobs.Job.RUNNING:
            waiting.pop()
        else:
            latencies.append(time.monotonic() - before)
            time.sleep(0.01)
    seconds = time.monotonic() - start
    for reader in readers:
        reader.join()
    for number in range(min(STALLED, watchers)):
        read(number)
    states = [last.get(k) for k in range(watchers)] + [server.job(i).state for i in ids]
    for channel in channels:
        channel.close()
    return seconds, latencies, sum(state != jobs.Job.SUCCEEDED for state in states)


def promptness(server, model_id):
    """Seconds for a short job behind a long one, and for the long one to stop once cancelled."""
    long = server.submit(model_id, chains=16, stop=FOREVER)
    server.wait_for_estimates(long)
    start = time.monotonic()
    server.wait(server.submit(model_id, stop={"mcse": 0.02}))
    middle = time.monotonic()
    server.cancel(long)
    return middle - start, time.monotonic() - middle


def pace(server, model_id, stalled):
    """A job's events a second, with this many readers that never read."""
    job_id = server.submit(model_id, jumps="OFF", stop={"clock": 1e7})
    streams = [
        open_stream(job_id)
        for _ in range(stalled // 2)
        for open_stream in [server.skeleton, lambda i: server.watch(i, all=True)]
    ]
    until(lambda: time.sleep(0.1) or server.job(job_id).state > jobs.Job.RUNNING)
    for stream in streams:
        stream.cancel()
    job = server.job(job_id)
    return (job.work.reflections + job.work.freezes + job.work.thaws) / job.progress.elapsed_seconds


def main():
    fastest = {}
    for threads in [1, 2]:
        with tempfile.TemporaryDirectory() as folder:
            with Server("--threads", threads, "--data-dir", folder) as server:
                model_id = server.create(regression())
                for watchers in [WATCHERS] * (WAVES if threads == 2 else 1) + [0]:
                    cpu = time.process_time()
                    seconds, latencies, failures = wave(server, model_id, watchers)
                    fastest[threads, watchers] = min(seconds, fastest.get((threads, watchers), 1e9))
                    print(
                        f"{threads} threads, {watchers} watchers: {seconds:.1f} s, of which the "
                        f"client used {time.process_time() - cpu:.1f}; {failures} failures; "
                        f"GetJob p99 {1000 * statistics.quantiles(latencies, n=100)[98]:.1f} ms; "
                        f"{server.megabytes('VmHWM'):.0f} MB at peak",
                        flush=True,
                    )
    for watchers in [WATCHERS, 0]:
        print(
            f"throughput on two threads over one, with {watchers} watchers: "
            f"{fastest[1, watchers] / fastest[2, watchers]:.2f}"
        )
    with Server() as server:
        model_id = server.create(regression())
        print(
            "short job behind a long one {:.3f} s, cancel {:.3f} s".format(
                *promptness(server, model_id)
            )
        )
        print(
            f"pace with {STALLED} stalled readers over none: "
            f"{pace(server, model_id, STALLED) / pace(server, model_id, 0):.2f}"
        )


if __name__ == "__main__":
    main()
