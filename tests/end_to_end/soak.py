"""Mixed jobs, cancels, extensions, deletions and watchers, while the server is killed at random.

Usage: soak.py [KILLS [SEED]]
"""

import random
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import grpc
from harness import Server, jobs, models, small_jobs

LOST = {grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED}


class User:
    """Remembers what the server acknowledged of their own jobs."""

    def __init__(self, soak, name):
        self.soak, self.name, self.random = soak, name, random.Random(name)
        self.counts = Counter()
        self.models = set()
        self.jobs = {}  # The kind, the seed and the promised clock; None once cancelled.
        self.deleted = set()

    def act(self):
        kind = self.random.choice(["submit", "submit", "cancel", "extend", "watch", "delete"])
        job = self.random.choice(sorted(self.jobs)) if self.jobs else None
        try:
            getattr(self, kind if job else "submit")(self.soak.server, job)
            self.counts[kind if job else "submit"] += 1
        except ValueError:  # The channel has just been closed.
            pass
        except grpc.RpcError as error:
            if error.code() not in LOST:
                raise
        time.sleep(0.02)

    def submit(self, server, _):
        kind, seed = self.random.choice(sorted(self.soak.kinds)), self.random.randrange(1000)
        model, fields = self.soak.kinds[kind]
        self.models.add(model_id := server.create(model))
        clock = self.soak.longest / self.random.choice([1, 10, 100])
        job = server.submit(model_id, seed=seed, stop={"clock": clock}, **fields)
        self.jobs[job] = (kind, seed, clock)

    def cancel(self, server, job):
        self.jobs[job] = (*self.jobs[job][:2], None)
        server.api.CancelJob(jobs.CancelJobRequest(job_id=job))

    def extend(self, server, job):
        kind, seed, _ = self.jobs[job]
        now = server.job(job)
        if now.state in (jobs.Job.SUCCEEDED, jobs.Job.CANCELLED):
            clock = max(now.spec.stop.clock, now.progress.clock) + self.soak.longest / 15
            self.jobs[job] = (kind, seed, None)
            server.extend(job, clock=clock)
            self.jobs[job] = (kind, seed, clock)
            self.soak.extended.add(job)

    def watch(self, server, job):
        updates = server.watch(job, top=3)
        assert next(updates).job.id == job
        updates.cancel()

    def delete(self, server, job):
        del self.jobs[job]
        server.api.DeleteJob(jobs.DeleteJobRequest(job_id=job))
        self.deleted.add(job)


class Soak:
    def __init__(self, folder, seed):
        self.folder, self.seed, self.kinds = folder, seed, small_jobs()
        self.extended = set()
        self.done = threading.Event()

    def run(self, kills):
        """Returns how many calls of each kind were acknowledged."""
        # Enough to keep the server busy until the last kill. More would only be waited for.
        self.longest = 600 * kills
        users = [User(self, f"{self.seed}-{number}") for number in range(3)]
        pauses = random.Random(self.seed)
        self.server = Server("--data-dir", self.folder, "--checkpoint-seconds", 0.05)
        with self.server, ThreadPoolExecutor(len(users)) as pool:
            working = [pool.submit(self.work, user) for user in users]
            try:
                for _ in range(kills):
                    time.sleep(pauses.uniform(0.02, 0.6))
                    self.server.restart()
            finally:
                self.done.set()
            for future in working:
                future.result()
            with Server() as undisturbed:
                for user in users:
                    self.check(user, undisturbed)
        return sum((user.counts for user in users), Counter())

    def work(self, user):
        while not self.done.is_set():
            user.act()

    def check(self, user, undisturbed):
        server = self.server
        for model in user.models:
            server.api.GetModel(models.GetModelRequest(model_id=model))
        listed = server.api.ListJobs(jobs.ListJobsRequest(page_size=100_000)).jobs
        assert not user.deleted & {job.id for job in listed}
        for job_id, (kind, seed, clock) in user.jobs.items():
            job = server.wait(job_id)
            assert job.state != jobs.Job.FAILED, job.error
            if clock is None:
                continue
            assert (job.state, job.spec.stop.clock) == (jobs.Job.SUCCEEDED, clock)
            found = server.coordinates(job_id)
            if job_id not in self.extended:
                model, fields = self.kinds[kind]
                model_id = undisturbed.create(model)
                twin = undisturbed.submit(model_id, seed=seed, stop={"clock": clock}, **fields)
                undisturbed.wait(twin)
                assert found == undisturbed.coordinates(twin), job_id
                user.counts["same bytes"] += 1


if __name__ == "__main__":
    given = [int(word) for word in sys.argv[1:]]
    with tempfile.TemporaryDirectory() as data:
        print(dict(Soak(data, seed=(given[1:] or [1])[0]).run(kills=(given or [50])[0])))
