"""Draws accuracy and RMSE against fit time, for the three efforts and the two peers.

    python benches/real_tables.py target/release/examples TABLES --effort fast balanced best \\
        --timed lightgbm catboost --json results.json
    python benches/draw_efforts.py results.json docs/images/efforts.svg
"""

import argparse
import json
from pathlib import Path

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from real_tables import SECONDS, Results, mean

EFFORTS = ["fast", "balanced", "best"]
PEERS = {"lightgbm": "LightGBM", "catboost": "CatBoost"}
PANELS = [
    ("clean accuracy", "tables of classes", "mean accuracy, % (higher is better)"),
    ("clean rmse", "tables of numbers", "RMSE / deviation (lower is better)"),
]
OURS = "#1f6fb2"
THEIRS = "#666666"


def draw_panel(axes: Axes, results: Results, metric: str) -> None:
    points = {}
    for model in [*EFFORTS, *PEERS]:
        seconds = mean(results, model, SECONDS)
        score = mean(results, model, metric)
        if seconds is None or score is None:
            raise SystemExit(f"the results lack the time or the {metric} of {model}; see --help")
        points[model] = (seconds, score)
    axes.plot(*zip(*(points[effort] for effort in EFFORTS), strict=True), "o-", color=OURS)
    axes.plot(*zip(*(points[peer] for peer in PEERS), strict=True), "s", color=THEIRS)
    for model, point in points.items():
        color = THEIRS if model in PEERS else OURS
        offset = (0, -14) if model in PEERS else (0, 7)
        axes.annotate(PEERS.get(model, model), point, offset, textcoords="offset points", ha="center", color=color)
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(LogLocator(subs=[1, 2, 5]))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set_xlabel("seconds to fit, geometric mean")
    axes.margins(0.15)
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("results", type=Path)
    parser.add_argument("picture", type=Path)
    args = parser.parse_args()
    results: Results = json.loads(args.results.read_text())

    figure = Figure(figsize=(9, 3.6), layout="constrained")
    for place, (metric, kind, label) in enumerate(PANELS):
        tables = {name: table for name, table in results.items() if metric in table["lightgbm"]}
        axes = figure.add_subplot(1, len(PANELS), place + 1, title=f"{len(tables)} {kind}", ylabel=label)
        draw_panel(axes, tables, metric)
    # Text stays text, and equal results give equal bytes.
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "r2vfl"}):
        figure.savefig(args.picture, metadata={"Date": None} if args.picture.suffix == ".svg" else None)


if __name__ == "__main__":
    main()
