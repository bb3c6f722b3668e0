"""Fine-mapping beside susieR, on loci that are simulated from real genotypes."""

import argparse
import json
import os
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy
from loci import SETTINGS, simulate, source
from terms import run

FIRST_SEED = 9000
VERSION = "cat('susieR', format(packageVersion('susieR')), '\n')"
HAS = "cat(names(formals(susieR::susie_rss)))"
# The z-scores are those of a large study. It stops at a gross mismatch, which makes no call.
SUSIE = """
z <- read.table('locus.z', header = TRUE)$z
R <- matrix(readBin('ld.bin', 'double', length(z)^2), length(z))
invisible(loadNamespace('susieR'))
seconds <- system.time(fit <- tryCatch(
  suppressWarnings(suppressMessages(susieR::susie_rss(z, R, n = 1e5, L = 10%s))),
  error = function(error) list(pip = 0 * z)
))
sets <- unname(lapply(fit$sets$cs, function(set) I(set - 1)))
cat(jsonlite::toJSON(list(fit$pip, sets, sum(seconds[1:2])), digits = NA))
"""


@dataclass
class Answer:
    pip: list
    sets: list
    seconds: float  # Of the CPU.
    warned: bool = False
    causal: tuple = ()


def r(folder, script):
    return subprocess.check_output(["Rscript", "-e", script], cwd=folder, text=True)


def cpu_seconds():
    return os.times().children_user + os.times().children_system


def by_sticky(folder, flags, program=None):
    words = ["finemap", folder / "locus.z", "--ld", folder / "ld.npy", *flags]
    words += ["--mcse", 0.01, "--seconds", 30]
    start = cpu_seconds()
    if program:
        words = [program, *words, "--format", "json"]
        result = json.loads(subprocess.run(map(str, words), capture_output=True).stdout)
    else:
        result = run(*words)
    return Answer(
        [row["inclusion"] for row in result["coordinates"]],
        [[int(name[1:]) for name in each["variants"]] for each in result["credible_sets"]],
        cpu_seconds() - start,
        any(warning["code"] == "LD_MISMATCH" for warning in result["warnings"]),
    )


def by_susie(folder, options):
    given = "".join(f", {name} = {value!r}" for name, value in options.items())
    pip, sets, (seconds,) = json.loads(r(folder, SUSIE % given))
    return Answer(pip, sets or [], seconds)


def methods(setting, known, release):
    """By name. susieR gets each set of options that suits the setting, if it has them."""
    told = setting.panel if setting.told else 0
    flags = ["--ld-samples", told] if told else []
    found = {"Sticky": lambda at: by_sticky(at, flags + ["--polygenic"] * setting.polygenic)}
    if release:
        found["release"] = lambda at: by_sticky(at, flags, release)
    choices = [{"R_finite": told}] if told else [{}]
    if setting.panel:
        choices.append(choices[0] | {"R_mismatch": "eb"})
    if setting.polygenic:
        choices.append({"unmappable_effects": "inf"})
    for options in choices if known else []:
        options = {name: value for name, value in options.items() if name in known}
        found[" ".join(["susieR", *options])] = lambda at, given=options: by_susie(at, given)
    return found


def report(label, answers):
    pip = numpy.concatenate([answer.pip for answer in answers])
    truth = numpy.concatenate([numpy.isin(range(len(a.pip)), a.causal) for a in answers])
    ranked = truth[numpy.argsort(-pip, kind="stable")]
    precision = (ranked.cumsum() / numpy.arange(1, len(pip) + 1))[ranked].mean()
    hits = [numpy.isin(each, answer.causal).any() for answer in answers for each in answer.sets]
    seconds = [answer.seconds for answer in answers]
    print(
        f"{label}: average precision {precision:.3f}; calls above 0.9: {truth[pip > 0.9].sum()}"
        f" true, {(~truth)[pip > 0.9].sum()} false; {sum(hits)} of {len(hits)} sets cover;"
        f" {sum(answer.warned for answer in answers)} warned;"
        f" median {numpy.median(seconds):.2f} s, mean {numpy.mean(seconds):.2f} s",
        flush=True,
    )


def main(folder, given):
    known = [] if given.alone else r(folder, HAS).split()
    if known:
        print(r(folder, VERSION), end="", flush=True)
    draw = source(given.genotypes, folder)
    for setting in (each for each in SETTINGS if given.only in each.label):
        ways = methods(setting, known, given.release)
        answers = {name: [] for name in ways}
        for k in range(given.loci):
            random = numpy.random.default_rng(given.first_seed + k)
            z, ld, causal = simulate(draw(random), setting, k % 2 == 1, random)
            lines = (f"v{j} {value}\n" for j, value in enumerate(z))
            (folder / "locus.z").write_text("id z\n" + "".join(lines))
            numpy.save(folder / "ld.npy", ld)
            ld.tofile(folder / "ld.bin")
            for name, way in ways.items():
                answers[name].append(way(folder))
                answers[name][-1].causal = causal
        for name, found in answers.items():
            report(f"{setting.label}, {name}", found)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--genotypes", choices=["HLC", "N3", "mice"], default="HLC")
    parser.add_argument("--loci", type=int, default=60, help="For each setting")
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--only", default="", help="Text that a setting's label must have")
    parser.add_argument("--release", help="Another build of sticky, to run beside this one")
    parser.add_argument("--alone", action="store_true", help="Without susieR")
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), parser.parse_args())
