"""Times rivals in turns, so that a slow minute falls on all of them."""
from __future__ import annotations

import statistics
import time
from typing import Callable


def medians(rounds: int, *rivals: Callable[[], object]) -> list[float]:
    """Each rival's median time, in seconds."""
    times: list[list[float]] = [[] for _ in rivals]
    for _ in range(rounds):
        for rival, taken in zip(rivals, times):
            start = time.perf_counter()
            rival()
            taken.append(time.perf_counter() - start)
    return [statistics.median(taken) for taken in times]


def row(what: str, measured: float, source: str, least: float = 0, most: float = float("inf")) -> bool:
    """Prints a figure beside its target, and says whether it meets it."""
    is_met = least <= measured <= most
    target = f"at least {least:g}" if least else f"at most {most:g}"
    print(f"{what}: {measured:.3g} ({target}{'' if is_met else ', MISSED'}), from {source}", flush=True)
    return is_met
