"""Which label of a response counts as 1."""

import pickle

import pytest
from programs import DATA, read

import sticky
from sticky._connection import Connection


@pytest.fixture
def study():
    return read(DATA / "case-control.csv")


def test_the_result_names_the_event(quick, study, diabetes):
    default = quick(study, "status", family="logistic")
    chosen = pickle.loads(pickle.dumps(quick(study, "status", family="logistic", event="case")))
    assert (default.event, chosen.event) == ("control", "case")
    assert default.summary["mean"]["z1"] < -1 < 1 < chosen.summary["mean"]["z1"]
    assert "The event is status = case:" in repr(chosen)
    assert chosen.predict(study.head()).attrs["scale"] == "probability of status = case"
    plain = quick(diabetes, "y")
    assert plain.event is None and "event" not in repr(plain)


def test_running_estimates_name_the_event(server, study):
    job = server.submit(sticky.models.regression(study, "status", family="logistic"), clock=50)
    assert {update.event for update in job.watch()} == {"control"}


@pytest.mark.parametrize("event", [False, 0, 0.0, "0"])
def test_a_truth_value_or_a_number_can_be_the_event(quick, study, event):
    study["status"] = study["status"] == "control"
    result = quick(study, "status", family="logistic", event=event)
    assert result.event == "0" and result.summary["mean"]["z1"] > 1


@pytest.mark.parametrize("event", ["ill", "", ["case"]])
def test_a_bad_event_is_refused(quick, study, event):
    with pytest.raises(sticky.InputError, match="^event is "):
        quick(study, "status", family="logistic", event=event)


def test_a_server_that_would_ignore_the_event_is_refused(study, monkeypatch):
    call = Connection.call

    def older(self, name, *arguments, **keywords):
        reply = call(self, name, *arguments, **keywords)
        if name == "SubmitJob":
            reply.spec.api_revision = 1
        return reply

    monkeypatch.setattr(Connection, "call", older)
    with sticky.Server() as server:
        with pytest.raises(sticky.StickyError, match="too old to read event "):
            sticky.fit(study, "status", server=server, event="case", clock=50)
        assert server.jobs() == []
        assert sticky.fit(study, "status", server=server, slab="g", clock=50).state == "succeeded"
