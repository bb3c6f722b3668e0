"""Simulated genotypes, the files that hold them, and the exact answer for a small locus."""

import itertools

import numpy
import pandas
from scipy.special import softmax

ALLELES = ["AG", "CT", "GT", "CA", "TC"]


def genotypes(people, variants, seed):
    """Each haplotype copies its last allele, or draws one afresh; so neighbours are correlated."""
    layout = numpy.random.default_rng(0)
    frequency, fresh = layout.uniform(0.2, 0.6, variants), layout.choice([0.02, 0.1, 0.6], variants)
    random = numpy.random.default_rng(seed)
    alleles = 1 * (random.random((2, people, variants)) < frequency)
    for j in range(1, variants):
        copies = random.random((2, people)) > fresh[j]
        alleles[:, :, j] = numpy.where(copies, alleles[:, :, j - 1], alleles[:, :, j])
    x = alleles.sum(axis=0).astype(float)
    return numpy.where(layout.random(variants) < 0.4, 2 - x, x)


def variants(count):
    first, second = zip(*(ALLELES[j % len(ALLELES)] for j in range(count)))
    places = dict(chrom=3, id=[f"rs{j}" for j in range(count)], cm=0, pos=100 * numpy.arange(count))
    return pandas.DataFrame({**places, "pos": places["pos"] + 1000, "a1": first, "a2": second})


def write_bed(path, x, bim=None, phenotype=-9):
    codes = numpy.select([x == 2, x == 1, x == 0], [0, 2, 3], 1).T
    codes = numpy.pad(codes, [(0, 0), (0, -len(x) % 4)]).reshape(len(codes), -1, 4)
    path.write_bytes(b"\x6c\x1b\x01" + (codes @ [1, 4, 16, 64]).astype("u1").tobytes())
    ids = [f"p{k}" for k in range(len(x))]
    fam = pandas.DataFrame(dict(fid=ids, iid=ids, father=0, mother=0, sex=0, phenotype=phenotype))
    for suffix, frame in (".bim", variants(x.shape[1]) if bim is None else bim), (".fam", fam):
        frame.to_csv(path.with_suffix(suffix), sep="\t", header=False, index=False)
    return path


def scores(x, effects, seed):
    """z ~ N(Rb, R), and R."""
    x = (x - x.mean(axis=0)) / x.std(axis=0) / len(x) ** 0.5
    mean = sum(size * x[:, j] for j, size in effects.items())
    return x.T @ (mean + numpy.random.default_rng(seed).normal(size=len(x))), x.T @ x


def enumerate_locus(z, ld, prior, slab=None):
    """Every sub-model, as a row of indicators, and its probability."""
    slab = slab or max(5, 0.7 * abs(z).max())
    models = numpy.array(list(itertools.product([False, True], repeat=len(z))))
    logs = []
    for model in models:
        precision = ld[model][:, model] + numpy.eye(model.sum()) / slab**2
        fit = z[model] @ numpy.linalg.solve(precision, z[model])
        logs.append((fit - numpy.linalg.slogdet(precision * slab**2)[1]) / 2)
    return models, softmax(logs + models @ numpy.log(prior / (1 - prior)))
