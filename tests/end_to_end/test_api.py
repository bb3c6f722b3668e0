"""The API, over a real socket."""

import math

import pytest
from harness import FOREVER, Server, events, failure, jobs, models, regression, results, service
from harness import until


def test_running_estimates_come_before_the_end_and_survive_a_cancel(server):
    job_id = server.submit(server.create(regression()), stop=FOREVER)
    stream = server.watch(job_id, top=3)
    update = next(u for u in stream if u.job.progress.clock > 1e4)
    assert update.job.state == jobs.Job.RUNNING
    assert {e.name for e in update.estimates} >= {"bmi"} and len(update.estimates) == 3
    server.cancel(job_id)
    last = list(stream)[-1]
    assert last.job.state == jobs.Job.CANCELLED
    final = {c.name: c.inclusion for c in server.coordinates(job_id)}
    assert all(final[e.name] == e.inclusion for e in last.estimates)


def test_the_live_skeleton_gives_the_servers_time_averages(server):
    job_id = server.submit(
        server.create(regression()), chains=1, estimator="TIME", stop={"clock": 2e4}
    )
    batches = list(server.skeleton(job_id))
    start, end = server.wait(job_id).progress.warmup_clock, batches[-1].clock
    assert end == pytest.approx(2e4) and not batches[-1].truncated
    path = events(batches)
    assert [e[0] for e in path] == sorted(e[0] for e in path)
    for index, coordinate in enumerate(server.coordinates(job_id)):
        own = [e for e in path if e[1] == index]
        active = integral = 0
        for (time, _, _, x, v), until_time in zip(own, [e[0] for e in own[1:]] + [end]):
            length = until_time - time
            active += length if x or v else 0
            integral += length * (x + v * length / 2)
        assert active / (end - start) == pytest.approx(coordinate.inclusion, abs=1e-9)
        assert integral / (end - start) == pytest.approx(coordinate.mean, rel=1e-8)


def test_the_skeleton_resumes_filters_and_reports_its_cap(server):
    job_id = server.submit(server.create(regression()), chains=2, skeleton_bytes=64_000)
    batches = list(server.skeleton(job_id, chain=1))
    path = events(batches)
    assert len(path) == batches[-1].next_cursor == 1000 and batches[-1].truncated
    assert events(server.skeleton(job_id, chain=1, cursor=600)) == path[600:]
    assert events(server.skeleton(job_id, chain=1, coordinates=[3])) == [
        e for e in path if e[1] == 3
    ]
    assert failure(lambda: list(server.skeleton(job_id, cursor=1001)))[0] == "OUT_OF_RANGE"
    assert "chain is 2" in failure(lambda: list(server.skeleton(job_id, chain=2)))[1]


def test_draws_lie_on_a_regular_grid_and_on_the_path(server):
    job_id = server.submit(server.create(regression()), chains=1, stop={"clock": 300})
    server.wait(job_id)
    request = results.StreamDrawsRequest(job_id=job_id, coordinates=[3, 0])
    draws = [draw for chunk in server.api.StreamDraws(request) for draw in chunk.draws]
    assert len({round(b.time - a.time, 9) for a, b in zip(draws, draws[1:])}) == 1
    path = events(server.skeleton(job_id))
    for draw in draws[::50]:
        for value, index in zip(draw.values, [3, 0]):
            time, _, _, x, v = [e for e in path if e[1] == index and e[0] < draw.time - 1e-9][-1]
            assert value == pytest.approx(x + v * (draw.time - time))


def test_stalled_and_vanished_readers_neither_hold_the_job_nor_grow_the_server(server):
    job_id = server.submit(
        server.create(regression()), chains=1, jumps="OFF", stop=FOREVER, skeleton_bytes=128 << 20
    )
    stalled = [server.skeleton(job_id), server.watch(job_id, all=True)]
    assert list(server.skeleton(job_id, cursor=4 << 20))[-1].truncated
    before = server.megabytes()
    stalled += [server.skeleton(job_id) for _ in range(4)]
    for stream in stalled:
        next(stream)
    with server.connect() as channel:
        next(service.StickyStub(channel).WatchJob(jobs.WatchJobRequest(job_id=job_id)))
    clock = server.job(job_id).progress.clock
    until(lambda: server.job(job_id).progress.clock > 3 * clock)
    # Were the log queued for each of them, they would hold 500 MB.
    assert server.megabytes() - before < 128
    server.cancel(job_id)
    assert list(stalled[1])[-1].job.state == jobs.Job.CANCELLED


