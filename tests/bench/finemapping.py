"""Fine-mapping beside susieR, on loci simulated from its genotypes and from GEMMA's mice.

Arguments: the number of loci for each row (24), and a word that the rows' labels must have.
"""

import gzip
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy
from terms import run

MICE = "/usr/share/doc/gemma/example/mouse_hs1940.bed.gz"
FIRST_SEED = 7000  # Sticky's model for a panel was tuned on none of these loci.
EXPORT = "data(N3finemapping, package = 'susieR'); writeBin(c(N3finemapping$X), 'x.bin')"
VERSION = """
cat('susieR', format(packageVersion('susieR')))
if (!'R_mismatch' %in% names(formals(susieR::susie_rss)))
  cat(', which has no correction for a panel, so those rows are unfair to it')
"""
# With a panel, susieR's manual recommends both corrections.
SUSIE = """
z <- read.table('locus.z', header = TRUE)$z
R <- matrix(readBin('ld.bin', 'double', length(z)^2), length(z))
given <- list(z, R, L = 10)
if (panel > 0 && 'R_mismatch' %in% names(formals(susieR::susie_rss)))
  given <- c(given, R_finite = panel, R_mismatch = 'eb')
fit <- suppressWarnings(suppressMessages(do.call(susieR::susie_rss, given)))
cat(jsonlite::toJSON(list(pip = fit$pip, sets = unname(lapply(fit$sets$cs, I))), digits = NA))
"""


def r(folder, script):
    return subprocess.check_output(["Rscript", "-e", script], cwd=folder, text=True)


def standardised(x):
    x = x - x.mean(axis=0)
    return x / numpy.linalg.norm(x, axis=0)


def mice():
    calls = numpy.frombuffer(gzip.open(MICE).read()[3:], numpy.uint8).reshape(-1, 485, 1)
    codes = (calls >> numpy.arange(0, 8, 2, dtype=numpy.uint8) & 3).reshape(-1, 1940)
    return numpy.array([2, 1, 1, 0], numpy.int8)[codes].T


def simulate(folder, study, panel, strength, random):
    """Writes a locus with 1 to 4 causal variants, and returns those."""
    kept = (study.std(axis=0) > 1e-9) & (panel.std(axis=0) > 1e-9)
    x, panel = standardised(study[:, kept]), standardised(panel[:, kept])
    causal = random.choice(x.shape[1], random.integers(1, 5), replace=False)
    z = x.T @ (x[:, causal] @ random.normal(0, strength, len(causal)) + random.normal(size=len(x)))
    (folder / "locus.z").write_text("id z\n" + "".join(f"v{j} {v}\n" for j, v in enumerate(z)))
    numpy.save(folder / "ld.npy", ld := panel.T @ panel)
    ld.tofile(folder / "ld.bin")
    return causal


def by_sticky(folder, panel_size):
    flags = ["--ld-samples", panel_size] if panel_size else []
    words = [folder / "locus.z", "--ld", folder / "ld.npy", "--mcse", 0.01, "--seconds", 30]
    result = run("finemap", *words, *flags)
    sets = [[int(name[1:]) for name in each["variants"]] for each in result["credible_sets"]]
    return [row["inclusion"] for row in result["coordinates"]], sets


def by_susie(folder, panel_size):
    try:
        fit = json.loads(r(folder, f"panel <- {panel_size}{SUSIE}"))
    except subprocess.CalledProcessError:
        # It stops at a gross mismatch of the LD, which counts as making no call.
        print("susieR refused a locus", flush=True)
        return [0] * len(numpy.load(folder / "ld.npy")), []
    return fit["pip"], [[j - 1 for j in each] for each in fit["sets"] or []]


def cpu_seconds():
    return os.times().children_user + os.times().children_system


def report(label, answers):
    """An answer has the probabilities, the sets, the causal variants and the CPU seconds."""
    pip = numpy.concatenate([answer[0] for answer in answers])
    truth = numpy.concatenate([numpy.isin(range(len(a[0])), a[2]) for a in answers])
    ranked = truth[numpy.argsort(-pip, kind="stable")]
    precision = (ranked.cumsum() / numpy.arange(1, len(pip) + 1))[ranked].mean()
    hits = [numpy.isin(each, causal).any() for _, sets, causal, _ in answers for each in sets]
    seconds = [answer[3] for answer in answers]
    print(
        f"{label}: average precision {precision:.3f}; calls above 0.9: {truth[pip > 0.9].sum()}"
        f" true, {(~truth)[pip > 0.9].sum()} false; {sum(hits)} of {len(hits)} sets cover;"
        f" median {numpy.median(seconds):.2f} s, mean {numpy.mean(seconds):.2f} s",
        flush=True,
    )


def main(folder, count=24, word="", methods=(by_sticky, by_susie)):
    print(r(folder, VERSION), flush=True)
    r(folder, EXPORT)
    humans, rodents = numpy.fromfile(folder / "x.bin").reshape(-1, 574).T, mice()

    def resampled(size, random):
        return humans, humans[random.integers(574, size=size)] if size else humans

    def apart(size, random):
        first = random.integers(rodents.shape[1] - 600)
        x = rodents[random.permutation(1940), first:][:, :600]
        return x[500:], x[:size] if size else x[500:]

    for name, draw, size in [
        *(("N3", resampled, size) for size in (0, 200, 500, 2000)),
        *(("mice", apart, size) for size in (0, 500)),
    ]:
        label = f"{name}, " + (f"panel of {size}" if size else "own LD")
        answers = {method: [] for method in methods}
        for k in range(int(count) if word in label else 0):
            random = numpy.random.default_rng(FIRST_SEED + k)
            causal = simulate(folder, *draw(size, random), (7, 20)[k % 2], random)
            for method, found in answers.items():
                start = cpu_seconds()
                found.append((*method(folder, size), causal, cpu_seconds() - start))
        for method, found in answers.items():
            if found:
                report(f"{label}, {method.__name__[3:]}", found)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), *sys.argv[1:])
