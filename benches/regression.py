"""Compares the `regression` example with scikit-learn on the same folds and the same damage.

    cargo build --release --example regression
    python benches/regression.py target/release/examples/regression UCI_FOLDER

Needs scikit-learn. Prints the table of docs/regression.md, which describes the method.
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator
from sklearn.datasets import load_diabetes
from sklearn.linear_model import HuberRegressor, RidgeCV
from sklearn.model_selection import KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

Array = NDArray[np.float64]
Model = Callable[[Array, Array, Array], Array]

# The feature, counted from 1, that is predicted from the others.
TARGETS = {"abalone": 8, "breast_cancer_wisc_diag": 5, "glass": 1, "parkinsons": 22}
DAMAGES = ["clean", "two-sided", "one-sided", "× 10⁶"]


def data_sets(folder: Path) -> Iterator[tuple[str, Array, Array]]:
    rows, targets = load_diabetes(return_X_y=True)
    yield "diabetes", rows, targets
    for name, column in TARGETS.items():
        features = np.loadtxt(folder / f"{name}.csv", delimiter=",", skiprows=1)[:, :-1]
        yield name, np.delete(features, column - 1, axis=1), features[:, column - 1]


def damaged(targets: Array, seed: int) -> list[Array]:
    """The targets under each of DAMAGES, which hit the same tenth of the rows."""
    rng, count = np.random.default_rng(seed), len(targets)
    hit = rng.permutation(count) < round(count / 10)
    shift = hit * rng.uniform(3, 10, count) * targets.std()
    signs = rng.choice([-1, 1], count)
    return [targets, targets + signs * shift, targets + shift, np.where(hit, 1e6 * targets, targets)]


def peer(estimator: BaseEstimator) -> Model:
    pipeline = make_pipeline(StandardScaler(), estimator)
    return lambda rows, targets, test: pipeline.fit(rows, targets).predict(test)


def ours(program: Path, flags: list[str], endings: list[str]) -> Model:
    def run(rows: Array, targets: Array, test: Array) -> Array:
        with tempfile.TemporaryDirectory() as folder:
            paths = [Path(folder, "train.csv"), Path(folder, "test.csv")]
            np.savetxt(paths[0], np.c_[rows, targets], delimiter=",")
            np.savetxt(paths[1], test, delimiter=",")
            command = [str(program), *map(str, paths), "--label", str(rows.shape[1] + 1), *flags]
            done = subprocess.run(command, capture_output=True, text=True, check=True)
        endings.append(done.stderr)
        return np.array(done.stdout.split(), dtype=float)

    return run


def errors(model: Model, rows: Array, targets: Array) -> Array:
    """The RMSE on undamaged test rows for each of DAMAGES, in deviations of the target."""
    squares = np.zeros(len(DAMAGES))
    for fold, (train, test) in enumerate(KFold(5, shuffle=True, random_state=0).split(rows)):
        for at, given in enumerate(damaged(targets[train], fold)):
            squares[at] += np.sum((model(rows[train], given, rows[test]) - targets[test]) ** 2)
    return np.sqrt(squares / len(targets)) / targets.std()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    endings: list[str] = []
    models = {
        "`auto`": ours(arguments.program, [], []),
        "linear": ours(arguments.program, ["--linear"], endings),
        "least squares": ours(arguments.program, ["--least-squares"], []),
        "`Ridge`": peer(RidgeCV(alphas=np.logspace(-5, 5, 21))),
        "`HuberRegressor`": peer(HuberRegressor(max_iter=1000)),
    }
    print("| data | damage |", " | ".join(models), "|")
    print("| --- | --- |" + " ---: |" * len(models))
    for name, rows, targets in data_sets(arguments.folder):
        table = np.array([errors(model, rows, targets) for model in models.values()])
        for damage, line in zip(DAMAGES, table.T, strict=True):
            cells = (f"{error:.3f}" if error < 100 else f"{error:.0e}" for error in line)
            print(f"| {name if damage == 'clean' else ''} | {damage} |", " | ".join(cells), "|")
    rounds = [int(ending.split()[0].removeprefix("rounds=")) for ending in endings]
    settled = sum("settled=true" in ending for ending in endings)
    summary = f"{settled} of {len(rounds)} settled; rounds: median {np.median(rounds)}, most {max(rounds)}"
    print(summary, file=sys.stderr)


if __name__ == "__main__":
    main()
