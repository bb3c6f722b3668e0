"""Small regressions that mix Sticky's features at random, each fitted by three samplers.

A flow with no jumps shares no move with Gibbs, so a fault in either shows as a gap between them.
"""

import itertools
import json
import math

import numpy
import pandas
from harness import sticky
from planted import respond

FAMILIES = ["gaussian", "logistic", "poisson", "negative-binomial", "student-t", "ordinal", "cox"]
SAMPLERS = {"default": [], "gibbs": ["--sampler", "gibbs"], "flow": ["--jumps", "off"]}
# Two estimates may differ by so many standard errors, and this much besides.
ERRORS, SLACK = 4.5, 0.005


def column(random, rows, earlier):
    plain = random.normal(size=rows)
    kinds = {
        "plain": plain,
        "skewed": numpy.exp(plain),
        "binary": 1.0 * (plain > 0),
        "rare": 1.0 * (plain >= numpy.sort(plain)[-random.integers(2, 6)]),
        "like": 0.4 * plain + (earlier[-1] / earlier[-1].std() if earlier else 0),
    }
    return kinds[random.choice(list(kinds), p=[0.3, 0.15, 0.15, 0.25, 0.15])]


class Mix:
    def __init__(self, seed):
        random = numpy.random.default_rng(seed)
        self.seed, family = seed, FAMILIES[seed % len(FAMILIES)]
        rows, columns = random.choice([30, 60, 150]), []
        for _ in range(random.integers(3, 7)):
            columns.append(column(random, rows, columns))
        x = numpy.column_stack(columns)
        self.frame = pandas.DataFrame(x).add_prefix("x")
        effects = random.normal(0, 3 / math.sqrt(rows), len(columns))
        eta = (x - x.mean(0)) / x.std(0) @ (effects * (random.random(len(columns)) < 0.6))
        terms = list(self.frame.columns)
        if random.random() < 0.2:
            self.frame["f"] = random.choice(list("abcd"), rows, p=[0.5, 0.3, 0.15, 0.05])
            eta += 0.7 * (self.frame.f == "b").to_numpy()
            terms.insert(0, "f")
        pairs = list(itertools.combinations(terms[:4], 2))
        terms += [":".join(pairs[k]) for k in random.permutation(len(pairs))[: random.integers(3)]]
        if random.random() < 0.15:
            self.frame["site"] = numpy.arange(rows) % 6
            eta += random.normal(0, 0.5, 6)[self.frame.site]
            terms.append("(1 | site)")
        if family in ("poisson", "negative-binomial", "logistic") and random.random() < 0.3:
            self.frame["size"] = random.normal(0, 0.5, rows)
            terms.append("offset(size)")
        self.frame["y"] = respond(family, eta - (family in ("poisson", "logistic")), 1, random)
        self.frame["status"] = 1 * (random.random(rows) < 0.8)

        slabs = ["normal:0.5", "normal:1", "normal:3"]
        slabs += ["g", "hyper-g"] if family == "gaussian" and "site" not in self.frame else []
        response = "Surv(y, status)" if family == "cox" else "y"
        self.flags = ["--formula", f"{response} ~ {' + '.join(terms)}", "--family", family]
        self.flags += ["--slab", random.choice(slabs)]
        self.flags += ["--inclusion-prior", random.choice(["0.2", "0.5", "beta:1,1"])]

    def answers(self, table, *flags):
        """Each term's inclusion and MCSE, by each sampler that serves the model and converges."""
        self.frame.to_csv(table, index=False)
        found = {}
        for name, words in SAMPLERS.items():
            if name == "flow" and "f" in self.frame:
                continue  # A flow cannot move a whole factor.
            run = sticky(
                "fit", table, *self.flags, *words, *flags, "--seed", self.seed, "--format", "json"
            )
            result = json.loads(run.stdout)
            if result["converged"]:
                found[name] = {t["name"]: (t["inclusion"], t["mcse"]) for t in result["terms"]}
        return found


def gaps(answers):
    """A sentence for each term on which two samplers disagree."""
    return [
        f"{term} is {p:.3f} by {one} and {q:.3f} by {other}"
        for one, other in itertools.combinations(answers, 2)
        for term in answers[one]
        for (p, first), (q, second) in [(answers[one][term], answers[other][term])]
        if abs(p - q) > ERRORS * math.hypot(first, second) + SLACK
    ]