def test_a_short_job_overtakes_a_long_one_with_the_same_answer():
    with Server("--threads", 1) as server:
        model_id = server.create(regression())
        alone = server.submit(model_id, stop={"mcse": 0.02})
        server.wait(alone)
        long = server.submit(model_id, chains=32, stop=FOREVER)
        short = server.submit(model_id, stop={"mcse": 0.02})
        assert server.wait(short).stop_reason == jobs.Job.MCSE_REACHED
        assert server.job(long).state == jobs.Job.RUNNING
        assert server.coordinates(short) == server.coordinates(alone)


def test_cancelling_and_extending_leave_the_answer_alone(server):
    model_id = server.create(regression())
    straight = server.submit(model_id, stop={"mcse": 0.01})
    server.wait(straight)
    in_stages = server.submit(model_id, stop={"mcse": 0.03})
    first = server.wait(in_stages)
    server.extend(in_stages, mcse=0.01)
    if server.cancel(in_stages).state == jobs.Job.CANCELLED:
        server.extend(in_stages)
    assert server.wait(in_stages).progress.warmup_clock == first.progress.warmup_clock
    assert server.coordinates(in_stages) == server.coordinates(straight)
    assert "must be above" in failure(lambda: server.extend(in_stages, clock=10))[1]


def test_submitting_is_idempotent_by_request_id(server):
    model_id = server.create(regression())
    job_id = server.submit(model_id, "once", seed=1)
    assert server.submit(model_id, "once", seed=1) == job_id
    assert failure(lambda: server.submit(model_id, "once", seed=2))[0] == "ALREADY_EXISTS"


def test_lists_are_paged_and_deleting_respects_jobs(server):
    made = [server.create(regression()) for _ in range(5)]
    listed, token = [], ""
    while not listed or token:
        page = server.api.ListModels(models.ListModelsRequest(page_size=2, page_token=token))
        listed, token = listed + [[m.id for m in page.models]], page.next_page_token
    assert listed == [made[:2], made[2:4], made[4:]]

    job_id = server.submit(made[0], stop=FOREVER)
    delete = models.DeleteModelRequest(model_id=made[0])
    assert failure(lambda: server.api.DeleteModel(delete))[0] == "FAILED_PRECONDITION"
    assert failure(lambda: server.coordinates(job_id))[0] == "FAILED_PRECONDITION"
    server.api.DeleteJob(jobs.DeleteJobRequest(job_id=job_id))
    server.api.DeleteModel(delete)
    assert failure(lambda: server.job(job_id))[0] == "NOT_FOUND"
    assert failure(lambda: server.submit(made[0]))[0] == "NOT_FOUND"


@pytest.mark.parametrize(
    "change, cause",
    [
        ({"values": [1, 0.5, 0, 1]}, "not symmetric: row 1, column 2 is 0.5"),
        ({"values": [1, 2, 2, 1]}, "not positive definite"),
        ({"values": [1, 1, 1, 1]}, "not positive definite"),
        ({"values": [1, 0, 0, math.nan]}, "not finite at row 2, column 2"),
        ({"values": [1, 0, 0]}, "2 rows and 2 columns, but 3 values"),
        ({"linear": [1, 2, 3]}, "linear has 3 entries"),
        ({"kappa": [1, -1]}, "kappa[1] is -1"),
        ({"kappa": []}, "kappa has 0 entries"),
        ({"names": ["a", "a"]}, "'a' is used twice"),
    ],
)
def test_a_bad_gaussian_target_is_refused_with_its_cause(server, change, cause):
    fields = {"values": [1, 0, 0, 1], "kappa": [1], **change}
    precision = {"rows": 2, "columns": 2, "values": fields.pop("values")}
    spec = models.ModelSpec(gaussian={"precision": precision, **fields})
    code, message = failure(lambda: server.create(spec))
    assert code == "INVALID_ARGUMENT" and cause in message


@pytest.mark.parametrize(
    "spec, cause",
    [
        ({"chains": 0}, "chains is 0"),
        ({"stop": {"mcse": -1}}, "stop.mcse is -1"),
        ({"stop": {"clock": math.inf}}, "stop.clock is inf"),
        ({"sampler": 99}, "sampler is 99"),
        ({"subsampling": "ON"}, "use off"),
    ],
)
def test_a_bad_job_is_refused_with_its_cause(server, spec, cause):
    code, message = failure(lambda: server.submit(server.create(regression()), **spec))
    assert code == "INVALID_ARGUMENT" and cause in message


def test_health_and_reflection_answer(server):
    serving, list_services = b"\x08\x01", b"\x3a\x00"
    assert server.channel.unary_unary("/grpc.health.v1.Health/Check")(b"") == serving
    reflect = server.channel.stream_stream(
        "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo"
    )
    assert b"sticky.v1.Sticky" in next(reflect(iter([list_services])))
