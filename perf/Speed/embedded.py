"""The Python package and the native command, beside their peers. It exits with 1 if a target is missed.

Usage: embedded.py NATIVE_COMMAND COMMAND RELEASED_COMMAND    It needs the package apnp, scikit-image and Pillow.
"""
from __future__ import annotations

import json
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import apnp
import numpy as np
from PIL import Image
from scipy import ndimage
from skimage.restoration import richardson_lucy
from turns import medians, row

NATIVE, COMMAND, RELEASED = sys.argv[1:]
SHARP = Image.open(Path(__file__).parents[2] / "samples" / "sharp.png").convert("L")
SIGMA, STEPS = 1.6, 30
PSF = f"gaussian:{SIGMA}"


def blurred(width: int, height: int) -> np.ndarray:
    scene = ndimage.gaussian_filter(np.asarray(SHARP.resize((width, height)), float), SIGMA)
    return (scene + np.random.default_rng(1).normal(0, 2, scene.shape)).round().clip(0, 255).astype(np.uint8)


def planned() -> bool:
    """Python's plan is the C library's, so it bounds both. `apnp bench` times the C# plan."""
    bench = [COMMAND, "bench", "--size", "640x480", "--psf", PSF, "--method", "apnp-fast", "--json"]
    frame, rounds = blurred(640, 480), []
    with apnp.Plan(frame.shape, PSF, noise=2) as plan:
        for _ in range(3):
            milliseconds = json.loads(subprocess.check_output(bench))["p50_ms"]
            rounds.append([*medians(15, lambda: plan.restore(frame)), milliseconds / 1000])
    ours, managed = np.median(rounds, 0)
    return row("a planned frame from Python over one from C#", ours / managed, f"{ours:.3f}, {managed:.3f} s", most=1.1)


def small_picture(folder: Path) -> list[bool]:
    picture = blurred(64, 64)
    Image.fromarray(picture).save(folder / "in.png")

    def run(command: str) -> None:
        subprocess.run([command, "restore", "in.png", "-o", "out.png", "--psf", PSF], cwd=folder, check=True, capture_output=True)

    called, native, released = medians(7, lambda: apnp.restore(picture, PSF), lambda: run(NATIVE), lambda: run(RELEASED))
    return [row("apnp.restore over the release's command", called / released, f"{called:.3f}, {released:.3f} s", most=0.1),
            row("the native command over the release's", native / released, f"{native:.3f}, {released:.3f} s", most=1 / 3)]


def plain_steps() -> bool:
    picture = blurred(512, 512).astype(np.float32)
    weights = ndimage.gaussian_filter(np.pad([[1]], 7).astype(np.float32), SIGMA)
    ours, peer = medians(7, lambda: apnp.restore(picture, weights, method="rl", iterations=STEPS),
                         lambda: richardson_lucy(picture, weights, STEPS, clip=False))
    return row(f"scikit-image's {STEPS} steps over those of rl", peer / ours, f"{peer:.3f}, {ours:.3f} s", least=3)


if __name__ == "__main__":
    warnings.simplefilter("ignore", apnp.ApnpWarning)
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not all([planned(), *small_picture(Path(scratch)), plain_steps()]))
