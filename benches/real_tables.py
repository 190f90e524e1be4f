"""`auto` beside LightGBM and CatBoost on raw tables, clean and dirty.

    python benches/real_tables.py target/release/examples TABLES [TABLE ...] [--effort NAME ...]
                                  [--timed PEER ...] [--json FILE]

A quarter of each table is the test part, which is never damaged. In a dirty training part, 1% of
the numeric cells are 100 times too large, and either 20% of the labels are flipped or 10% of the
targets are moved by 3 to 10 standard deviations. Text and empty cells reach every model as they are.

Classes are scored by accuracy and log loss, and numbers by RMSE over the targets' deviation.
Accuracies are averaged, and the rest geometrically. Times are of the clean fits, on all cores, and
are never cached. Each lead is over the peer with the best mean in that column.
"""

import argparse
import json
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from boosting import Outcome, Task, package_of, run_peer
from common import Array, ExampleFailed, Figures, cache_file, cached, name_of, run_example, seed_of

# No choice in the recipe of `auto` was made on the test rows of these.
SET_ASIDE = {"caravan", "hmda", "magic", "satellite", "telco_churn", "bike_sharing", "diamonds", "pol"}
PEERS = ["lightgbm", "catboost", "lightgbm_huber"]
METRICS = ["clean accuracy", "dirty accuracy", "clean log loss", "clean rmse", "dirty rmse"]
SECONDS = "fit seconds"

# By table, then by model.
Results = dict[str, dict[str, Figures]]


def split(path: Path, condition: str) -> Task:
    is_regression = path.parent.name == "regression"
    table = pd.read_csv(path, keep_default_na=False, na_values=[""], low_memory=False)
    rng = np.random.default_rng(seed_of(path))
    table = table.iloc[rng.permutation(len(table))].reset_index(drop=True)
    last = table.iloc[:, -1]
    truth = last.to_numpy(float) if is_regression else np.unique(last.astype(str), return_inverse=True)[1]
    cut = 3 * len(truth) // 4
    rows = table.iloc[:cut, :-1].copy()
    targets = truth[:cut].copy()
    if condition == "dirty":
        for column in rows.select_dtypes("number"):
            rows[column] = rows[column] * np.where(rng.random(cut) < 0.01, 100, 1)
        wrong = rng.random(cut) < (0.1 if is_regression else 0.2)
        if is_regression:
            targets[wrong] += truth.std() * rng.uniform(3, 10, wrong.sum()) * rng.choice([-1, 1], wrong.sum())
        else:
            classes = truth.max() + 1
            targets[wrong] = (targets[wrong] + rng.integers(1, classes, wrong.sum())) % classes
    return Task(is_regression, rows, targets, table.iloc[cut:, :-1], truth[cut:])


