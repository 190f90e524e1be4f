"""Log loss and fit time of `auto` beside scikit-learn, on the same folds.

    cargo build --release --example classify
    python benches/probabilities.py target/release/examples/classify FOLDER

FOLDER holds CSV files with a header and the class last. Each is cut to 1,200 rows, and the first
of three stratified folds is the test. Needs scikit-learn.
"""

import argparse
import re
import subprocess
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, StratifiedKFold
from sklearn.svm import SVC

Array = NDArray[np.float64]
# A forest can give the true class no vote at all, which would make the loss infinite.
FLOOR = 1e-3


def peers(columns: int) -> dict[str, BaseEstimator]:
    grid = {"C": [0.1, 1, 10, 100], "gamma": [width / columns for width in (0.25, 1, 4)]}
    return {
        "logistic": LogisticRegression(max_iter=1000),
        "forest": RandomForestClassifier(100, random_state=0, n_jobs=-1),
        "boosting": HistGradientBoostingClassifier(max_iter=50, random_state=0),
        "tuned SVC": GridSearchCV(SVC(), grid, cv=3),
    }


def log_loss(probabilities: Array, classes: Array, truth: Array) -> float:
    of_truth = (probabilities * (classes == truth[:, None])).sum(axis=1)
    return float(-np.log(np.maximum(of_truth, FLOOR)).mean())


def ours(program: str, train: Array, test: Array) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, name) for name in ("train.csv", "test.csv", "out.csv")]
        for file, table in zip(files, (train, test), strict=True):
            np.savetxt(file, table, fmt="%.10g", delimiter=",")
        command = [program, str(files[0]), str(files[1]), "--timing", "--probabilities-out", str(files[2])]
        log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
        out = np.loadtxt(files[2], delimiter=",")
    return log_loss(out[1:], out[0], test[:, -1]), float(re.findall(r"fit_seconds=(\S+)", log)[0])


def peer(model: BaseEstimator, train: Array, test: Array) -> tuple[float, float]:
    start = time.perf_counter()
    model.fit(train[:, :-1], train[:, -1])
    seconds = time.perf_counter() - start
    if not hasattr(model, "predict_proba"):
        return np.nan, seconds
    return log_loss(model.predict_proba(test[:, :-1]), model.classes_, test[:, -1]), seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    results: dict[str, list[tuple[float, float]]] = {}
    for path in sorted(arguments.folder.glob("*.csv")):
        table = np.random.default_rng(0).permutation(np.loadtxt(path, delimiter=",", skiprows=1))[:1200]
        train, test = (table[rows] for rows in next(StratifiedKFold(3).split(table, table[:, -1])))
        results.setdefault("auto", []).append(ours(arguments.program, train, test))
        for name, model in peers(table.shape[1] - 1).items():
            results.setdefault(name, []).append(peer(model, train, test))
    for name, rows in results.items():
        loss, seconds = np.mean(rows, axis=0)
        print(f"{name:10} mean log loss {loss:.3f}, mean fit {seconds:.3f} s")


if __name__ == "__main__":
    main()
