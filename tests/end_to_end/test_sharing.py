"""A server that a group leaves running: owners, expiry, and models prepared on demand."""

import os
import signal
import time

import pytest
from harness import DIABETES, FOREVER, Server, failure, jobs, models, refusal, regression, rows
from harness import until
from soak import Soak

TEAM = {"ann": "ann user", "bo": "bo user", "wall": "wall viewer", "ops": "ops admin", "old": ""}


def line(who):
    return f"{who:-<20}\t{TEAM[who]}\n"


def header(who):
    return [("authorization", f"Bearer {who:-<20}")]


class Team:
    def __init__(self, server, folder):
        self.server, self.folder = server, folder

    def __call__(self, who, *words, **options):
        (self.folder / who).write_text(line(who))
        return self.server.sticky(*words, "--token-file", self.folder / who, **options)

    def start(self, who):
        return self(who, "fit", *DIABETES, "--clock", 1e12, "--detach").stdout.strip()


@pytest.fixture
def team(tmp_path):
    (tmp_path / "tokens").write_text("".join(map(line, TEAM)))
    with Server("--token-file", tmp_path / "tokens", "--data-dir", tmp_path / "data") as server:
        yield Team(server, tmp_path)


def test_users_change_only_their_own_and_viewers_nothing(team):
    job, unowned = team.start("ann"), team.start("old")
    team.server.restart()
    listed = rows(team("wall", "jobs", "--format", "csv").stdout)
    assert [row["owner"] for row in listed] == ["ann", ""]
    model = listed[0]["model_id"]
    for words in ["cancel", job], ["extend", job], ["delete", job], ["delete", model]:
        assert "belongs to 'ann'" in team("bo", *words, status=1).stderr
        assert "is a viewer" in team("wall", *words, status=1).stderr
    assert "is a viewer" in team("wall", "fit", *DIABETES, status=1).stderr
    assert "has no owner" in team("ann", "cancel", unowned, status=1).stderr
    for who, *words in ("ann", "cancel", job), ("ops", "delete", unowned), ("old", "delete", job):
        team(who, *words)
    team("ann", "delete", model)


def test_callers_on_one_connection_keep_their_own_rights_and_request_ids(team):
    api = team.server.api
    create = models.CreateModelRequest(spec=regression())
    model = api.CreateModel(create, metadata=header("ops"))
    request = jobs.SubmitJobRequest(model_id=model.id, request_id="1", spec={"stop": {"clock": 99}})
    first, other, again = (api.SubmitJob(request, metadata=header(w)) for w in ["ann", "bo", "ann"])
    assert first.id == again.id != other.id and (model.owner, other.owner) == ("ops", "bo")
    for call, sent in (api.CreateModel, create), (api.SubmitJob, request):
        for headers in header("wall"), header("wall") + header("ops"):
            assert failure(lambda: call(sent, metadata=headers))[0] == "PERMISSION_DENIED"


def test_sighup_withdraws_a_token_even_from_an_open_stream(team):
    job = team.start("ann")
    updates = team.server.api.WatchJob(jobs.WatchJobRequest(job_id=job), metadata=header("wall"))
    next(updates)
    tokens = team.folder / "tokens"
    tokens.write_text(line("ann") + "short\n")
    assert "line 2" in team.server.reload()
    team("wall", "jobs")
    tokens.write_text(line("ann"))
    assert team.server.reload() is None
    assert failure(lambda: list(updates))[0] == "UNAUTHENTICATED"
    team("wall", "jobs", status=1)
    team("ann", "cancel", job)


@pytest.mark.parametrize("rest", ["ann", "ann root", "a<b user", "ann user x", "\n{} bo user"])
def test_a_faulty_token_line_is_refused_without_showing_it(tmp_path, rest):
    token = "a-token-made-for-this-test"
    (tmp_path / "tokens").write_text(f"{token} {rest.format(token)}")
    error = refusal("--token-file", tmp_path / "tokens")
    assert "line " in error and token not in error


def ids(server):
    listed = [*server.api.ListJobs(jobs.ListJobsRequest()).jobs]
    listed += server.api.ListModels(models.ListModelsRequest()).models
    return {each.id for each in listed}


def test_only_what_has_been_idle_for_long_enough_expires(tmp_path):
    with Server("--data-dir", tmp_path) as server:
        unused, spent, busy, lately = (server.create(regression()) for _ in range(4))
        old, new = (server.wait(server.submit(m, stop={"clock": 99})).id for m in [spent, lately])
        running = server.submit(busy, stop=FOREVER)
    for name in unused, spent, busy, lately, old, running, new:
        time_ = time.time() + (3600 if name == new else -3600)
        os.utime(tmp_path / name, (time_, time_))
    with Server("--data-dir", tmp_path, "--keep-days", 3 / 86400) as server:
        until(lambda: len(server.logged("job_expired", "model_expired")) == 3)
        assert ids(server) == {busy, running, lately, new}
        server.cancel(running)
        stopped = time.monotonic()
        until(lambda: ids(server) == {lately, new})
        assert time.monotonic() - stopped > 2
        assert server.logged("job_expired")[0]["job"] == old
    assert {path.name for path in tmp_path.glob("*-*/")} >= {lately, new}
    assert not (tmp_path / spent).exists() and not (tmp_path / running).exists()
    for days in "0", "nan", "-1":
        assert "--keep-days" in refusal(f"--keep-days={days}")


def test_stored_models_are_prepared_when_needed_and_give_way_to_others(tmp_path):
    columns = [{"name": f"x{j}", "numbers": [i * j % 7 + i for i in range(9)]} for j in range(700)]
    spec = models.ModelSpec(regression={"table": {"columns": columns}, "response": "x1"})
    with Server("--data-dir", tmp_path, "--max-memory", "10MiB") as server:
        stored = [server.create(spec) for _ in range(5)]  # Each takes 4 MB.
        server.restart(signal.SIGTERM)
        assert ids(server) == set(stored) and not server.logged("model_loaded")
        for model in stored + stored[-1:]:
            request = models.ListCoordinatesRequest(model_id=model)
            assert len(server.api.ListCoordinates(request).names) == 700
        assert [entry["model"] for entry in server.logged("model_loaded")] == stored


def test_nothing_acknowledged_is_lost_in_a_short_soak(tmp_path):
    assert Soak(tmp_path, seed=1).run(kills=5)["submit"] > 0
