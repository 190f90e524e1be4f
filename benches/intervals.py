"""Measures the intervals and sets of `auto` beside split-conformal LightGBM, on a folder of tables.

    cargo build --release --example classify --example regression
    python benches/intervals.py target/release/examples FOLDER [TABLE ...] [--dirty] [--inliers] [--noise]

FOLDER holds `classification/*.csv` and `regression/*.csv`, plain or compressed, each with a header
and its target last. Needs pandas and lightgbm. docs/intervals.md describes the method.
"""

import argparse
import subprocess
import sys
import tempfile
import zlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import lightgbm
import numpy as np
import pandas as pd
from numpy.typing import NDArray

COVERAGE = 0.9
# A set is never empty, so above this accuracy it covers more than it was asked to.
EASY_ACCURACY = 0.88
NOISE_LEVELS = 900


@dataclass(frozen=True)
class Task:
    name: str
    is_regression: bool
    rows: pd.DataFrame
    # Numbers, or class numbers.
    targets: NDArray[Any]

    @property
    def cut(self) -> int:
        """The rows from here on are the test rows."""
        return 3 * len(self.targets) // 4

    @property
    def truth(self) -> NDArray[Any]:
        return self.targets[self.cut :]


@dataclass(frozen=True)
class Outcome:
    coverage: float
    # The mean width of an interval, or the mean number of classes in a set.
    size: float


def name_of(path: Path) -> str:
    return path.name.split(".")[0]


def read(path: Path) -> Task:
    table = pd.read_csv(path, keep_default_na=False, na_values=[""], low_memory=False)
    rng = np.random.default_rng(zlib.crc32(name_of(path).encode()))
    table = table.iloc[rng.permutation(len(table))].reset_index(drop=True)
    is_regression = path.parent.name == "regression"
    last = table.iloc[:, -1]
    targets = last.to_numpy(float) if is_regression else pd.factorize(last.astype(str), sort=True)[0]
    return Task(name_of(path), is_regression, table.iloc[:, :-1], targets)


def with_dirty_targets(task: Task) -> Task:
    """Moves 10% of the training targets by 3 to 10 deviations, or flips 20% of the labels."""
    rng = np.random.default_rng(0)
    targets = task.targets.copy()
    hit = np.flatnonzero(rng.random(task.cut) < (0.1 if task.is_regression else 0.2))
    if task.is_regression:
        targets[hit] += targets.std() * rng.uniform(3, 10, len(hit)) * rng.choice([-1, 1], len(hit))
    else:
        classes = targets.max() + 1
        targets[hit] = (targets[hit] + rng.integers(1, classes, len(hit))) % classes
    return replace(task, targets=targets)


def run_example(examples: Path, task: Task, flag: str, *more: str) -> tuple[list[str], pd.DataFrame]:
    """The predictions of `auto`, and the file that `flag` asks for."""
    with tempfile.TemporaryDirectory() as folder:
        train, test, out = (Path(folder, f"{name}.csv") for name in ("train", "test", "out"))
        known = task.targets[: task.cut]
        column = known if task.is_regression else [f"c{label:03}" for label in known]
        task.rows.iloc[: task.cut].assign(target=column).to_csv(train, index=False)
        task.rows.iloc[task.cut :].to_csv(test, index=False)
        program = examples.resolve() / ("regression" if task.is_regression else "classify")
        words: list[Path | str] = [program, train, test, "--label", "target", flag, out, *more]
        done = subprocess.run([*words, "--coverage", str(COVERAGE)], capture_output=True, text=True, check=False)
        if done.returncode:
            sys.exit(f"{task.name}: {done.stderr}")
        return done.stdout.split(), pd.read_csv(out)


def of_intervals(lower: NDArray[Any], upper: NDArray[Any], truth: NDArray[Any]) -> Outcome:
    return Outcome(float(np.mean((lower <= truth) & (truth <= upper))), float(np.mean(upper - lower)))


def of_sets(members: NDArray[Any], truth: NDArray[Any]) -> Outcome:
    return Outcome(float(members[np.arange(len(truth)), truth].mean()), float(members.sum(axis=1).mean()))


def ours(examples: Path, task: Task, inliers: bool) -> tuple[Outcome, bool]:
    """How `auto` does, and whether the table is too easy to count in the mean coverage."""
    if task.is_regression:
        ends = run_example(examples, task, "--intervals-out", *["--inliers"] * inliers)[1]
        return of_intervals(ends["lower"].to_numpy(), ends["upper"].to_numpy(), task.truth), False
    predicted, sets = run_example(examples, task, "--sets-out")
    names = [f"c{label:03}" for label in range(task.targets.max() + 1)]
    accuracy = float(np.mean([name == names[label] for name, label in zip(predicted, task.truth, strict=True)]))
    return of_sets(sets.reindex(columns=names, fill_value=0).to_numpy(), task.truth), accuracy > EASY_ACCURACY


