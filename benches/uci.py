"""The small numeric tables: their folds, and the damage that is done to the training part."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from common import Array, seed_of

CONDITIONS = ["clean", "flip20", "flip35", "pair30", "outliers", "leverage", "cells"]
MAX_ROWS = 1_200
FOLDS = 3


@dataclass(frozen=True)
class Fold:
    rows: Array
    labels: Array
    test_rows: Array
    test_labels: Array


def tables_in(folder: Path, names: list[str]) -> list[Path]:
    paths = [path for path in sorted(folder.glob("*.csv")) if not names or path.stem in names]
    if not paths or len(paths) < len(set(names)):
        raise SystemExit(f"{folder} lacks the tables; benches/README.md says how to lay them out")
    return paths


def damaged(rows: Array, labels: Array, classes: int, condition: str, rng: np.random.Generator) -> tuple[Array, Array]:
    rows = rows.copy()
    labels = labels.copy()

    def some(share: float) -> Array:
        return rng.random(len(labels)) < share

    def flip(chosen: Array) -> None:
        labels[chosen] = (labels[chosen] + rng.integers(1, classes, chosen.sum())) % classes

    if condition.startswith("flip"):  # that percentage of labels becomes another class at random
        flip(some(int(condition.removeprefix("flip")) / 100))
    elif condition == "pair30":  # 30% of each even class is labelled as the next class
        chosen = some(0.3) & (labels % 2 == 0)
        labels[chosen] = (labels[chosen] + 1) % classes
    elif condition == "outliers":  # 10% of rows get noise of 10 standard deviations
        chosen = some(0.1)
        rows[chosen] += rng.normal(0, 10, rows[chosen].shape)
    elif condition == "leverage":  # 10% of rows are 10 times too large, and mislabelled
        chosen = some(0.1)
        rows[chosen] *= 10
        flip(chosen)
    elif condition == "cells":  # 2% of cells are 100 times too large
        rows[rng.random(rows.shape) < 0.02] *= 100
    return rows, labels


def folds(path: Path, condition: str) -> Iterator[Fold]:
    """Stratified folds of at most 1,200 of the table's rows. Test rows are never damaged."""
    table = np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)
    rows = table[:, :-1]
    labels = np.unique(table[:, -1], return_inverse=True)[1]
    rng = np.random.default_rng(seed_of(path))
    kept = rng.permutation(len(labels))[:MAX_ROWS]
    kept = kept[np.argsort(labels[kept], kind="stable")]
    for fold in range(FOLDS):
        test = kept[fold::FOLDS]
        train = rng.permutation(np.setdiff1d(kept, test))
        seen_rows, seen_labels = damaged(rows[train], labels[train], int(labels.max()) + 1, condition, rng)
        yield Fold(seen_rows, seen_labels, rows[test], labels[test])


def write_table(path: Path, rows: Array, labels: Array | None = None) -> None:
    names = [f"f{column + 1}" for column in range(rows.shape[1])] + ([] if labels is None else ["class"])
    table = rows if labels is None else np.c_[rows, labels]
    np.savetxt(path, table, fmt="%.10g", delimiter=",", header=",".join(names), comments="")
