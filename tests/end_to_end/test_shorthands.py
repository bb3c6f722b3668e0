"""Priors as text, `as_published`, `always`, and the fields that messages name."""

import json
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest
from harness import DATA, DIABETES, failure, jobs, models, regression, service, sticky

PUBLISHED = {"speeds": "UNIT", "sticking": "EXPONENTIAL", "jumps": "OFF", "estimator": "TIME"}


@pytest.mark.parametrize(
    "field, text, meaning",
    [
        ("slab", "normal", {"normal": {}}),
        ("slab", "normal:+2.5e1", {"normal": {"sd": 25}}),
        ("slab", "g", {"zellner": {}}),
        ("slab", "g:0.1", {"zellner": {"g": 0.1}}),
        ("inclusion_prior", ".3", {"probability": 0.3}),
        ("inclusion_prior", "beta:2,7", {"beta": {"a": 2, "b": 7}}),
    ],
)
def test_a_prior_as_text_has_the_fingerprint_of_its_meaning(durable, field, text, meaning):
    def fingerprint(**fields):
        request = models.CreateModelRequest(spec=regression(**fields))
        return durable.api.CreateModel(request).fingerprint

    assert fingerprint(**{field: {"text": text}}) == fingerprint(**{field: meaning})
    assert fingerprint(**{field: meaning}) != fingerprint()


def test_a_malformed_prior_is_told_its_forms(server):
    slabs = "normal, normal:SD, g, g:G, zellner-siow, zellner-siow:R, hyper-g, hyper-g:A, "
    for field, texts, forms in [
        ("slab", ["", "t", "g:", "g:1,2", "normal:wide"], slabs + "hyper-g-n or hyper-g-n:A"),
        ("inclusion_prior", ["", "beta", "beta:1", "beta:1,b"], "a probability or beta:A,B"),
    ]:
        for text in texts:
            error = failure(lambda: server.create(regression(**{field: {"text": text}})))
            assert error == ("INVALID_ARGUMENT", f"`{field}` is '{text}'; it must be {forms}")


def test_as_published_is_the_same_request_as_its_four_settings(server):
    model, stop = server.create(regression()), {"clock": 10}
    job = server.submit(model, "one", stop=stop, as_published=True)
    assert server.submit(model, "one", stop=stop, **PUBLISHED) == job
    job = server.submit(model, "two", stop=stop, as_published=True, sticking="FIXED")
    assert server.submit(model, "two", stop=stop, **{**PUBLISHED, "sticking": "FIXED"}) == job


def test_the_flag_as_published_overrides_a_job_file_and_yields_to_other_flags(tmp_path):
    model = {"regression": {"table": str(DATA / "diabetes.csv"), "response": "y"}}
    job = {"speeds": "SCALED", "sticking": "FIXED", "jumps": "ON", "estimator": "CONDITIONAL"}
    (tmp_path / "job.json").write_text(json.dumps({"model": model, "job": job}))
    words = ["run", tmp_path / "job.json", "--clock", 10, "--format", "json"]
    for flags, changed in [([], {}), (["--sticking", "fixed"], {"sticking": "FIXED"})]:
        spec = json.loads(sticky(*words, *flags, "--as-published").stdout)["spec"]
        assert {field: spec[field] for field in PUBLISHED} == {**PUBLISHED, **changed}


def test_always_marks_the_variables_that_never_stick(server):
    job = server.submit(server.create(regression(always=["sex"])), stop={"clock": 50})
    running = list(server.watch(job, all=True))[-1].estimates
    for estimates in (running, server.coordinates(job)):
        assert [e.name for e in estimates if e.always] == ["(intercept)", "sex"]


@pytest.fixture
def older(server):
    """The address of a relay whose replies lack `api_revision` and `always`."""

    class Relay(service.StickyServicer):
        def __init__(self):
            for name in ["UploadModel", "DeleteModel", "DeleteJob", "WatchJob"]:
                method = getattr(server.api, name)
                setattr(self, name, lambda request, _, call=method: call(request))

        def SubmitJob(self, request, _):
            job = server.api.SubmitJob(request)
            job.spec.ClearField("api_revision")
            return job

        def StreamResult(self, request, _):
            for chunk in server.api.StreamResult(request):
                for coordinate in chunk.coordinates:
                    coordinate.ClearField("always")
                yield chunk

    relay = grpc.server(ThreadPoolExecutor(2))
    service.add_StickyServicer_to_server(Relay(), relay)
    port = relay.add_insecure_port("127.0.0.1:0")
    relay.start()
    yield f"127.0.0.1:{port}"
    relay.stop(None).wait()


def test_an_older_server_is_refused_only_for_what_it_would_ignore(server, older):
    fit = ["fit", *DIABETES, "--clock", 50, "--server", older]
    for words in [["--slab", "g"], ["--inclusion-prior", 0.2], ["--as-published"]]:
        assert f"too old to read {words[0]} " in sticky(*fit, *words, status=1).stderr
    labels = ["fit", DATA / "case-control.csv", "--response", "status", "--server", older]
    assert "too old to read --event " in sticky(*labels, "--event", "case", status=1).stderr
    assert not server.api.ListJobs(jobs.ListJobsRequest()).jobs
    assert not server.api.ListModels(models.ListModelsRequest()).models
    lines = sticky(*fit).stdout.splitlines()
    assert [line.split()[0] for line in lines if " always " in line] == ["(intercept)"]


def test_a_field_is_shown_as_a_flag_only_outside_quotes_and_if_the_command_has_it(tmp_path):
    error = sticky("fit", *DIABETES, "--slab", "it's `slab`", status=2).stderr
    assert error.startswith("sticky: --slab is 'it's `slab`'; it must be normal")
    model = {"table": str(DATA / "diabetes.csv"), "response": "y", "slab": {"text": "t"}}
    (tmp_path / "job.json").write_text(json.dumps({"model": {"regression": model}}))
    assert "`slab` is 't'" in sticky("run", tmp_path / "job.json", status=2).stderr