def conformal_quantile(scores: NDArray[Any]) -> float:
    return float(np.sort(scores)[int(np.ceil(COVERAGE * (len(scores) + 1))) - 1])


def split_conformal(task: Task) -> Outcome:
    """The last 15% of the training rows both stop the boosting and calibrate, which favours it."""
    rows = task.rows.copy()
    for name in rows.select_dtypes(exclude="number").columns:
        rows[name] = rows[name].fillna("").astype("category")
    rows.columns = pd.Index(f"f{place}" for place in range(rows.shape[1]))
    start = int(0.85 * task.cut)
    held_rows = rows.iloc[start : task.cut]
    held = task.targets[start : task.cut]
    classes = int(task.targets.max()) + 1
    objective: dict[str, Any] = {"objective": "l2"}
    if not task.is_regression:
        objective = {"objective": "multiclass", "num_class": classes} if classes > 2 else {"objective": "binary"}
    model = lightgbm.train(
        {"learning_rate": 0.05, "early_stopping_round": 50, "verbose": -1, **objective},
        lightgbm.Dataset(rows.iloc[:start], task.targets[:start]),
        num_boost_round=2000,
        valid_sets=[lightgbm.Dataset(held_rows, held)],
    )
    outputs = np.asarray(model.predict(rows.iloc[start:]))
    if task.is_regression:
        margin = conformal_quantile(np.abs(outputs[: len(held)] - held))
        return of_intervals(outputs[len(held) :] - margin, outputs[len(held) :] + margin, task.truth)
    probabilities = outputs if classes > 2 else np.column_stack([1 - outputs, outputs])
    # As in our sets, the likeliest class is always in.
    scores = np.where(probabilities == probabilities.max(axis=1, keepdims=True), 0, 1 - probabilities)
    limit = conformal_quantile(scores[np.arange(len(held)), held])
    return of_sets(scores[len(held) :] <= limit, task.truth)


def report_coverage(examples: Path, tasks: list[Task], kind: str, inliers: bool) -> None:
    print(f"\n| table | coverage | LightGBM's | {kind} | LightGBM's | ratio |\n|" + " --- |" * 6)
    coverages = []
    counted = []
    ratios = []
    for task in tasks:
        own, is_easy = ours(examples, task, inliers)
        peer = split_conformal(task)
        coverages.append(own.coverage)
        counted += [] if is_easy else [own.coverage]
        ratios.append(own.size / peer.size)
        cells = f"{own.coverage:.1%} | {peer.coverage:.1%} | {own.size:.4g} | {peer.size:.4g} | {ratios[-1]:.3f}"
        print(f"| {task.name}{' (easy)' * is_easy} | {cells} |", flush=True)
    mean = f"{np.mean(counted):.1%}" if counted else "none"
    print(f"\nmean coverage {mean} on {len(counted)} tables, lowest {min(coverages):.1%}; ratio {np.mean(ratios):.3f}")


def report_noise(examples: Path, tasks: list[Task]) -> None:
    print("| table | numeric noise | random levels |\n| --- | --- | --- |")
    for task in tasks:
        rng = np.random.default_rng(0)
        levels = [f"v{level}" for level in rng.integers(NOISE_LEVELS, size=len(task.rows))]
        noisy = task.rows.assign(noise=rng.normal(size=len(task.rows)), noise_levels=levels)
        importance = run_example(examples, replace(task, rows=noisy), "--importance-out")[1]
        shares = importance.set_index("column")["importance"] / importance["importance"].max()
        print(f"| {task.name} | {shares['noise']:.2%} | {shares['noise_levels']:.2%} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("examples", type=Path, help="the folder of built examples")
    parser.add_argument("folder", type=Path, help="the folder of tables")
    parser.add_argument("tables", nargs="*", help="only the tables of these names")
    parser.add_argument("--dirty", action="store_true", help="damage the training targets")
    parser.add_argument("--inliers", action="store_true", help="use inlier intervals")
    parser.add_argument("--noise", action="store_true", help="the importance of added noise, over the top column's")
    args = parser.parse_args()
    paths = sorted(args.folder.glob("*/*.csv*"))
    tasks = [read(path) for path in paths if not args.tables or name_of(path) in args.tables]
    if not tasks:
        sys.exit(f"no such tables in {args.folder}")
    if args.dirty:
        tasks = [with_dirty_targets(task) for task in tasks]
    if args.noise:
        report_noise(args.examples, tasks)
        return
    for kind, is_regression in [("width", True), ("classes", False)]:
        if alike := [task for task in tasks if task.is_regression == is_regression]:
            report_coverage(args.examples, alike, kind, args.inliers)


if __name__ == "__main__":
    main()
