"""How well wrong labels are found: mean average precision, with 20% of the training labels flipped.

    python benches/suspects.py target/release/examples UCI [TABLE ...]

The peers rank rows by the cross-validated probability of their given label.
"""

import argparse
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import average_precision_score
from sklearn.model_selection import KFold, cross_val_predict

from common import Array, Figures, cache_file, cached, run_example
from uci import Fold, folds, tables_in, write_table

PEERS = {"logistic": LogisticRegression(), "forest": RandomForestClassifier(100, min_samples_leaf=3, random_state=0)}


def by_peer(peer: str, fold: Fold) -> Array:
    labels = np.unique(fold.labels, return_inverse=True)[1]
    probabilities = cross_val_predict(PEERS[peer], fold.rows, labels, cv=KFold(5), method="predict_proba")
    return -probabilities[np.arange(len(labels)), labels]


def by_example(examples: Path, fold: Fold) -> Array:
    with tempfile.TemporaryDirectory() as scratch:
        table = Path(scratch, "train.csv")
        out = Path(scratch, "suspicion.txt")
        write_table(table, fold.rows, fold.labels)
        run_example(examples / "classify", table, table, "--model", "auto", "--suspicion-out", out)
        return np.loadtxt(out)


def precision(suspicion: Callable[[Fold], Array], path: Path) -> Figures:
    flipped = next(folds(path, "flip20"))
    is_wrong = flipped.labels != next(folds(path, "clean")).labels
    return {"precision": 100 * float(average_precision_score(is_wrong, suspicion(flipped)))}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("examples", type=Path, help="the folder of built examples")
    parser.add_argument("data", type=Path, help="a folder of numeric CSV files, with the class last")
    parser.add_argument("tables", nargs="*", help="only these")
    args = parser.parse_args()
    warnings.simplefilter("ignore")

    found: dict[str, list[Figures]] = {model: [] for model in [*PEERS, "r2vfl"]}
    for path in tables_in(args.data, args.tables):
        for peer in PEERS:
            file = cache_file("suspects", peer, "scikit-learn", path)
            found[peer].append(cached(file, partial(precision, partial(by_peer, peer), path)))
        found["r2vfl"].append(precision(partial(by_example, args.examples), path))
    means = {model: float(np.mean([table["precision"] for table in tables])) for model, tables in found.items()}
    lead = means["r2vfl"] - max(means[peer] for peer in PEERS)
    print(", ".join(f"{model} {mean:.2f}" for model, mean in means.items()) + f"; lead over best {lead:+.2f}")


if __name__ == "__main__":
    main()
