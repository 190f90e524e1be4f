"""LightGBM on the rows of `cargo bench -- auto`, with the settings of boosting.py.

    python benches/million.py [ROWS ...]
"""

import argparse
import warnings

import numpy as np
import pandas as pd

from boosting import Task, run_peer
from common import Array

COLUMNS = 20
TEST_ROWS = 20_000


def interactions(count: int) -> tuple[Array, Array]:
    """The same rows and classes as `interactions` in speed/auto.rs."""
    bits = np.arange(1, count * (COLUMNS + 1) + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    cells = ((bits >> np.uint64(11)) / 2.0**52 - 1).reshape(count, COLUMNS + 1)
    x = cells.T
    smooth = x[0] * x[1] + np.sin(3 * x[2]) * x[3] + 2 * x[4] * x[5] * x[6]
    rule = 0.5 * np.where(x[7] > 0.3, x[8], x[9])
    return cells[:, :COLUMNS], (smooth + rule + 0.3 * x[COLUMNS] > 0).astype(int)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("counts", nargs="*", type=int, default=[10_000, 100_000, 1_000_000], help="training rows")
    warnings.simplefilter("ignore")
    for count in parser.parse_args().counts:
        rows, labels = interactions(TEST_ROWS + count)
        frame = pd.DataFrame(rows)
        task = Task(False, frame.iloc[TEST_ROWS:], labels[TEST_ROWS:], frame.iloc[:TEST_ROWS], labels[:TEST_ROWS])
        outcome = run_peer("lightgbm", task)
        accuracy = 100 * np.mean(outcome.predicted.argmax(1) == task.test_targets)
        print(
            f"lightgbm, {count} rows ({task.targets.sum()} of class 1):",
            f"fit {outcome.fit_seconds:.2f} s, accuracy {accuracy:.2f}%",
            flush=True,
        )


if __name__ == "__main__":
    main()
