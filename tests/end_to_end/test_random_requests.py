"""Seeded random and malformed requests. CI also sends them to a server built with sanitizers."""

import collections
import math
import os
import random

import grpc
import pytest
from harness import Server, formulas, jobs, models, predictions, regression, results
from harness import skeletons, small_jobs, until

ROUNDS = int(os.environ.get("STICKY_RANDOM_ROUNDS", 600))
DOUBLES = [
    0,
    1,
    -1,
    0.5,
    2,
    1e-9,
    1e9,
    1e-100,
    1e100,
    1e-160,
    1e160,
    5e-324,
    1.7e308,
    -1.7e308,
    math.inf,
    -math.inf,
    math.nan,
]
INTEGERS = [0, 1, 2, 3, 7, -1, 65536, 2**31 - 1, -(2**31)]
TEXTS = ["", "y", "a", "time", "agent", "../../x", "%s%n", "é" * 3000, "\0", "-1", "9" * 30]
TEXTS += ["y ~ .^3", "y ~ 0 + a / b", "log(y) ~ a:b - 1", "y ~ I(a / b) * factor(c)", "y ~ (a"]
TEXTS += ["Surv(y, c) ~ a", "y ~ a + (1 | c)", "a^b", "1 / a + sqrt(b)", "exp(exp(eta)) / y"]
TEXTS += ["y ~ a + (1 | b:c)", "y ~ . - a:b + offset(c)", "cbind(y, a) ~ b", "a=low", "b=1", "`a`"]
ANSWERS = {
    "OK",
    "INVALID_ARGUMENT",
    "NOT_FOUND",
    "FAILED_PRECONDITION",
    "RESOURCE_EXHAUSTED",
    "OUT_OF_RANGE",
    "ALREADY_EXISTS",
}


def value_for(field, rng):
    if field.type == field.TYPE_DOUBLE:
        return rng.choice(DOUBLES)
    if field.type == field.TYPE_STRING:
        return rng.choice(TEXTS)
    if field.type == field.TYPE_BYTES:
        return rng.randbytes(rng.choice([0, 1, 5, 64]))
    if field.type == field.TYPE_BOOL:
        return rng.random() < 0.5
    value = rng.choice(INTEGERS)
    return abs(value) if field.type in (field.TYPE_UINT64, field.TYPE_UINT32) else value


def mutate(message, rng):
    """Changes one field, at any depth, with a liking for those that are set."""
    present = [field for field, _ in message.ListFields()]
    field = rng.choice(present if present and rng.random() < 0.6 else message.DESCRIPTOR.fields)
    value = getattr(message, field.name)
    if rng.random() < 0.05:
        message.ClearField(field.name)
    elif field.label != field.LABEL_REPEATED:
        if field.message_type:
            mutate(value, rng)
        else:
            setattr(message, field.name, value_for(field, rng))
    elif field.message_type:
        mutate(rng.choice(value) if value and rng.random() < 0.9 else value.add(), rng)
    elif not value or rng.random() < 0.2:
        value.append(value_for(field, rng))
    elif field.type == field.TYPE_DOUBLE and rng.random() < 0.6:
        factor = rng.choice(DOUBLES)
        value[:] = [number * factor for number in value]
    else:
        value[rng.randrange(len(value))] = value_for(field, rng)
    return message


def valid_models():
    sparse = {"size": 2, "rows": [0, 1, 0, 1], "columns": [0, 1, 1, 0], "values": [1, 9, 2, 2]}
    dense = {"rows": 2, "columns": 2, "values": [2, 1, 1, 2]}
    mixed = {
        "columns": [
            {"name": "y", "labels": "abbab"},
            {"name": "g", "labels": "uvwuv"},
            {"name": "s", "sparse": True, "rows": [1, 3], "numbers": [2, 5]},
        ]
    }
    squares = {"y": [9, 2, 1], "a": [2, 7, 3], "(intercept)": [1, 3, 5]}
    products = {"columns": [{"name": name, "numbers": row} for name, row in squares.items()]}
    priors = {"columns": [{"name": "name", "labels": "a"}, {"name": "inclusion", "numbers": [0.2]}]}
    summarized = {"table": products, "summarized_rows": 5, "variable_priors": priors}
    ranks = [{"label": label, "code": code} for code, label in enumerate(["low", "mid", "high"])]
    labelled = {
        "columns": [
            {"name": "y", "numbers": [0, 2, 1, 1, 0, 2, 2], "levels": ranks, "ordered": True},
            {"name": "a", "numbers": [1, 2, 0, 1, 0, 2, 0], "levels": ranks},
            {"name": "b", "labels": "uvvuuvu", "levels": [{"label": "v"}, {"label": "u"}]},
            {"name": "c", "numbers": [1, 1, 2, 2, 3, 3, 3]},
            {"name": "f(c)", "numbers": [4, 1, 5, 9, 2, 6, 5], "derived": True},
        ]
    }
    declared = {"table": labelled, "level_order": "DECLARED"}
    return [
        *small_jobs().values(),
        *(
            (models.ModelSpec(**fields), {})
            for fields in [
                {"regression": {**summarized, "response": "y"}},
                {"regression": {**declared, "formula": "y ~ a + b + f(c) + (1 | c)"}},
                {"regression": {**declared, "response": "y", "family": "ORDINAL"}},
                {"gaussian": {"sparse_precision": sparse, "kappa": [1], "linear": [1, 2]}},
                {"gaussian": {"precision": dense, "kappa": [1, 2], "linear": [1, 2]}},
                {
                    "regression": {
                        "table": mixed,
                        "response": "y",
                        "family": "LOGISTIC",
                        "no_standardize": True,
                    }
                },
            ]
        ),
    ]


