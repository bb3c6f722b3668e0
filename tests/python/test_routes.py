"""Random tables and formulas mean the same by the shell, Python and R, as CSV, Stata or a frame.

With one seed, the same model gives the same digits. STICKY_ROUTES=FIRST:END draws other cases.
"""

import json
import os
import random
import subprocess
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pytest
from programs import BUILD, ROOT

import sticky

SEEDS = range(*map(int, os.environ.get("STICKY_ROUTES", "0:40").split(":")))
ROWS = 90
RUN = {"seed": 1, "chains": 1, "clock": 40}
LABELS = [
    ["low", "mid", "high"],
    ["a:b=c", "é", "Z z", "x,y"],
    ["yes", "no"],
    ["L2 high", "f=u", "it's"],
    ["1 and 2", "3", "4"],
]
IDS = [[100000, 200000, 7, 12, 3000000], [-1, 0, 1, 10, 9], [1.5, 2.25, 1e-3, 40, 5]]
ATOMS = ["a", "b", "f", "h", "log(c)", "I(a^2)", "factor(k)", "sqrt(c)", "I(a * b)"]
# Each has a meaning in R or another package that Sticky does not have.
UNSUPPORTED = (
    "(1|g/k) (1|g+k) (a|g) strata(f) (1+a||g) (1|g)+(1|k) survival::strata(f) s(a) poly(a,2) "
    "a:offset(b) (1|g*k) (0+a|g) cluster(g) C(f)"
).split()
SCRIPT = r"""
for (path in list.files(commandArgs(TRUE)[1], full.names = TRUE)) source(path)
as_frame <- function(table) data.frame(lapply(table, function(column) {
  if (is.null(column$levels)) as.double(column$cells) else factor(column$cells, column$levels)
}))
answer <- function(case) {
  data <- as_frame(case$data)
  arguments <- c(list(as.formula(case$formula), quote(data)), case$options)
  if (!is.null(arguments$weights)) arguments$weights <- as.name(arguments$weights)
  fit <- suppressWarnings(do.call(sticky, arguments))
  new <- suppressWarnings(predict.sticky_fit(fit, as_frame(case$new)))
  list(
    names = I(names(coef.sticky_fit(fit))), means = I(unname(coef.sticky_fit(fit))),
    terms = as.list(inclusion(fit)), predictions = I(unname(new))
  )
}
predict <- predict.sticky_fit
for (line in readLines(file("stdin"), encoding = "UTF-8")) {
  case <- jsonlite::fromJSON(line, simplifyDataFrame = FALSE)
  found <- tryCatch(answer(case), error = function(e) list(refusal = e$message))
  cat(jsonlite::toJSON(found, auto_unbox = TRUE, digits = NA, na = "null"), "\n")
}
"""


@dataclass
class Case:
    """`declared` has each factor's levels in their order, which the text of a CSV file lacks."""

    data: pd.DataFrame
    new: pd.DataFrame
    formula: str
    supported: bool = True
    options: dict = field(default_factory=dict)
    declared: dict = field(default_factory=dict)
    baselines: dict = field(default_factory=dict)
    used: list = field(default_factory=list)  # The factors that the model turns out to have.


def right_side(choose):
    left, right, third = choose.sample(ATOMS, 3)
    terms = choose.choice(
        [
            f"{left} + {right} + {third}",
            f"{left} * {right}",
            f"({left} + {right} + {third})^2 - {left}:{right}",
            f"{left}/{right}",
            f"{third} + {left}:{right}",
            ". - g - w - k - c",
            "(. - g - w - k - c - h - b)^2 + log(c)",
        ]
    )
    extras = ["", "", " + offset(b/10)", " + (1 | g)", " + (1 | factor(g))", " + (1 | g:k)"]
    return choose.choice(["", "", "", "0 + "]) + terms + choose.choice(extras)


