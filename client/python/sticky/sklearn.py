"""A feature selector for scikit-learn, which only this module needs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import check_random_state, validation

from sticky._errors import StickyWarning, warn
from sticky._fit import fit
from sticky._options import name_list

__all__ = ["StickySelector"]

# A target with up to so many whole numbers, each in several rows, may well be classes.
_MOST_CLASSES = 30


class StickySelector(SelectorMixin, BaseEstimator):
    """Keeps the features whose posterior inclusion probability is above `threshold`.

    Args:
        family: As for `sticky.fit`. "auto" is logistic for two classes, and otherwise Gaussian.
            There is no family for more than two classes that have no order.
        random_state: Gives the seed.
        options: Any other keywords of `sticky.fit`.

    Attributes:
        inclusion_: Each feature's probability. A constant one has 0.
        result_: The `sticky.Result`, in which the features are x1, x2, ...
    """

    def __init__(
        self,
        threshold: float = 0.5,
        *,
        family: str = "auto",
        inclusion_prior: float | str | None = None,
        slab: str | None = None,
        mcse: float = 0.01,
        random_state: Any = None,
        options: dict[str, Any] | None = None,
    ) -> None:
        self.threshold = threshold
        self.family = family
        self.inclusion_prior = inclusion_prior
        self.slab = slab
        self.mcse = mcse
        self.random_state = random_state
        self.options = options

    def fit(self, X: Any, y: Any) -> "StickySelector":
        if not 0 <= self.threshold <= 1:
            raise ValueError(f"threshold is {self.threshold}, but must be from 0 to 1")
        rules = {"accept_sparse": "csc", "dtype": np.float64, "ensure_min_samples": 2}
        if hasattr(validation, "validate_data"):
            X, y = validation.validate_data(self, X, y, **rules)
        else:
            X, y = self._validate_data(X, y, **rules)
        classes, codes = np.unique(y, return_inverse=True)
        binary = len(classes) == 2 and self.family in ("auto", "logistic")
        if not binary and any(isinstance(label, str) for label in classes):
            raise ValueError(
                f"y has {len(classes)} labels, but only two classes can be fitted; select for each"
                " class against the rest, or give ranks as numbers with family='ordinal'"
            )
        few = 2 < len(classes) <= min(_MOST_CLASSES, len(y) / 2)
        if self.family == "auto" and few and all(float(x).is_integer() for x in classes):
            message = (
                f"y has only {len(classes)} whole numbers, which are fitted on a straight line; if"
                " they are classes, select for each against the rest, and otherwise name the family"
            )
            warn(StickyWarning(message, "LABELS_AS_NUMBERS"))
        usual = "logistic" if binary else "gaussian"
        options: Any = {
            "family": usual if self.family == "auto" else self.family,
            "inclusion_prior": self.inclusion_prior,
            "slab": self.slab,
            "mcse": self.mcse,
            "seconds": 600,
            "seed": check_random_state(self.random_state).randint(2**31 - 1),
            "progress": False,
            "draws": False,
        }
        response = codes if binary else y.astype(np.float64)
        options |= self.options or {}
        if "categorical" in options:
            options.setdefault("factors", "whole")
        self.result_ = result = fit(X, response, **options)
        names = name_list(options.get("names")) or [f"x{j + 1}" for j in range(X.shape[1])]
        found = (result.summary if result.terms is None else result.terms).inclusion
        if others := set(found.index) - {"(intercept)", *names}:
            raise ValueError(f"options make {min(others)!r} a variable, but it is no feature of X")
        self.inclusion_ = found.reindex(names, fill_value=0).to_numpy()
        return self

    def _get_support_mask(self) -> NDArray[np.bool_]:
        validation.check_is_fitted(self)
        return np.asarray(self.inclusion_ > self.threshold)

    # Versions before 1.6 ask the first, and later ones the second.
    def _more_tags(self) -> dict[str, bool]:
        return {"requires_y": True}

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = tags.input_tags.sparse = True
        return tags
