"""What a job leaves, held in this process."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sticky import _plots
from sticky._connection import Connection
from sticky._errors import InputError, JobError, StickyError, StickyWarning
from sticky._frames import enum_name, printable, to_frame, to_grids, to_series, to_warning
from sticky._prediction import PredictOptions, predict_rows
from sticky.v1 import job_pb2, joint_pb2, prediction_pb2, result_pb2

_SPREAD = "draws mean sd q05 q50 q95"
_SUB_MODEL = "variables size probability mcse"
_WORK = "reflections freezes thaws rejections jumps sampling_seconds"


class Result:
    """A job's answers. It needs no server, and can be pickled.

    Attributes:
        summary: inclusion, mcse, mean, sd, q05, q50, q95, ess and rhat, by variable.
        terms: inclusion, mcse, prior_inclusion, bayes_factor and bayes_factor_bound ("at_least",
            "at_most" or ""), by term. None unless the model has terms, as a formula gives it.
        parameters: mean, sd, q05, q50, q95, ess and rhat of any dispersion, cut points and
            group_sd. None if the model has none.
        credible_sets: Of fine-mapping: the variants, coverage and least_correlation of each.
        signals: Of fine-mapping: the probability of each number of causal variants.
        prior_signals: The same under the prior.
        unsure_signals: The likeliest variant and the probability of each signal that has no set.
        alpha: For each credible set, each variant's probability of being its causal one.
        lbf_variable: For each credible set, each variant's log Bayes factor for being so.
        stray: Each variant's probability that its z-score is a stray.
        locus_error: What was allowed for: noise_sd, strays, and any ld_samples and polygenic_sd.
        always: The variables that are in every sub-model.
        event: The label of a two-valued response that counts as 1, as text; or None.
        baselines: For each factor, the level that its others' effects are measured from.
        converged: Whether the errors are small and the chains agree.
        state: "succeeded" or "cancelled"; or "failed", if an extension did.
        warnings: The StickyWarnings that were issued.
        work: Counts of events, and the CPU time.
        moves: For each kind of move, its offers, those accepted, and its share of the work.
        grids: The model's matrices by name: frames, or arrays for an image.
        draw_names: The variables along the last axis of `draws`.
        job_id: The job's id on its server.
    """

    # Also for results that were pickled without them.
    event: str | None = None
    baselines: Mapping[str, str] = MappingProxyType({})
    moves: pd.DataFrame | None = None
    terms: pd.DataFrame | None = None
    parameters: pd.DataFrame | None = None
    credible_sets: pd.DataFrame | None = None
    signals: "pd.Series[float] | None" = None
    prior_signals: "pd.Series[float] | None" = None
    unsure_signals: pd.DataFrame | None = None
    alpha: pd.DataFrame | None = None
    lbf_variable: pd.DataFrame | None = None
    stray: "pd.Series[float] | None" = None
    locus_error: Mapping[str, float] | None = None

    def __init__(
        self,
        job: job_pb2.Job,
        message: result_pb2.Result,
        draws: NDArray[np.float64] | None,
        draw_names: list[str],
        posterior: prediction_pb2.Posterior | StickyError,
        columns: list[str] | None,
        connection: Connection,
    ) -> None:
        self.summary: pd.DataFrame = to_frame(
            message.coordinates, "name inclusion mcse mean sd q05 q50 q95 ess rhat", "name"
        )
        if message.terms:
            self.terms = to_frame(message.terms, "name inclusion mcse prior_inclusion", "name")
            self.terms["bayes_factor"] = [
                term.bayes_factor if term.HasField("bayes_factor") else np.nan
                for term in message.terms
            ]
            self.terms["bayes_factor_bound"] = [
                enum_name(term, "bayes_factor_bound").lower() if term.bayes_factor_bound else ""
                for term in message.terms
            ]
        if message.parameters:
            fields = "name mean sd q05 q50 q95 ess rhat"
            self.parameters = to_frame(message.parameters, fields, "name")
        if message.locus.signals:
            self._take_locus(message)
        # A server that predates the field marks them by an MCSE of 0.
        self.always: list[str] = [
            c.name
            for c in message.coordinates
            if (c.always if c.HasField("always") else not c.mcse)
        ]
        self.event = message.event.label or None
        self.baselines = {each.column: each.level for each in message.baselines}
        self._response = message.event.response
        self.converged: bool = message.converged
        self.state: str = enum_name(job, "state").lower()
        self.warnings: list[StickyWarning] = list(map(to_warning, message.warnings))
        self.work: dict[str, float] = {name: getattr(message.work, name) for name in _WORK.split()}
        if message.work.moves:
            self.moves = to_frame(message.work.moves, "name offers accepted share", "name")
        self.grids: dict[str, Any] = to_grids(message.grids)
        self.draw_names: list[str] = draw_names
        self.job_id: str = job.id
        self._draws = draws
        # A part of a message would keep all of it alive.
        self._joint = joint_pb2.Joint()
        self._joint.CopyFrom(message.joint)
        self._posterior = posterior
        self._columns = columns
        self._connection: Connection | None = connection

    def _take_locus(self, message: result_pb2.Result) -> None:
        locus, names = message.locus, self.summary.index
        sets = locus.credible_sets
        self.credible_sets = pd.DataFrame(
            [(list(each.variants), each.coverage, each.least_correlation) for each in sets],
            columns=["variants", "coverage", "least_correlation"],
        )
        self.signals = pd.Series(list(locus.signals)).rename_axis("signals")
        # An older server says no more.
        if not locus.HasField("error"):
            return
        self.prior_signals = pd.Series(list(locus.prior_signals)).rename_axis("signals")
        self.unsure_signals = pd.DataFrame(
            [(each.variant, each.probability) for each in locus.unsure_signals],
            columns=["variant", "probability"],
        )
        self.alpha, self.lbf_variable = (
            pd.DataFrame([list(getattr(one, field)) for one in message.single_effects], None, names)
            for field in ("alpha", "lbf_variable")
        )
        self.stray = pd.Series(list(locus.stray), names)
        given = {field.name: value for field, value in locus.error.ListFields()}
        self.locus_error = {"noise_sd": 0.0, "strays": 0.0} | given

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_connection": None}

    def __repr__(self) -> str:
        shown = self.summary if len(self.summary) <= 100 else self._likeliest(20)
        lines = [
            f"{len(self.summary):,} variables; {'converged' if self.converged else 'NOT converged'}"
            + ("" if shown is self.summary else "; the likeliest 20:"),
            shown.rename(index=printable).to_string(float_format="{:.4g}".format),
        ]
        coefficients = [name for name in self.summary.index if name != "(intercept)"]
        if self.terms is not None and list(self.terms.index) != coefficients:
            terms = self.terms if len(self.terms) <= 100 else self.terms.nlargest(20, "inclusion")
            lines.insert(0, terms.rename(index=printable).to_string(float_format="{:.4g}".format))
        if self.parameters is not None:
            parameters = self.parameters.rename(index=printable)
            lines.append(parameters.to_string(float_format="{:.4g}".format))
        if self.baselines:
            listed = [printable(f"{name} = {level}") for name, level in self.baselines.items()]
            listed[20:] = ["and more"] if listed[20:] else []
            lines.append(f"Effects are measured from the baseline {', '.join(listed)}.")
        if self.event is not None:
            event = printable(f"{self._response} = {self.event}")
            lines.append(f"The event is {event}: a positive effect makes it likelier.")
        return "\n".join([*lines, *(f"warning: {warning}" for warning in self.warnings)])

    @property
    def draws(self) -> NDArray[np.float64]:
        """States on a regular time grid, shaped (chain, draw, variable)."""
        if self._draws is None:
            raise JobError(
                "the draws were not fetched, as is the default past 1,000 variables;"
                " pass draws=True, or a list of names"
            )
        return self._draws

    @property
    def top_models(self) -> pd.DataFrame:
        """The likeliest sub-models: variables, size, probability and mcse."""
        return to_frame(self._joint_answers().top_models, _SUB_MODEL)

    @property
    def median_model(self) -> pd.Series:
        """As a row of `top_models`, for the variables with an inclusion above a half."""
        return to_series(self._joint_answers().median_model, _SUB_MODEL)

    @property
    def sizes(self) -> pd.DataFrame:
        """The probability and mcse of each number of variables."""
        return to_frame(self._joint_answers().sizes, "size probability mcse", "size")

    @property
    def sets(self) -> pd.DataFrame:
        """For named sets, factors and clusters: the chance that `any` is in, and that `all` are."""
        fields = "name origin variables size any any_mcse all all_mcse"
        return to_frame(self._joint_answers().sets, fields, "name")

    @property
    def conditionals(self) -> pd.DataFrame:
        """Each coefficient given that it is in, for those that are in 20 draws or more."""
        return to_frame(self._joint_answers().conditionals, f"name {_SPREAD}", "name")

    @property
    def noise(self) -> pd.Series | None:
        """The noise's standard deviation, or Student's scale. None if it is fixed or absent."""
        joint = self._joint_answers()
        return to_series(joint.noise, _SPREAD) if joint.HasField("noise") else None

    def predict(self, rows: Any, **options: Unpack[PredictOptions]) -> pd.DataFrame:
        """As `sticky.predict`, on this result's server while that is open, or a private one."""
        usable = self._connection if self._connection and not self._connection.closed else None
        return predict_rows(usable, self._regression(), rows, self._columns, options)

    def plot_inclusion(self, *, top: int = 20, ax: Any = None) -> Any:
        """The likeliest variables' inclusion probabilities. Every plot returns its axes."""
        return _plots.inclusion(self._likeliest(top), ax)

    def plot_coefficients(self, *, top: int = 20, ax: Any = None) -> Any:
        """The likeliest variables' medians and 90% intervals."""
        return _plots.coefficients(self._likeliest(top), ax)

    def plot_trace(self, name: object, *, ax: Any = None) -> Any:
        """One variable's draws, with a line for each chain."""
        draws = self.draws
        if str(name) not in self.draw_names:
            raise InputError(f"there are no draws of {name!r}; see draw_names")
        return _plots.trace(str(name), draws[:, :, self.draw_names.index(str(name))], ax)

    def plot_sizes(self, *, ax: Any = None) -> Any:
        """The distribution of a regression's number of variables."""
        return _plots.sizes(self.sizes, ax)

    def plot_grid(self, name: str = "inclusion", *, ax: Any = None) -> Any:
        """One of `grids`, as a heat map."""
        if name not in self.grids:
            raise InputError(f"there is no grid {name!r}; this model has {list(self.grids)}")
        return _plots.grid(name, self.grids[name], ax)

    def _likeliest(self, top: int) -> pd.DataFrame:
        if top < 1:
            raise InputError(f"top is {top}, but must be positive")
        variables = self.summary.drop("(intercept)", errors="ignore")
        return variables.sort_values("inclusion", ascending=False, kind="stable").head(top)

    def _regression(self) -> prediction_pb2.Posterior:
        if isinstance(self._posterior, StickyError):
            raise self._posterior
        return self._posterior

    def _joint_answers(self) -> joint_pb2.Joint:
        if not self._joint.HasField("median_model"):
            raise JobError("only a regression has joint answers")
        return self._joint