def draw(seed):
    choose, numbers = random.Random(seed), np.random.default_rng(seed)
    data = pd.DataFrame(numbers.normal(size=(ROWS, 2)).round(3), columns=["a", "b"])
    data["c"], data["w"] = numbers.uniform(0.5, 4, (2, ROWS)).round(2)
    case = Case(data, None, "")
    for name in "fh":
        labels = sorted(choose.choice(LABELS), key=str.encode)
        data[name] = numbers.choice(labels, ROWS).astype(object)
        case.baselines[name] = labels[0] if seed % 2 else choose.choice(labels)
        case.declared[name] = sorted(labels, key=lambda label: label != case.baselines[name])
    data["k"] = numbers.choice(choose.choice(IDS)[:3], ROWS)
    data["g"] = numbers.choice(ids := choose.choice(IDS), ROWS)
    eta = data.a + (data.f == data.f[0]) + (data.g == ids[0]) + numbers.logistic(size=ROWS)
    family = choose.choice(["gaussian", "gaussian", "logistic", "ordinal", "poisson", "cox"])
    case.options, left = {"family": family}, "y"
    if family == "gaussian":
        data["y"], left = eta.round(3), choose.choice(["y", "I(y - 2 * c)"])
        case.options |= choose.choice([{}, {"weights": "w"}])
    elif family == "logistic":
        data["y"] = np.where(eta > 0, "case", "control").astype(object)
        case.declared["y"] = choose.sample(["case", "control"], 2)
        case.options["event"] = choose.choice(["case", "control"])
    elif family == "ordinal":
        case.declared["y"] = ["never", "rarely", "often"]
        data["y"] = pd.cut(eta, [-99, 0, 1.5, 99], labels=case.declared["y"]).astype(object)
    elif family == "poisson":
        data["y"] = numbers.poisson(np.exp(eta / 3))
    else:
        data["y"], data["d"] = np.exp(-eta).round(4), numbers.choice([1, 2, 2], ROWS)
        left = "Surv(y, d)"
    case.formula = f"{left} ~ {right_side(choose)}"
    if seed % 4 == 3:
        case.formula += " + " + UNSUPPORTED[seed // 4 % len(UNSUPPORTED)]
        case.supported = False
    case.new = data[:6].drop(columns=["y"]).copy()
    case.new.loc[1, "g"], case.new.loc[2, "f"] = 77, "unseen"
    if choose.random() < 0.3:
        data.loc[[4, 9], "a"] = np.nan
        # As lm does, R would drop the row even for a column that the formula takes away.
        if "- h -" not in case.formula:
            data.loc[7, "h"] = None
        case.options |= {"drop_incomplete": True} | choose.choice([{}, {"fill_missing": True}])
    return case


def typed(case, frame):
    frame = frame.copy()
    for name, levels in case.declared.items():
        if name in frame:
            levels = levels + [label for label in ["unseen"] if label in set(frame[name])]
            frame[name] = pd.Categorical(frame[name], levels, ordered=name == "y")
    return frame


def as_answer(names, means, terms, predictions):
    return {"names": names, "means": means, "terms": terms, "predictions": predictions}


def by_shell(case, folder, suffix, new_suffix):
    options = case.options | RUN
    words = [f"--{key.replace('_', '-')}={str(v).lower()}" for key, v in options.items()]
    for name, frame, kind in ("data", case.data, suffix), ("new", case.new, new_suffix):
        if kind == "dta":
            typed(case, frame).to_stata(folder / f"{name}.dta", write_index=False, version=118)
        else:
            # A word among the ids makes text of them all.
            frame.replace({"g": {77: "elsewhere"}}).to_csv(folder / f"{name}.csv", index=False)
    if suffix == "dta":
        words += ["--level-order", "declared"]
    else:
        words += ["--categorical", "f,h"]
        words += ["--levels", "never,rarely,often"] * (case.options["family"] == "ordinal")
        for name in case.used:
            words += ["--baseline", f'"{name}={case.baselines[name]}"']
    fit = ["fit", f"data.{suffix}", "--formula", case.formula, *words, "--out", "fit"]
    predict = ["predict", "fit", f"new.{new_suffix}", "--scale", "link", "--drop-incomplete"]
    outputs = []
    for command in fit, predict:
        command = [BUILD / "bin" / "sticky", *command, "--format", "json"]
        run = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        if run.returncode == 2:
            return {"refusal": run.stderr}
        outputs.append(json.loads(run.stdout))
    return as_answer(
        [row["name"] for row in outputs[0]["coordinates"]],
        [row["mean"] for row in outputs[0]["coordinates"]],
        {row["name"]: row["inclusion"] for row in outputs[0]["terms"]},
        [row.get("mean") for row in outputs[1]["predictions"]],
    )


def by_python(case, server, seed):
    options = case.options | RUN | {"formula": case.formula, "level_order": "declared"}
    try:
        result = sticky.fit(typed(case, case.data), server=server, **options)
    except sticky.InputError as error:
        return {"refusal": str(error)}
    new = case.new.astype(dict.fromkeys("gk", [str, float, "category"][seed % 3]))
    predictions = result.predict(new, scale="link", drop_incomplete=True)["mean"]
    case.used = [name for name in "fh" if result.summary.index.str.match(f"(.*:)?{name}=").any()]
    return as_answer(
        list(result.summary.index),
        list(result.summary["mean"]),
        result.terms.inclusion.to_dict(),
        [None if np.isnan(value) else value for value in predictions],
    )


@pytest.fixture(scope="module")
def by_r():
    def columns(case, frame):
        return {
            name: {"cells": [None if pd.isna(cell) else cell for cell in column]}
            | ({"levels": list(column.cat.categories)} if name in case.declared else {})
            for name, column in typed(case, frame).items()
        }

    lines = [
        json.dumps(
            {
                "formula": case.formula.replace("Surv", "survival::Surv"),
                "options": case.options | RUN,
                "data": columns(case, case.data),
                "new": columns(case, case.new),
            }
        )
        for case in map(draw, SEEDS)
    ]
    environment = os.environ | {"STICKY_PROGRAM": str(BUILD / "bin/sticky"), "LANG": "C.UTF-8"}
    command = ["Rscript", "--vanilla", "-e", "eval(parse(text = Sys.getenv('SCRIPT')))"]
    run = subprocess.run(
        [*command, ROOT / "client/r/R"],
        input="\n".join(lines) + "\n",
        env=environment | {"SCRIPT": SCRIPT, "LC_ALL": "C.UTF-8"},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    return dict(zip(SEEDS, map(json.loads, run.stdout.splitlines()), strict=True))


def r_name(name, case):
    for column in "f", "h", "factor(k)":
        labels = case.declared.get(column, [""])
        for label in [*labels, "(missing)"]:
            name = name.replace(f"{column}={label}", f"{column}\0{label.replace('=', chr(1))}")
    return name.replace("\0", "").replace(chr(1), "=").replace("(intercept)", "(Intercept)")


@pytest.mark.parametrize("seed", SEEDS)
def test_every_route_gives_the_same_model_or_a_refusal(tmp_path, server, by_r, seed):
    case = draw(seed)
    first = by_python(case, server, seed)
    others = {
        "csv": by_shell(case, tmp_path, "csv", ["csv", "dta"][seed // 2 % 2]),
        "stata": by_shell(case, tmp_path, "dta", ["dta", "csv"][seed // 2 % 2]),
        "r": by_r[seed],
    }
    assert ("refusal" not in first) == case.supported, (case.formula, first)
    for route, other in others.items():
        where = (route, case.formula, other.get("refusal"))
        assert other.keys() == first.keys(), where
        if not case.supported:
            # R works out poly itself, and the package then refuses its several columns.
            assert "<here>" in other["refusal"] or "poly" in other["refusal"], where
            continue
        names = [r_name(name, case) if route == "r" else name for name in first["names"]]
        assert other["names"] == names, where
        blank = [[value is None for value in one["predictions"]] for one in (first, other)]
        assert blank[0] == blank[1], where
        for key in "means", "terms", "predictions":
            assert other[key] == pytest.approx(first[key], rel=1e-6, abs=1e-9), (key, *where)
