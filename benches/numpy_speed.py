"""Fit and predict time of the `classify` example beside NumPy and hpelm, on the same rows in one run.

    python benches/numpy_speed.py target/release/examples [WORKLOAD ...]

Times are medians of three runs in f64 on all cores, and leave out reading files. Each speed-up is
over the faster peer. The rows are generated.
"""

import os

# Settings that would hold NumPy's BLAS back. They are read when it is imported.
os.environ.pop("OPENBLAS_CORETYPE", None)
os.environ.pop("OPENBLAS_L2_SIZE", None)

import argparse
import contextlib
import io
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from common import Array, run_example
from uci import write_table

GAMMA = 1.0
TAU = 0.75
RUNS = 3

Predict = Callable[[Array], Array]


@dataclass(frozen=True)
class Workload:
    model: str
    rows: int
    columns: int
    nodes: int
    classes: int

    @property
    def width(self) -> float:
        return float(np.sqrt(2 * self.columns))


WORKLOADS = {
    "tall": Workload("rvfl", 100_000, 54, 512, 7),
    "narrow": Workload("rvfl", 500_000, 16, 103, 2),
    "wide": Workload("rvfl", 1_000, 4_097, 1_024, 2),
    "mean": Workload("r2vfl-a", 20_000, 32, 203, 4),
    "median": Workload("r2vfl-m", 20_000, 32, 203, 4),
    "small": Workload("r2vfl-a", 768, 8, 203, 2),
}


def squared_distances(left: Array, right: Array) -> Array:
    squares = left @ (-2 * right.T)
    squares += (left * left).sum(1)[:, None]
    squares += (right * right).sum(1)
    return squares


def contribution_scores(workload: Workload, x: Array, y: Array) -> Array:
    """As a careful NumPy user would write them."""
    scores = np.empty(len(y))
    delta = 0.0
    for label in range(workload.classes):
        kernel = squared_distances(x[y == label], x[y == label])
        np.exp(np.multiply(kernel, -1 / workload.width**2, out=kernel), out=kernel)
        means = kernel.mean(1)
        distances = np.sqrt(np.maximum(1 - 2 * means + means.mean(), 0))
        delta = max(delta, distances.max())
        if workload.model == "r2vfl-m":
            kernel -= np.median(kernel, axis=1)
            distances = np.sqrt(np.einsum("ij,ij->i", kernel, kernel))
        scores[y == label] = np.minimum(1, TAU * distances.max() / distances)
    reach = -(workload.width**2) * np.log1p(-(delta**2) / 2)
    for start in range(0, len(y), 128):
        rows = slice(start, start + 128)
        near = squared_distances(x[rows], x) <= reach
        scores[rows] *= np.count_nonzero(near & (y[rows, None] == y), 1) / np.count_nonzero(near, 1)
    return scores


def fit_numpy(workload: Workload, x: Array, y: Array) -> Predict:
    rng = np.random.default_rng(0)
    weights = rng.uniform(-1, 1, (workload.columns, workload.nodes))
    biases = rng.uniform(0, 1, workload.nodes)

    def design(rows: Array) -> Array:
        hidden = rows @ weights
        hidden += biases
        return np.hstack([rows, np.tanh(hidden, out=hidden), np.ones((len(rows), 1))])

    def solve(gram: Array, right: Array) -> Array:
        gram[np.diag_indices_from(gram)] += 1 / GAMMA
        return cho_solve(cho_factor(gram, overwrite_a=True, check_finite=False), right, check_finite=False)

    a = design(x)
    targets = np.eye(workload.classes)[y]
    if workload.model != "rvfl":
        scores = contribution_scores(workload, x, y)[:, None]
        a *= scores
        targets *= scores
    beta = solve(a.T @ a, a.T @ targets) if a.shape[1] <= len(a) else a.T @ solve(a @ a.T, targets)
    return lambda rows: (design(rows) @ beta).argmax(1)


def fit_hpelm(workload: Workload, x: Array, y: Array) -> Predict:
    import hpelm

    elm = hpelm.ELM(workload.columns, workload.classes, norm=1 / GAMMA)
    with contextlib.redirect_stdout(io.StringIO()):
        elm.add_neurons(workload.columns, "lin")
        elm.add_neurons(workload.nodes, "tanh")
        elm.train(x, np.eye(workload.classes)[y], "c")
    return lambda rows: elm.predict(rows).argmax(1)


def time_peer(fit: Callable[[Workload, Array, Array], Predict], workload: Workload, x: Array, y: Array) -> list[float]:
    start = time.perf_counter()
    predict = fit(workload, x, y)
    fitted = time.perf_counter()
    predict(x)
    return [fitted - start, time.perf_counter() - fitted]


def time_example(examples: Path, workload: Workload, table: Path) -> list[float]:
    flags = f"--model {workload.model} --hidden {workload.nodes} --gamma {GAMMA} --activation tanh --no-scale --timing"
    if workload.model != "rvfl":
        flags += f" --width {workload.width} --tau {TAU}"
    run = run_example(examples / "classify", table, table, *flags.split())
    return [run.seconds("fit"), run.seconds("predict")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("examples", type=Path, help="the folder of built examples")
    parser.add_argument("workloads", nargs="*", help=", ".join(WORKLOADS))
    args = parser.parse_args()
    if unknown := set(args.workloads) - set(WORKLOADS):
        parser.error(f"no such workload: {', '.join(sorted(unknown))}")

    for name in args.workloads or WORKLOADS:
        workload = WORKLOADS[name]
        rng = np.random.default_rng(0)
        y = rng.integers(0, workload.classes, workload.rows)
        x = rng.normal(size=(workload.rows, workload.columns))
        x += 0.5 * rng.normal(size=(workload.classes, workload.columns))[y]
        peers = {"numpy": fit_numpy} | ({"hpelm": fit_hpelm} if workload.model == "rvfl" else {})
        times = {
            peer: np.median([time_peer(fit, workload, x, y) for _ in range(RUNS)], 0) for peer, fit in peers.items()
        }
        with tempfile.TemporaryDirectory() as scratch:
            table = Path(scratch, "table.csv")
            write_table(table, x, y)
            ours = np.median([time_example(args.examples, workload, table) for _ in range(RUNS)], 0)
        speed_up = np.min(list(times.values()), 0) / ours
        times["r2vfl"] = ours
        parts = [f"{model} fit {pair[0]:.4f} predict {pair[1]:.4f};" for model, pair in times.items()]
        print(f"{name:7}", *parts, f"speed-up fit {speed_up[0]:.2f} predict {speed_up[1]:.2f}", flush=True)


if __name__ == "__main__":
    main()
