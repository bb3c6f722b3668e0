import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from programs import FOREVER, cli, read, stickyd, until

import sticky


@pytest.fixture
def model(diabetes):
    return sticky.models.regression(diabetes, "y")


def test_the_last_update_has_the_results_estimates(server, model):
    job = server.submit(model, clock=200)
    *_, last = job.watch()
    assert (last.state, last.clock) == ("succeeded", 200)
    assert last.estimates.inclusion.equals(job.result().summary.inclusion)
    assert len(next(job.watch(top=2)).estimates) == 2
    assert list(next(job.watch(coordinates=["s5", "age"])).estimates.index) == ["s5", "age"]
    with pytest.raises(sticky.InputError, match="height"):
        next(job.watch(coordinates="height"))


@pytest.mark.parametrize("sampler", ["zigzag", "boomerang"])
def test_the_skeleton_is_that_of_the_command_line(model, sampler):
    with stickyd() as address, sticky.Server(address) as server:
        job = server.submit(model, clock=50, sampler=sampler)
        batches = list(job.skeleton(chain=1, coordinates=["bmi", "age"]))
        text = cli(
            "skeleton", job.id, "--chain", 1, "--coordinates", "bmi,age", "--server", address
        )
        events = pd.concat([b.events for b in batches if len(b.events)], ignore_index=True)
        assert events.to_dict("list") == read(io.StringIO(text)).to_dict("list")
        rest = job.skeleton(chain=1, cursor=batches[-1].next_cursor)
        assert all(batch.events.empty for batch in rest)


def test_a_detached_job_is_attached_cancelled_extended_and_deleted(model):
    with stickyd() as address:
        with sticky.Server(address) as server:
            job_id = server.submit(model, mcse=1e-9).id
        with sticky.Server(address) as server:
            job = server.job(job_id)
            until(lambda: job.status().max_mcse)
            job.cancel()
            assert job.result().state == "cancelled"
            clock = job.status().clock
            job.extend(clock=clock + 100)
            result = job.result(sets={"late": ["bmi", "age"]})
            assert (result.state, result.sets["any"]["late"]) == ("succeeded", 1)
            assert job.status().clock >= clock + 100
            server.delete(job.id)
            server.delete(job.model_id)
            assert server.jobs() == []
            with pytest.raises(sticky.NotFoundError, match=job_id):
                server.job(job_id)


def test_a_job_cancelled_in_its_warm_up_has_no_result(server):
    # So many chains take many seconds to warm up.
    model = sticky.models.gaussian(np.eye(100), kappa=1)
    job = server.submit(model, chains=1000, **FOREVER)
    job.cancel()
    with pytest.raises(sticky.JobError, match="estimates"):
        job.result()


def test_a_stream_waits_for_a_server_that_restarts(model, tmp_path):
    with stickyd("--data-dir", tmp_path) as address:
        job = sticky.Server(address).submit(model, mcse=1e-9)
        updates = job.watch(top=1)
        next(updates)
    with stickyd("--data-dir", tmp_path, listen=address):
        job.cancel()
        assert list(updates)[-1].state == "cancelled"


def test_an_interrupt_at_any_moment_leaves_the_connection_usable():
    script = """
import random, signal, sticky
signal.signal(signal.SIGALRM, signal.default_int_handler)
random.seed(1)
with sticky.Server(threads=1) as server:
    job = server.submit(sticky.models.gaussian([[1.0]], kappa=1), clock=100)
    job.result()
    for _ in range(1000):
        try:
            signal.setitimer(signal.ITIMER_REAL, random.uniform(1e-5, 2e-3))
            for _ in range(20):
                list(job.watch())
            signal.setitimer(signal.ITIMER_REAL, 0)
        except KeyboardInterrupt:
            pass
    print(list(job.watch())[-1].state)
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=90)
    assert run.stdout == "succeeded\n", run.stderr