class Caller:
    def __init__(self, server, seed):
        self.server, self.rng, self.seen = server, random.Random(seed), collections.Counter()

    def call(self, method, request, mutations=0):
        """The first few replies, as bytes, or None after an error."""
        for _ in range(mutations):
            mutate(request, self.rng)
        content = bytearray(request.SerializeToString())
        malformed = mutations and self.rng.random() < 0.15
        if malformed:
            kept = self.rng.randrange(len(content) + 1)
            content[kept:] = self.rng.randbytes(self.rng.randrange(9))
        stream = self.server.channel.stream_stream(f"/sticky.v1.Sticky/{method}")(
            iter([bytes(content)]), timeout=120
        )
        try:
            replies = [reply for _, reply in zip(range(2), stream)]
            code = "OK"
        except grpc.RpcError as error:
            replies, code = None, error.code().name
        stream.cancel()
        # gRPC itself answers a request that does not parse.
        assert code in ANSWERS or (malformed and code in {"UNIMPLEMENTED", "INTERNAL"}), (
            method,
            code,
        )
        self.seen[method, code] += 1
        return replies

    def try_a_model(self, spec, fields):
        rng = self.rng
        method, request = rng.choice(
            [
                ("CreateModel", models.CreateModelRequest(spec=spec)),
                ("UploadModel", models.UploadModelRequest(piece=spec)),
            ]
        )
        self.call("ParseFormula", formulas.ParseFormulaRequest(spec=spec), rng.randrange(3))
        replies = self.call(method, request, rng.randrange(1, 4))
        if not replies:
            return
        model_id = models.Model.FromString(replies[0]).id
        self.call("ListCoordinates", models.ListCoordinatesRequest(model_id=model_id), 1)
        request = jobs.SubmitJobRequest(
            model_id=model_id,
            spec={
                **fields,
                "chains": 2,
                "speeds": rng.choice(["UNIT", "SCALED"]),
                "stop": {"clock": 30},
                "skeleton_bytes": 6400,
            },
        )
        if replies := self.call("SubmitJob", request, rng.randrange(3)):
            self.try_a_job(jobs.Job.FromString(replies[0]).id)
        self.call("ListModels", models.ListModelsRequest(), 1)
        assert self.call("DeleteModel", models.DeleteModelRequest(model_id=model_id))

    def try_a_job(self, job_id):
        for _ in range(20):
            if self.server.job(job_id).state > jobs.Job.RUNNING:
                break
        self.seen[jobs.Job.State.Name(self.server.cancel(job_id).state)] += 1
        self.call("StreamResult", results.StreamResultRequest(job_id=job_id, joint={}), 1)
        if replies := self.call("GetPosterior", predictions.GetPosteriorRequest(job_id=job_id)):
            rows = {"columns": [{"name": name, "numbers": [1, 2]} for name in "abc"]}
            posterior = predictions.Posterior.FromString(replies[0])
            for mutations in range(4):
                request = predictions.PredictRequest(posterior=posterior, rows=rows)
                self.call("Predict", request, mutations)
        for method, kind in [
            ("WatchJob", jobs.WatchJobRequest),
            ("StreamSkeleton", skeletons.StreamSkeletonRequest),
            ("StreamResult", results.StreamResultRequest),
            ("StreamDraws", results.StreamDrawsRequest),
            ("ExtendJob", jobs.ExtendJobRequest),
        ]:
            self.call(method, kind(job_id=job_id), self.rng.randrange(3))
        self.call("ListJobs", jobs.ListJobsRequest(), 1)
        assert self.call("DeleteJob", jobs.DeleteJobRequest(job_id=job_id))


@pytest.mark.parametrize("seed", [1, 2])
def test_the_server_survives_and_gives_everything_back(tmp_path, seed):
    storage = ["--data-dir", tmp_path] if seed == 2 else []
    with Server("--max-memory", "1GiB", "--metrics", "127.0.0.1:0", *storage) as server:
        caller = Caller(server, seed)
        choices = valid_models()
        try:
            for _ in range(ROUNDS):
                caller.try_a_model(*caller.rng.choice(choices))
        finally:
            print(server.log()[-4000:], caller.seen)
        assert caller.seen["SUCCEEDED"] + caller.seen["CANCELLED"] > ROUNDS / 20
        assert caller.seen["CreateModel", "INVALID_ARGUMENT"] > ROUNDS / 20
        until(lambda: server.metrics()["sticky_memory_reserved_bytes"] == 0)
        assert server.wait(
            server.submit(server.create(regression()), stop={"mcse": 0.05})
        ).converged