def write_splits(paths: list[Path], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for path, condition in product(paths, ["clean", "dirty"]):
        task = split(path, condition)
        for part, rows, targets in [("train", task.rows, task.targets), ("test", task.test_rows, task.test_targets)]:
            table = rows.assign(target=target_column(task, targets))
            table.to_csv(folder / f"{name_of(path)}.{condition}.{part}.csv", index=False)


def target_column(task: Task, targets: Array) -> list[float] | list[str]:
    return list(targets) if task.is_regression else [f"c{label:03}" for label in targets]


def scores(predicted: Array, truth: Array) -> Figures:
    if predicted.ndim == 1:
        return {"rmse": float(np.sqrt(np.mean((predicted - truth) ** 2)) / truth.std())}
    of_truth = np.maximum(predicted[np.arange(len(truth)), truth], 1e-3)
    return {"accuracy": 100 * float(np.mean(predicted.argmax(1) == truth)), "log loss": float(-np.log(of_truth).mean())}


def run_auto(examples: Path, effort: str, task: Task) -> Outcome:
    with tempfile.TemporaryDirectory() as scratch:
        train, test, out = (Path(scratch, name) for name in ("train.csv", "test.csv", "out.csv"))
        task.rows.assign(target=target_column(task, task.targets)).to_csv(train, index=False)
        task.test_rows.to_csv(test, index=False)
        words = [train, test, "--label", "target", "--model", "auto", "--timing"]
        words += [] if effort == "balanced" else ["--effort", effort]
        if task.is_regression:
            run = run_example(examples / "regression", *words)
            return Outcome(np.array(run.predictions, float), run.seconds("fit"))
        run = run_example(examples / "classify", *words, "--probabilities-out", out)
        return Outcome(pd.read_csv(out).sort_index(axis=1).to_numpy(), run.seconds("fit"))


def measure(model: Callable[[Task], Outcome], tasks: dict[str, Task]) -> Figures:
    figures = {}
    for condition, task in tasks.items():
        outcome = model(task)
        for metric, value in scores(outcome.predicted, task.test_targets).items():
            figures[f"{condition} {metric}"] = value
        if condition == "clean":
            figures[SECONDS] = outcome.fit_seconds
    return figures


def of_peer(peer: str, path: Path, tasks: dict[str, Task], is_timed: bool) -> Figures:
    file = cache_file("real_tables", peer, package_of(peer), path)
    figures = cached(file, partial(measure, partial(run_peer, peer), tasks))
    figures.pop(SECONDS, None)
    return figures | ({SECONDS: run_peer(peer, tasks["clean"]).fit_seconds} if is_timed else {})


def mean(results: Results, model: str, metric: str) -> float | None:
    """Over the tables that have the metric; `None` unless the model has it on all of those."""
    tables = [table for table in results.values() if any(metric in figures for figures in table.values())]
    if not tables or any(metric not in table.get(model, {}) for table in tables):
        return None
    values = [table[model][metric] for table in tables]
    return float(np.mean(values) if "accuracy" in metric else np.exp(np.mean(np.log(values))))


def cells(values: list[float | None], form: str = ".4f") -> str:
    return " ".join(("" if value is None else format(value, form)).rjust(14) for value in values)


def lead(results: Results, effort: str, metric: str) -> float | None:
    """Points of accuracy over the best peer, a ratio to its loss, or the speed-up over LightGBM."""
    own = mean(results, effort, metric)
    rivals = ["lightgbm"] if metric == SECONDS else PEERS
    peers = [value for peer in rivals if (value := mean(results, peer, metric)) is not None]
    if own is None or not peers:
        return None
    if metric == SECONDS:
        return peers[0] / own
    return own - max(peers) if "accuracy" in metric else own / min(peers)


def report(title: str, results: Results, efforts: list[str]) -> None:
    columns = [*METRICS, SECONDS]
    print(f"\n{title} ({len(results)})".ljust(33), *(metric.rjust(14) for metric in columns))
    for model in [*PEERS, *efforts]:
        print(f"{model:32}", cells([mean(results, model, metric) for metric in columns]))
    for effort in efforts:
        print(f"{effort}: lead, ratio, speed-up".ljust(32), cells([lead(results, effort, m) for m in columns], ".3f"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("examples", type=Path, help="the folder of built examples")
    parser.add_argument("data", type=Path, help="holds classification/ and regression/")
    parser.add_argument("tables", nargs="*", help="only these")
    parser.add_argument("--effort", nargs="+", choices=["fast", "balanced", "best"], default=["balanced"])
    parser.add_argument("--timed", nargs="*", choices=PEERS[:2], default=["lightgbm"], help="the peers to time")
    parser.add_argument("--json", type=Path, help="for every figure; draw_efforts.py reads it")
    parser.add_argument("--write-splits", type=Path, help="only write the splits to this folder, for `ablate-tables`")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    paths = [path for path in sorted(args.data.glob("*/*.csv*")) if not args.tables or name_of(path) in args.tables]
    if not paths or len(paths) < len(set(args.tables)):
        raise SystemExit(f"{args.data} lacks the tables; benches/README.md says how to lay them out")
    if args.write_splits:
        write_splits(paths, args.write_splits)
        return

    results: Results = {}
    failures = []
    print(" " * 32, *(metric.rjust(14) for metric in [*METRICS, SECONDS]))
    for path in paths:
        name = name_of(path)
        tasks = {condition: split(path, condition) for condition in ["clean", "dirty"]}
        peers = PEERS if tasks["clean"].is_regression else PEERS[:2]
        results[name] = {peer: of_peer(peer, path, tasks, peer in args.timed) for peer in peers}
        for effort in args.effort:
            try:
                results[name][effort] = measure(partial(run_auto, args.examples, effort), tasks)
            except ExampleFailed as error:
                failures.append(f"{effort} failed on {name}: {error}")
        for model, figures in results[name].items():
            print(f"{name[:17]:17} {model:14}", cells([figures.get(m) for m in [*METRICS, SECONDS]]), flush=True)
        if args.json:
            args.json.write_text(json.dumps(results, indent=1))

    tuned = {name: table for name, table in results.items() if name not in SET_ASIDE}
    aside = {name: table for name, table in results.items() if name in SET_ASIDE}
    for title, group in [("tuning tables", tuned), ("tables set aside", aside), ("all tables", results)]:
        if group:
            report(title, group, args.effort)
    if failures:
        raise SystemExit("\n".join(failures))


if __name__ == "__main__":
    main()
