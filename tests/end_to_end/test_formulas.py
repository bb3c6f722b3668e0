"""Random formulas give the terms and columns that R gives."""

import json
import random
import subprocess

import numpy
import pandas
import pytest
from harness import jobs, models, results, sticky

ATOMS = ["a", "b", "f", "g", "h", "log(c)", "I(a^2)", "factor(k)", "`x y`"]
SCRIPT = r"""
frame <- read.csv(commandArgs(TRUE)[1], check.names = FALSE, stringsAsFactors = TRUE)
for (text in readLines(file("stdin"))) {
  fit <- lm(as.formula(text), frame)
  cat(paste(labels(terms(fit)), collapse = ";"), paste(names(coef(fit)), collapse = ";"),
      paste(sprintf("%.12g", coef(fit)), collapse = ";"), sep = "\t")
  cat("\n")
}
"""


def expression(choose, depth):
    if depth == 0 or choose.random() < 0.2:
        return choose.choice(ATOMS)
    left, right = expression(choose, depth - 1), expression(choose, depth - 1)
    forms = [f"{left} + {right}", f"({left}) * ({right})", f"({left}):{right}", f"{left} + {right}"]
    forms += [f"({left} + {right} + a + g)^2", f"({left})/({right})", f"{left} - {right} + b"]
    return choose.choice(forms)


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    generator = numpy.random.default_rng(1)
    frame = pandas.DataFrame(generator.normal(size=(900, 4)), columns=["y", "a", "b", "x y"])
    frame["c"], frame["k"] = generator.gamma(2, size=900), generator.choice([4, 10], 900)
    for name, levels in ("f", "pqr"), ("g", "st"), ("h", "uv"):
        frame[name] = generator.choice(list(levels), 900)
    path = tmp_path_factory.mktemp("formulas") / "t.csv"
    frame.to_csv(path, index=False)
    return frame, path


def by_r(path, formulas):
    script = path.with_name("fit.R")
    script.write_text(SCRIPT)
    words = ["Rscript", "--vanilla", script, path]
    text = "\n".join(formulas) + "\n"
    lines = subprocess.run(words, input=text, capture_output=True, text=True, check=True).stdout
    for line in lines.replace("`", "").replace("(Intercept)", "(intercept)").splitlines():
        terms, columns, values = (part.split(";") for part in line.split("\t"))
        yield terms, dict(zip(columns, values))


def test_terms_and_columns(server, table):
    frame, path = table
    choose = random.Random(1)
    formulas = ["y ~ .", "y ~ (. - `x y` - k)^2", "y ~ 0 + f:g", "y ~ -1 + a + g", "y ~ a %in% f"]
    formulas += [f"y ~ {expression(choose, 2)}{end}" for end in ["", "", " - 1"] * 50]
    kind = {name: "labels" if frame[name].dtype == object else "numbers" for name in frame}
    columns = [{"name": name, kind[name]: list(frame[name])} for name in frame]
    for formula, (terms, coefficients) in zip(formulas, by_r(path, formulas), strict=True):
        spec = models.ModelSpec(regression={"table": {"columns": columns}, "formula": formula})
        job = server.wait(server.submit(server.create(spec), chains=1, stop={"clock": 0.01}))
        assert job.state == jobs.Job.SUCCEEDED, (formula, job.error)
        chunks = list(server.api.StreamResult(results.StreamResultRequest(job_id=job.id)))
        aliased = [n for w in job.warnings if w.code == w.ALIASED_COLUMNS for n in w.names]
        names = [row.name for chunk in chunks for row in chunk.coordinates]
        kept = [name for name in coefficients if name not in {n.replace("=", "") for n in aliased}]
        assert [name.replace("=", "") for name in names] == kept, formula
        assert all(coefficients[name.replace("=", "")] == "NA" for name in aliased), formula
        assert [term.name for chunk in chunks for term in chunk.terms] == terms, formula


@pytest.mark.parametrize(
    "formula", ["y ~ a * f * g + log(c):f", "y ~ 0 + f/b + sqrt(c)", "I(y - a) ~ factor(k) * b * h"]
)
def test_with_every_term_in_and_a_wide_slab_the_means_are_least_squares(table, formula):
    ((terms, coefficients),) = by_r(table[1], [formula])
    words = ["--formula", formula, "--always", ",".join(terms), "--slab", "g:1e9", "--format=json"]
    for row in json.loads(sticky("fit", table[1], *words).stdout)["coordinates"]:
        exact = float(coefficients[row["name"].replace("=", "")])
        assert abs(row["mean"] - exact) < 5 * row["sd"] / row["ess"] ** 0.5, row
