#!/usr/bin/env python3
"""Writes tables with coded columns, rule-like classes or many classes, as CSV files of z-scores.

    python benches/generated_tables.py FOLDER

All are generated from their definitions, except three that scikit-learn bundles.
"""
import sys
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from zlib import crc32

import numpy as np
from numpy.random import Generator
from sklearn.datasets import load_digits, load_iris, load_wine

Table = tuple[np.ndarray, np.ndarray]


def grid(*levels: int) -> np.ndarray:
    """Every combination of codes, each counted from 1."""
    return np.array(list(product(*map(range, levels)))) + 1


def monk(problem: int, _: Generator) -> Table:
    """The three MONK's problems, without label noise."""
    x = grid(3, 3, 2, 3, 4, 2)
    a, b, _c, d, e, _f = x.T
    rules = [(a == b) | (e == 1), (x == 1).sum(1) == 2, (e == 3) & (d == 1) | (e != 4) & (b != 3)]
    return x, rules[problem - 1]


def balance(_: Generator) -> Table:
    """Which way a scale tips, given two weights and two distances."""
    x = grid(5, 5, 5, 5)
    return x, np.sign(x[:, 0] * x[:, 1] - x[:, 2] * x[:, 3])


def car(_: Generator) -> Table:
    """A hierarchy of monotone ratings, like the car evaluation table."""
    x = grid(4, 4, 4, 3, 3, 3)
    buying, upkeep, doors, seats, boot, safety = x.T
    price = np.digitize(buying + upkeep, [4, 6, 7])
    comfort = np.where(seats == 1, 0, np.digitize(np.minimum(doors, 3) + 2 * boot + seats, [7, 10]) + 1)
    quality = np.where(safety == 1, 0, np.minimum(comfort, safety + (boot == 3)))
    return x, np.where(np.minimum(price, quality) == 0, 0, np.digitize(price + quality, [3, 5, 6]))


def nursery(rng: Generator) -> Table:
    """A hierarchy of ratings whose codes are in no meaningful order."""
    x = grid(3, 5, 4, 4, 3, 2, 3, 3)
    parents, care, form, children, housing, money, social, health = x.T
    work = np.digitize(parents + care, [5, 7])
    family = np.digitize(np.digitize(form + children, [4, 6]) + housing + money, [4, 6])
    need = np.digitize(2 * work + family + (social == 3) + 2 * (health == 3), [3, 5])
    codes = np.column_stack([rng.permutation(column.max())[column - 1] for column in x.T])
    rows = rng.permutation(len(x))[:1200]
    return codes[rows], np.where(health == 1, 0, 1 + need)[rows]


def tree(coded: bool, rng: Generator) -> Table:
    """A random decision tree of depth 5 on 8 of 24 columns, with four classes."""
    x = rng.integers(0, 4, (1200, 24)) if coded else rng.normal(size=(1200, 24))
    node = np.zeros(len(x), dtype=int)
    for _ in range(5):
        child = 2 * node
        for parent in np.unique(node):
            rows = node == parent
            values = x[rows, rng.integers(8)]
            cut = np.quantile(values, rng.uniform(0.3, 0.7))
            child[rows] += values == rng.choice(values) if coded else values > cut
        node = child
    return x, rng.integers(0, 4, 32)[node]


def splice(rng: Generator) -> Table:
    """Sixty letters of four kinds; two of three classes carry a noisy motif near the middle."""
    x, y = rng.integers(0, 4, (1200, 60)), rng.choice(3, 1200, p=[0.5, 0.25, 0.25])
    for label, start in [(1, 28), (2, 23)]:
        for offset, share in enumerate([0.4, 0.6, 0.97, 0.97, 0.5, 0.6, 0.7]):
            x[(y == label) & (rng.random(len(y)) < share), start + offset] = rng.integers(4)
    return x, y


def waveform(rng: Generator) -> Table:
    """Breiman's mixtures of two of three triangular waves, with 19 columns of pure noise."""
    waves = np.maximum(6 - np.abs(np.arange(40) - np.array([[6], [10], [14]])), 0)
    y, share = rng.integers(0, 3, 1200), rng.random((1200, 1))
    return share * waves[y] + (1 - share) * waves[(y + 1) % 3] + rng.normal(size=(1200, 40)), y


def ringnorm(rng: Generator) -> Table:
    """Breiman's narrow Gaussian inside a wide one."""
    y, noise = rng.integers(0, 2, 1000), rng.normal(size=(1000, 20))
    return np.where(y[:, None] == 0, 2 * noise, noise + 20**-0.5), y


def mixture(classes: int, rows: int, clusters: int, spread: float, rng: Generator) -> Table:
    """Gaussian clusters of `rows` rows per class in 16 correlated columns."""
    y = np.repeat(np.arange(classes), rows)
    centres = rng.normal(size=(classes, clusters, 16)) * np.linspace(1.5, 0.2, 16)
    x = centres[y, rng.integers(clusters, size=len(y))] + spread * rng.normal(size=(len(y), 16))
    return x @ (np.eye(16) + 0.2 * rng.normal(size=(16, 16))), y


TABLES: dict[str, Callable[[Generator], Table]] = {
    **{f"monk_{problem}": partial(monk, problem) for problem in (1, 2, 3)},
    "balance": balance,
    "car": car,
    "nursery": nursery,
    "tree_coded": partial(tree, True),
    "tree_real": partial(tree, False),
    "splice": splice,
    "waveform": waveform,
    "ringnorm": ringnorm,
    "mixture_26": partial(mixture, 26, 45, 3, 0.7),
    "mixture_60": partial(mixture, 60, 12, 1, 0.7),
    "digits": lambda _: load_digits(return_X_y=True),
    "iris": lambda _: load_iris(return_X_y=True),
    "wine": lambda _: load_wine(return_X_y=True),
}


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, make in TABLES.items():
        x, y = make(np.random.default_rng(crc32(name.encode())))
        x = x[:, x.std(0) > 0]
        table = np.c_[(x - x.mean(0)) / x.std(0), np.unique(y, return_inverse=True)[1]]
        header = ",".join([f"f{i + 1}" for i in range(x.shape[1])] + ["class"])
        np.savetxt(folder / f"{name}.csv", table, fmt="%.6g", delimiter=",", header=header, comments="")


if __name__ == "__main__":
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
