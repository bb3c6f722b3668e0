"""Where the package's words meet those of the API."""

import typing

import pandas as pd
import pytest
from programs import FOREVER

import sticky
from sticky import _options
from sticky._connection import Connection
from sticky.v1 import job_pb2, model_pb2, option_pb2


@pytest.mark.parametrize(
    "options, message",
    [(_options.JobOptions, job_pb2.JobSpec), (_options.RegressionOptions, model_pb2.Regression)],
)
def test_the_types_list_every_value_of_each_enum(options, message):
    for field in message.DESCRIPTOR.fields:
        if field.enum_type:
            hint = options.__annotations__[field.name]
            literal = hint if typing.get_origin(hint) is typing.Literal else hint.__args__[0]
            values = {v.name.lower().replace("_", "-") for v in field.enum_type.values if v.number}
            assert set(literal.__args__) - {"auto"} == values


def test_always_lists_the_variables_that_never_stick(diabetes, quick):
    assert quick(diabetes, "y", always="sex").always == ["(intercept)", "sex"]


def test_a_message_names_the_keyword_and_leaves_quoted_text_alone(quick):
    name = "it's `skip_incomplete`"
    frame = pd.DataFrame({name: [1.0, 2, 3, 5], "y": [2.0, 4, 7, 9]})
    with pytest.raises(sticky.InputError, match=f"'{name}'.* with `drop_incomplete`"):
        quick(frame, "y").predict(pd.DataFrame({name: [1, float("nan")]}))


@pytest.mark.parametrize(
    "option", [{"slab": "g"}, {"inclusion_prior": "beta:1,2"}, {"as_published": True}]
)
def test_an_older_server_is_refused_only_for_what_it_would_ignore(diabetes, monkeypatch, option):
    call = Connection.call

    def older(self, name, *arguments, **keywords):
        reply = call(self, name, *arguments, **keywords)
        if name == "SubmitJob":
            reply.spec.ClearField("api_revision")
        return reply

    monkeypatch.setattr(Connection, "call", older)
    with sticky.Server() as server:
        with pytest.raises(sticky.StickyError, match=f"too old to read {next(iter(option))} "):
            sticky.fit(diabetes, "y", server=server, **option, **FOREVER)
        assert server.jobs() == []
        result = sticky.fit(diabetes, "y", server=server, inclusion_prior=0.2, clock=50)
        assert result.state == "succeeded"


@pytest.mark.parametrize(
    "options, message",
    [(_options.JobOptions, job_pb2.JobSpec), (_options.RegressionOptions, model_pb2.Regression)],
)
def test_the_types_list_every_declared_option(options, message):
    flags = {f.name: f.GetOptions().Extensions[option_pb2.flag] for f in message.DESCRIPTOR.fields}
    declared = {flag.name or name for name, flag in flags.items() if flag.help}
    assert declared - options.__annotations__.keys() <= {"response", "cross_products"}
