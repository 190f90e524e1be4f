"""What the comparisons share: running an example, and keeping the peers' figures."""

import json
import os
import re
import subprocess
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Figures = dict[str, float]

TIME_LIMIT_SECONDS = 600


class ExampleFailed(Exception):
    """An example refused its input, or took too long."""


@dataclass(frozen=True)
class Run:
    """What an example printed."""

    predictions: list[str]
    log: str

    def seconds(self, step: str) -> float:
        """The time of "fit" or "predict", after `--timing`."""
        return float(re.findall(rf"{step}_seconds=(\S+)", self.log)[0])


def run_example(program: Path, *arguments: object) -> Run:
    words = [str(word) for word in (program, *arguments)]
    try:
        done = subprocess.run(words, capture_output=True, text=True, timeout=TIME_LIMIT_SECONDS, check=False)
    except subprocess.TimeoutExpired as error:
        raise ExampleFailed(f"it took more than {TIME_LIMIT_SECONDS} s") from error
    if done.returncode:
        raise ExampleFailed(" ".join(done.stderr.split())[-200:])
    return Run(done.stdout.split(), done.stderr)


def name_of(path: Path) -> str:
    return path.name.split(".")[0]


def seed_of(path: Path) -> int:
    """Each table has its own split and damage, whichever others are run."""
    return zlib.crc32(name_of(path).encode())


def cache_file(comparison: str, peer: str, package: str, table: Path) -> Path:
    """Named after the table's contents and the peer's version, so that a change to either recomputes it."""
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "r2vfl-benches", comparison)
    return folder / f"{name_of(table)}-{zlib.crc32(table.read_bytes()):08x}-{peer}-{version(package)}.json"


def cached(file: Path, compute: Callable[[], Figures]) -> Figures:
    """The figures in `file`, which are computed on first use."""
    if not file.exists():
        figures = compute()
        file.parent.mkdir(parents=True, exist_ok=True)
        unfinished = file.with_suffix(".part")
        unfinished.write_text(json.dumps(figures))
        unfinished.replace(file)
    return json.loads(file.read_text())
