"""Scores scikit-image's deconvolution on the problems that Frontier.cs wrote: one line of name, seconds and PSNR each."""
from __future__ import annotations

import json
import sys
import time
from pathlib import Path
from typing import Callable

import numpy as np
from numpy.typing import NDArray
from skimage import metrics, restoration

Array = NDArray[np.float32]
Problem = dict[str, Array]


def score(problems: list[Problem], restore: Callable[[Array, Array], Array]) -> tuple[float, float]:
    started = time.perf_counter()
    results = [restore(problem["observed"] / 255, problem["psf"]) for problem in problems]
    seconds = (time.perf_counter() - started) / len(problems)
    rounded = [np.round(np.clip(result * 255, 0, 255)) for result in results]
    pairs = [(problem["sharp"][1:-1, 1:-1], result[1:-1, 1:-1]) for problem, result in zip(problems, rounded)]
    return seconds, float(np.mean([metrics.peak_signal_noise_ratio(*pair, data_range=255) for pair in pairs]))


def wiener(balance: float) -> Callable[[Array, Array], Array]:
    return lambda y, psf: restoration.wiener(y, psf, balance)


def richardson_lucy(iterations: int) -> Callable[[Array, Array], Array]:
    """It takes the outside to be black, so it is given the wrapped surroundings that these problems have."""
    return lambda y, psf: restoration.richardson_lucy(np.pad(y.clip(1e-3), 40, "wrap"), psf, iterations)[40:-40, 40:-40]


def main() -> None:
    listed = json.loads(Path(sys.argv[1]).read_text())
    problems = [{name: np.array(rows, np.float32) for name, rows in problem.items()} for problem in listed]
    settings = {
        "Wiener": [wiener(balance) for balance in np.geomspace(1e-3, 0.1, 9)],
        "Richardson-Lucy": [richardson_lucy(iterations) for iterations in (10, 20, 40)],
    }
    for name, candidates in settings.items():
        print(name, *max((score(problems, restore) for restore in candidates), key=lambda result: result[1]))


if __name__ == "__main__":
    main()
