"""Accuracy on clean test rows after training on damaged rows, beside four scikit-learn models.

    python benches/robustness.py target/release/examples UCI [TABLE ...] [--flags="--effort fast"]

uci.py defines the folds and the damage.
"""

import argparse
import shlex
import tempfile
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, RobustScaler, StandardScaler
from sklearn.svm import SVC

from common import Array, Figures, cache_file, cached, run_example
from uci import CONDITIONS, Fold, folds, tables_in, write_table

PEERS = ["svc", "svc_clipped", "forest", "boosting"]


def by_example(examples: Path, flags: list[str], fold: Fold) -> Array:
    with tempfile.TemporaryDirectory() as scratch:
        train = Path(scratch, "train.csv")
        test = Path(scratch, "test.csv")
        write_table(train, fold.rows, fold.labels)
        write_table(test, fold.test_rows)
        return np.array(run_example(examples / "classify", train, test, *flags).predictions, dtype=int)


def by_peer(peer: str, fold: Fold) -> Array:
    warnings.simplefilter("ignore")
    svc = GridSearchCV(SVC(), {"C": [0.1, 1, 10, 100], "gamma": np.array([0.25, 1, 4]) / fold.rows.shape[1]}, cv=3)
    models = {
        "svc": make_pipeline(StandardScaler(), svc),
        "svc_clipped": make_pipeline(RobustScaler(), FunctionTransformer(lambda z: np.clip(z, -4, 4)), svc),
        "forest": RandomForestClassifier(100, random_state=0),
        "boosting": HistGradientBoostingClassifier(max_iter=50, random_state=0),
    }
    return models[peer].fit(fold.rows, fold.labels).predict(fold.test_rows)


def accuracies(predict: Callable[[Fold], Array], path: Path) -> Figures:
    """The percentage of correct test rows under each condition."""
    return {
        condition: 100 * float(np.mean([np.mean(predict(fold) == fold.test_labels) for fold in folds(path, condition)]))
        for condition in CONDITIONS
    }


def compare(examples: Path, flags: list[str], path: Path) -> dict[str, Figures]:
    figures = {}
    for peer in PEERS:
        file = cache_file("robustness", peer, "scikit-learn", path)
        figures[peer] = cached(file, partial(accuracies, partial(by_peer, peer), path))
    return figures | {"r2vfl": accuracies(partial(by_example, examples, flags), path)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("examples", type=Path, help="the folder of built examples")
    parser.add_argument("data", type=Path, help="a folder of numeric CSV files, with the class last")
    parser.add_argument("tables", nargs="*", help="only these")
    parser.add_argument("--flags", default="--model auto", help="for the classify example")
    args = parser.parse_args()

    paths = tables_in(args.data, args.tables)
    with ProcessPoolExecutor(2) as pool:
        results = list(pool.map(partial(compare, args.examples, shlex.split(args.flags)), paths))
    print(f"{len(paths)} tables".ljust(14), *(f"{condition:>9}" for condition in CONDITIONS))
    means = {}
    for model in results[0]:
        means[model] = np.mean([[table[model][condition] for condition in CONDITIONS] for table in results], 0)
        print(f"{model:14}", *(f"{mean:9.2f}" for mean in means[model]))
    leads = means["r2vfl"] - np.max([means[peer] for peer in PEERS], 0)
    print("lead over best", *(f"{lead:+9.2f}" for lead in leads))


if __name__ == "__main__":
    main()
