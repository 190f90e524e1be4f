"""LightGBM and CatBoost, with the settings that every comparison gives them."""

import os
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from common import Array

STOPPING_SHARE = 0.15


@dataclass(frozen=True)
class Task:
    """Raw columns. The targets are numbers, or classes counted from 0."""

    is_regression: bool
    rows: pd.DataFrame
    targets: Array
    test_rows: pd.DataFrame
    test_targets: Array


@dataclass(frozen=True)
class Outcome:
    """Numbers, or a row of probabilities, for each test row."""

    predicted: Array
    fit_seconds: float


def package_of(peer: str) -> str:
    return peer.removesuffix("_huber")


def model_of(peer: str, is_regression: bool) -> Any:
    threads = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    if peer == "catboost":
        import catboost

        kind = catboost.CatBoostRegressor if is_regression else catboost.CatBoostClassifier
        return kind(
            learning_rate=0.1, early_stopping_rounds=50, thread_count=threads, verbose=0, allow_writing_files=False
        )
    import lightgbm

    kind = lightgbm.LGBMRegressor if is_regression else lightgbm.LGBMClassifier
    loss = {"objective": "huber", "metric": "l1"} if peer == "lightgbm_huber" else {}
    return kind(learning_rate=0.05, n_estimators=2000, early_stopping_round=50, n_jobs=threads, verbose=-1, **loss)


def run_peer(peer: str, task: Task) -> Outcome:
    """The last 15% of the training rows stop the boosting early."""
    count = len(task.targets)
    cut = int((1 - STOPPING_SHARE) * count)
    rows = pd.concat([task.rows, task.test_rows])
    rows.columns = [f"f{column}" for column in range(rows.shape[1])]
    text = list(rows.select_dtypes(exclude="number"))
    rows[text] = rows[text].fillna("").astype(str if peer == "catboost" else "category")
    targets = task.targets
    if task.is_regression:
        # The Huber loss has a fixed threshold, so it needs targets of about unit size.
        middle = np.median(targets)
        spread = np.subtract(*np.percentile(targets, [75, 25]))
        targets = (targets - middle) / spread

    model = model_of(peer, task.is_regression)
    options = {"cat_features": text} if peer == "catboost" else {}
    start = time.perf_counter()
    model.fit(rows.iloc[:cut], targets[:cut], eval_set=[(rows.iloc[cut:count], targets[cut:])], **options)
    seconds = time.perf_counter() - start
    test = rows.iloc[count:]
    return Outcome(middle + spread * model.predict(test) if task.is_regression else model.predict_proba(test), seconds)
