"""Keyword options, and how they become fields of the API. The server checks their ranges."""

import difflib
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Literal, TypedDict

import numpy as np

from sticky._errors import InputError
from sticky.v1 import job_pb2, joint_pb2, model_pb2

# One name, or several. A name that is not text stands for its str().
Names = Hashable | Iterable[Hashable]
Sets = Mapping[str, Names]


class JobOptions(TypedDict, total=False):
    sampler: Literal[
        "zigzag", "bouncy", "boomerang", "factorised-boomerang", "gibbs", "rj-zigzag", "hamiltonian"
    ]
    speeds: Literal["scaled", "unit"]
    sticking: Literal["fixed", "exponential"]
    estimator: Literal["conditional", "time"]
    jumps: Literal["on", "off"] | bool
    subsampling: Literal["auto", "on", "off"] | bool
    as_published: bool
    sticking_probability: float | None
    refresh_rate: float | None
    refresh_persistence: float | None
    chains: int | None
    seed: int | None
    mcse: float | None
    clock: float | None
    seconds: float | None
    skeleton_bytes: int | None


class PriorOptions(TypedDict, total=False):
    inclusion_prior: float | str | None
    slab: str | None
    priors: Any
    noise_sd: float | None
    always: Names
    ignore: Names
    sets: Sets | None
    no_intercept: bool
    no_standardize: bool


class RegressionOptions(PriorOptions, total=False):
    family: Literal[
        "gaussian", "logistic", "poisson", "student-t", "negative-binomial", "ordinal", "cox",
        "loss",
    ]
    loss: str | None
    levels: Iterable[object] | None
    event: str | float | bool | None
    offset: Any
    trials: Any
    weights: Any
    formula: str | None
    factors: Literal["levels", "whole"]
    heredity: Literal["on", "off"] | bool
    adjust: Names
    categorical: Names
    baseline: Mapping[Any, object] | str | Iterable[str] | None
    level_order: Literal["sorted", "declared"]
    keep: Names
    strict: bool
    drop_incomplete: bool
    fill_missing: bool
    names: Iterable[Hashable] | None


class FitOptions(RegressionOptions, JobOptions, total=False):
    pass


class FinemapOptions(JobOptions, total=False):
    n: Any
    polygenic: bool
    coverage: float | None
    ld_samples: int | None
    names: Iterable[Hashable] | None
    positions: Any
    inclusion: Any
    weights: Any
    slab_sd: float | None


_SHELL_ONLY = {
    "out": "; the result holds it all, as in result.summary.to_csv(...)",
    "missing_values": "; mark them as the table is read, as in pandas.read_csv(na_values=...)",
}


def given(options: Mapping[str, Any], known: Any) -> dict[str, Any]:
    """The options that are not None. `known` is the TypedDict that lists those allowed."""
    for keyword in options.keys() - known.__annotations__.keys():
        close = difflib.get_close_matches(keyword, known.__annotations__, 1)
        hint = f"; did you mean {close[0]!r}?" if close else ""
        hint = _SHELL_ONLY.get(keyword, hint)
        raise TypeError(f"unexpected keyword argument {keyword!r}{hint}")
    return {keyword: value for keyword, value in options.items() if value is not None}


def name_list(names: Any) -> list[str]:
    if names is None:
        return []
    if isinstance(names, str) or not isinstance(names, Iterable):
        return [str(names)]
    return [str(name) for name in names]


def _choice(keyword: str, value: object, enum: Any) -> int:
    choices: dict[str, int] = {
        entry.name.lower().replace("_", "-"): entry.number for entry in enum.values if entry.number
    }
    if enum.name == "Switch":
        choices["auto"] = 0
    if "on" in choices and isinstance(value, bool | np.bool_):
        value = "on" if value else "off"
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{keyword} is {value!r}, but must be one of {', '.join(choices)}")
    return choices[value]


def assign(message: Any, **fields: Any) -> None:
    """Sets the single-valued fields that are not None."""
    for keyword, value in fields.items():
        if value is None:
            continue
        field = message.DESCRIPTOR.fields_by_name[keyword]
        if field.enum_type:
            setattr(message, keyword, _choice(keyword, value, field.enum_type))
            continue
        try:
            plain = value.item() if hasattr(value, "item") else value
            if isinstance(plain, bool) and field.type != field.TYPE_BOOL:
                raise TypeError
            setattr(message, keyword, plain)
        except (TypeError, ValueError, OverflowError):
            rule = {
                field.TYPE_DOUBLE: "a number",
                field.TYPE_BOOL: "True or False",
                field.TYPE_STRING: "text",
                field.TYPE_INT32: "an integer of 32 bits",
                field.TYPE_INT64: "an integer of 64 bits",
                field.TYPE_UINT64: "an integer from 0 to 2**64 - 1",
            }[field.type]
            raise InputError(f"{keyword} is {value!r}, but must be {rule}") from None


def flag(keyword: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{keyword} is {value!r}, but must be True or False")
    return bool(value)


def job_spec(options: Mapping[str, Any]) -> job_pb2.JobSpec:
    fields = given(options, JobOptions)
    flag("as_published", fields.get("as_published", False))
    spec = job_pb2.JobSpec()
    assign(spec.stop, **{rule: fields.pop(rule, None) for rule in ("mcse", "clock", "seconds")})
    assign(spec, **fields)
    return spec


def variable_sets(sets: Sets | None) -> list[model_pb2.VariableSet]:
    if sets is None:
        return []
    if not isinstance(sets, Mapping):
        raise InputError("sets must map each set's name to its variables")
    return [
        model_pb2.VariableSet(name=str(name), variables=name_list(variables))
        for name, variables in sets.items()
    ]


def joint_request(top_models: int | None, sets: Sets | None = None) -> joint_pb2.JointRequest:
    request = joint_pb2.JointRequest(sets=variable_sets(sets))
    assign(request, top_models=top_models)
    # Checked here too, since the server would say so only after the run.
    if not 0 <= request.top_models <= 1000:
        raise InputError(f"top_models is {top_models}, but must be from 0 to 1,000")
    return request
