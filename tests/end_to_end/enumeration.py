"""The exact posterior of a linear regression under the g-prior, from every sub-model."""

import csv
import itertools
import math

import numpy


def write_table(path, columns):
    with open(path, "w", newline="") as file:
        csv.writer(file).writerows([list(columns), *zip(*columns.values(), strict=True)])
    return path


def student_cdf(t, degrees):
    """For even degrees of freedom, where it is a finite sum."""
    assert degrees % 2 == 0
    rest = degrees / (degrees + t * t)
    term, total = 1.0, 0.0
    for k in range(degrees // 2):
        total, term = total + term, term * rest * (2 * k + 1) / (2 * k + 2)
    return 0.5 + 0.5 * t / numpy.sqrt(degrees + t * t) * total


class Enumeration:
    """g is the number of rows, which must be odd, and all sub-models are equally likely."""

    def __init__(self, columns, y):
        self.names = list(columns)
        x = numpy.column_stack(list(columns.values()))
        self.rows, self.centre, self.level = len(y), x.mean(0), y.mean()
        x, y = x - self.centre, y - self.level
        shrink = self.rows / (self.rows + 1)
        self.models, logs, self.means, self.shapes, self.squares = [], [], [], [], []
        for bits in itertools.product([False, True], repeat=len(self.names)):
            part = x * bits
            if sum(bits) and numpy.linalg.matrix_rank(part) < sum(bits):
                continue
            shape = shrink * numpy.linalg.pinv(part.T @ part) * numpy.outer(bits, bits)
            mean = shape @ part.T @ y
            square = y @ y - y @ part @ mean
            self.models.append({name for name, bit in zip(self.names, bits) if bit})
            logs.append(-sum(bits) * math.log(1 + self.rows) - (self.rows - 1) * math.log(square))
            self.means.append(mean), self.shapes.append(shape), self.squares.append(square)
        weights = numpy.exp((numpy.array(logs) - max(logs)) / 2)
        self.weights = weights / weights.sum()
        self.means, self.shapes = numpy.array(self.means), numpy.array(self.shapes)
        self.squares = numpy.array(self.squares)

    def probability(self, holds):
        return sum(w for w, model in zip(self.weights, self.models) if holds(model))

    def mixture(self, locations, spreads, weights):
        """The mean and the distribution function of a mixture of the sub-models' t laws."""
        scales = numpy.sqrt(spreads * self.squares / (self.rows - 1)) + 1e-100
        weights = weights / weights.sum()
        return weights @ locations, lambda value: weights @ student_cdf(
            (value - locations) / scales, self.rows - 1
        )

    def given_inclusion(self, name):
        j = self.names.index(name)
        inside = [name in model for model in self.models]
        return self.mixture(self.means[:, j], self.shapes[:, j, j], self.weights * inside)

    def prediction(self, row, noise):
        row = row - self.centre
        spreads = self.shapes @ row @ row + 1 / self.rows + noise
        return self.mixture(self.level + self.means @ row, spreads, self.weights)

    def mean_noise_sd(self):
        half = (self.rows - 1) / 2
        ratio = math.exp(math.lgamma(half - 0.5) - math.lgamma(half))
        return self.weights @ numpy.sqrt(self.squares / 2) * ratio
