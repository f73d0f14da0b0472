"""Fits a Gaussian process to stored runs, censored ones included.

The log of a run's time, less start-up and scaled for its instance, has four parts: what the
configuration does everywhere, what it does on similar instances, what it does on this instance
alone, and chance. The search learns by a regression, so the simulator does not share its model.
"""

from dataclasses import dataclass
from math import inf

import numpy as np
from scipy.linalg import inv
from scipy.special import log_ndtr, ndtri_exp

_MOST_RUNS = 2200
_ROUNDS = 40


@dataclass(frozen=True)
class Fit:
    """Arrays only, so that it can be kept as an `.npz` file."""

    floor: np.ndarray
    centre: np.ndarray
    spread: np.ndarray
    """These three turn a standardised value into a time, for each instance."""
    distances: np.ndarray
    relevance: np.ndarray
    """How much each column of a configuration's vector matters."""
    parts: np.ndarray
    """The variances of the four parts, and the distance at which instances stop being similar."""
    vectors: np.ndarray
    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray
    """For each run: its row of `vectors`, its instance, and its value, drawn if it was censored."""


def encode(space, configuration):
    values, vector = dict(configuration), []
    for parameter in space.parameters:
        value = values.get(parameter.name, parameter.default)
        if parameter.kind == "categorical":
            vector += [0.7 * (value == choice) for choice in parameter.choices]
        else:
            vector.append(1.5 * parameter.unit(value))
    return np.array(vector)


def closeness(first, second, relevance):
    first, second = first * np.sqrt(relevance), second * np.sqrt(relevance)
    return np.exp(first @ second.T - ((first**2).sum(1)[:, None] + (second**2).sum(1)) / 2)


def kinship(parts, distances):
    """The covariance between instances of each of the first three parts."""
    return [
        parts[0] * np.ones_like(distances),
        parts[1] * np.exp(-distances / parts[4]),
        parts[2] * np.eye(len(distances)),
    ]


def fit(table, space, points, sizes):
    """`points` and `sizes` are the instances' ranked features and their bytes."""
    rng = np.random.default_rng(0)
    runs = [
        (component, column, run)
        for component in table.components.values()
        for column, instance in enumerate(table.instances)
        if (run := table.row(component).get(instance)) and run.status in ("solved", "censored")
    ]
    runs = [runs[index] for index in rng.permutation(len(runs))[:_MOST_RUNS]]
    components = {c: row for row, c in enumerate(dict.fromkeys(c for c, _, _ in runs))}
    vectors = np.array([encode(space, component.configuration) for component in components])
    rows = np.array([components[component] for component, _, _ in runs])
    columns = np.array([column for _, column, _ in runs])
    censored = np.array([run.status == "censored" for _, _, run in runs])

    records = np.array([table.record(instance) for instance in table.instances])
    floor = np.minimum(0.8 * records, 0.002 + sizes * np.min(records / sizes, initial=inf))
    logs = np.log(np.maximum([run.time for _, _, run in runs] - floor[columns], 1e-4))
    centre, spread = _scales(logs, censored, columns, len(records), rng)
    bounds = (logs - centre[columns]) / spread[columns]
    distances = np.abs(points[:, None] - points).mean(axis=2)
    relevance, parts, values = _learn(vectors, rows, columns, distances, bounds, censored, rng)
    return Fit(floor, centre, spread, distances, relevance, parts, vectors, rows, columns, values)


def _above(bound, mean, deviation, rng):
    """A normal draw, given that it exceeds the bound."""
    tail = log_ndtr((mean - bound) / deviation) + np.log(rng.random(np.shape(bound)))
    return mean - deviation * ndtri_exp(tail)


def _scales(logs, censored, columns, count, rng):
    """Each instance's mean and deviation. Weak priors hold those that few runs solved."""
    values, runs = logs.copy(), np.bincount(columns, minlength=count)
    guess = np.bincount(columns, logs + censored, count) / np.maximum(runs, 1)
    draws = []
    for _ in range(200):
        centre = (np.bincount(columns, values, count) + guess / 2) / (runs + 0.5)
        squares = np.bincount(columns, (values - centre[columns]) ** 2, count)
        spread = np.sqrt((squares + 4 * 1.2**2) / (runs + 4))
        values = np.where(censored, _above(logs, centre[columns], spread[columns], rng), logs)
        draws.append((centre, spread))
    return np.mean(draws[100:], axis=0)


def _learn(vectors, rows, columns, distances, bounds, censored, rng):
    """Stochastic EM: draw the censored values, then take a step up the marginal likelihood."""
    start = np.log([*[0.012] * vectors.shape[1], 0.3, 0.3, 0.2, 0.2, np.median(distances) / 2])
    logs, values = start.copy(), bounds + 0.5 * censored
    by_row, by_column = np.eye(len(vectors))[rows], np.eye(len(distances))[columns]
    momentum, energy = 0.0, 0.0
    for step in range(1, _ROUNDS + 1):
        relevance, parts = np.exp(logs[:-5]), np.exp(logs[-5:])
        kin = kinship(parts, distances)
        close = closeness(vectors, vectors, relevance)[np.ix_(rows, rows)]
        related = sum(kin)[np.ix_(columns, columns)]
        precision = inv(close * related + parts[3] * np.eye(len(rows)), assume_a="pos")
        for index in np.tile(np.flatnonzero(censored), 2):
            variance = 1 / precision[index, index]
            mean = values[index] - variance * (precision[index] @ values)
            values[index] = _above(bounds[index], mean, np.sqrt(variance), rng)
        weights = precision @ values
        slope = (np.outer(weights, weights) - precision) / 2
        of_instances = by_column.T @ (slope * close) @ by_column
        of_rows = slope * close * related
        pulls = by_row.T @ of_rows.sum(1) @ vectors**2
        pulls -= (vectors[rows] * (of_rows @ vectors[rows])).sum(0)
        gradient = np.array(
            [
                *(-relevance * pulls),
                *((of_instances * part).sum() for part in kin),
                parts[3] * np.trace(slope),
                (of_instances * kin[1] * distances).sum() / parts[4],
            ]
        )
        gradient -= (logs - start) / 3
        momentum, energy = 0.7 * momentum + 0.3 * gradient, 0.9 * energy + 0.1 * gradient**2
        logs += 0.2 * momentum / np.sqrt(energy / (1 - 0.9**step) + 1e-6)
    return relevance, parts, values
