"""Loci that are simulated on real genotypes, with the faults that summary statistics have."""

import gzip
import subprocess
from dataclasses import dataclass

import numpy

EXAMPLES = "/usr/share/doc/gemma/example/"
EXPORT = "data(N3finemapping, package = 'susieR'); writeBin(c(N3finemapping$X), 'x.bin')"


@dataclass(frozen=True)
class Setting:
    label: str
    panel: int = 0  # The people behind the LD, if they are not the study's.
    told: bool = True  # Whether the programs are given that number.
    effects: tuple = ()  # In z. By default there are 1 to 4, with an sd of 7 or 20.
    polygenic: bool = False  # It doubles the variance of the average z-score.
    uneven: bool = False  # A fifth of the variants are tested in a fifth of the people.
    flips: int = 0  # Among the 30 largest z-scores.


SETTINGS = [
    Setting("own LD"),
    Setting("own LD, polygenic", polygenic=True),
    Setting("panel of 500", 500),
    Setting("panel, z = 40 beside 6", 500, effects=(40, 6)),
    Setting("panel, uneven samples", 500, uneven=True),
    Setting("panel, two flips", 500, flips=2),
    Setting("panel, undeclared", 500, told=False),
]


def read_bed(name, people):
    calls = numpy.frombuffer(gzip.open(f"{EXAMPLES}{name}.bed.gz").read()[3:], numpy.uint8)
    return calls.reshape(-1, (people + 3) // 4), people


def stretch(bed, count, random):
    """So many neighbours, with missing calls at the mean."""
    calls, people = bed
    first = random.integers(len(calls) - count)
    codes = calls[first:][:count, :, None] >> numpy.arange(0, 8, 2, dtype=numpy.uint8) & 3
    x = numpy.array([2, numpy.nan, 1, 0])[codes.reshape(count, -1)[:, :people]].T
    return numpy.where(numpy.isnan(x), numpy.nanmean(x, axis=0), x)


def source(name, folder):
    """A function that gives the genotypes of a study, and those that a panel is drawn from."""
    if name == "N3":
        subprocess.check_call(["Rscript", "-e", EXPORT], cwd=folder)
        x = numpy.fromfile(folder / "x.bin").reshape(-1, 574).T
        return lambda random: x
    bed = read_bed(*{"HLC": ("HLC", 427), "mice": ("mouse_hs1940", 1940)}[name])
    return lambda random: stretch(bed, 1000 if name == "HLC" else 600, random)


def standardised(x):
    x = x - x.mean(axis=0)
    return x / numpy.linalg.norm(x, axis=0)


def simulate(study, setting, strong, random):
    """The z-scores, the LD and the causal variants. The study stands for a large population, and a
    panel is drawn from it with replacement."""
    panel = study[random.integers(len(study), size=setting.panel)] if setting.panel else study
    kept = (study.std(axis=0) > 1e-9) & (panel.std(axis=0) > 1e-9)
    x, panel = standardised(study[:, kept]), standardised(panel[:, kept])
    people, count = x.shape
    effects = setting.effects or random.normal(0, 20 if strong else 7, random.integers(1, 5))
    causal = random.choice(count, len(effects), replace=False)
    mean = x[:, causal] @ effects
    if setting.polygenic:
        mean += x @ random.normal(0, (count / ((x.T @ x) ** 2).sum()) ** 0.5, count)
    noise = random.normal(size=(5, people))
    z = x.T @ (mean + noise.sum(axis=0) / 5**0.5)
    if setting.uneven:
        z = numpy.where(random.random(count) < 0.2, x.T @ (mean / 5**0.5 + noise[0]), z)
    z[random.choice(numpy.argsort(-abs(z))[:30], setting.flips, replace=False)] *= -1
    return z, panel.T @ panel, causal
