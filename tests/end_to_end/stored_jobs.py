"""What a stored job gives back, in the form in which the archives of old formats record it."""

import contextlib
import hashlib
import json
import shutil
import sqlite3

from google.protobuf.json_format import MessageToDict
from harness import Server, events, has_skeleton, models, predictions, results

# Of a wider model, the other coordinates are known only by the fingerprints of the draws.
MOST_COORDINATES = 16
# These keys of a Cox model's posterior are computed from the data at each request. Their last
# digits depend on the type of CPU, so they are recorded as numbers, not in the fingerprint.
RECOMPUTED = ["hazard", "series"]


def fingerprint(values):
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


def as_dict(message):
    return MessageToDict(message, True, preserving_proto_field_name=True)


def keys_within(value):
    """The keys of a JSON value, at any depth."""
    if isinstance(value, dict):
        return set(value) | keys_within(list(value.values()))
    return set().union(*map(keys_within, value)) if isinstance(value, list) else set()


def with_only(keys, value):
    """A JSON value without the keys that a later version added."""
    if isinstance(value, dict):
        return {key: with_only(keys, item) for key, item in value.items() if key in keys}
    return [with_only(keys, item) for item in value] if isinstance(value, list) else value


def model(server, job_id):
    request = models.GetModelRequest(model_id=server.job(job_id).model_id)
    return as_dict(server.api.GetModel(request))


def result(server, job_id):
    """The chunks of a job's result, joined, with a regression's joint answers."""
    whole = results.Result()
    for chunk in server.api.StreamResult(results.StreamResultRequest(job_id=job_id, joint={})):
        whole.MergeFrom(chunk)
    del whole.coordinates[MOST_COORDINATES:]
    return as_dict(whole)


def posterior(server, job_id):
    return as_dict(server.api.GetPosterior(predictions.GetPosteriorRequest(job_id=job_id)))


def draws(server, job_id):
    """For each chain, a list of its states, each of which starts with its time."""
    chains = [[] for _ in range(server.job(job_id).spec.chains)]
    for chunk in server.api.StreamDraws(results.StreamDrawsRequest(job_id=job_id)):
        for draw in chunk.draws:
            chains[draw.chain].append([draw.time, *draw.values])
    return chains


def skeletons(server, job_id):
    """For each chain, the batches of its skeleton."""
    chains = server.job(job_id).spec.chains if has_skeleton(server, job_id) else 0
    return [list(server.skeleton(job_id, chain=chain)) for chain in range(chains)]


def record_posterior(whole, unpinned=()):
    recomputed = {key: whole[key] for key in RECOMPUTED if "hazard" in whole}
    keys = sorted(keys_within(whole) - {*unpinned, *recomputed})
    return {
        "keys": keys,
        "fingerprint": fingerprint(with_only(keys, whole)),
        "recomputed": recomputed,
    }


def record(server, job_id, unpinned=()):
    """All that a job that has stopped gives back, but for the `unpinned` keys of its posterior.

    Bulk data are reduced to fingerprints.
    """
    job = server.job(job_id)
    kept = {"job": as_dict(job), "model": model(server, job_id), "skeletons": []}
    for batches in skeletons(server, job_id):
        path = events(batches)
        truncated = any(batch.truncated for batch in batches)
        kept["skeletons"].append(
            {"events": len(path), "fingerprint": fingerprint(path), "truncated": truncated}
        )
    if not job.progress.HasField("max_mcse"):
        return kept
    kept["result"] = result(server, job_id)
    kept["draws"] = [
        {"count": len(chain), "fingerprint": fingerprint(chain)} for chain in draws(server, job_id)
    ]
    if kept["model"]["kind"] == "regression":
        kept["posterior"] = record_posterior(posterior(server, job_id), unpinned)
    return kept


def serve_as_checkpointed(folder, copy):
    """A server on a copy of the folder, whose running jobs stop at their checkpoints.

    The copy is what a kill leaves just after a request to cancel was acknowledged.
    """
    shutil.copytree(folder, copy)
    with contextlib.closing(sqlite3.connect(copy / "sticky.db")) as database, database:
        database.execute("UPDATE jobs SET cancel_requested = 1")
    return Server("--data-dir", copy, "--threads", 1)
