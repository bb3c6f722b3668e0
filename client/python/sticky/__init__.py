"""Bayesian variable selection with sticky PDMP samplers. Start with `fit`."""

from sticky import models
from sticky._errors import (
    AccessError,
    InputError,
    JobError,
    LimitError,
    NotFoundError,
    StickyError,
    StickyWarning,
    UnavailableError,
)
from sticky._fit import finemap, fit, predict, run
from sticky._job import Job
from sticky._result import Result
from sticky._server import Server
from sticky._streams import Progress, SkeletonBatch
from sticky._upload import Model

__version__ = "0.1.0"

__all__ = [
    "AccessError",
    "InputError",
    "Job",
    "JobError",
    "LimitError",
    "Model",
    "NotFoundError",
    "Progress",
    "Result",
    "Server",
    "SkeletonBatch",
    "StickyError",
    "StickyWarning",
    "UnavailableError",
    "finemap",
    "fit",
    "models",
    "predict",
    "run",
]
