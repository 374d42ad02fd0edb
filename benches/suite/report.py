"""Rows of the report, and the statistics behind them."""

import random
import statistics
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar

K = TypeVar("K")


@dataclass(frozen=True)
class Row:
    what: str
    figure: str
    target: str = ""
    holds: bool = True

    def __str__(self) -> str:
        verdict = "" if not self.target else f"  [{self.target}: {'holds' if self.holds else 'MISSED'}]"
        return f"  {self.what:<46} {self.figure}{verdict}"


def interleaved(rounds: int, trials: Mapping[K, Callable[[], float]]) -> dict[K, float]:
    """Each trial's median. They take turns, in shuffled order, so that a busy spell on the machine slows all alike."""
    samples: dict[K, list[float]] = {name: [] for name in trials}
    order, generator = list(trials), random.Random(0)
    for _ in range(rounds):
        generator.shuffle(order)
        for name in order:
            samples[name].append(trials[name]())
    return {name: statistics.median(values) for name, values in samples.items()}
