"""Has the apnp command restore random shots, and keeps each result beside its input and its scene."""
from __future__ import annotations

import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from . import mishaps, psfs, scenes
from .photographs import LUMA, Photographs, Plane, read_rgb

Bytes = NDArray[np.uint8]

SIDE = 160
SCENE_SIDE = SIDE + psfs.SIZE - 1
SHOTS_IN_A_ROUND = 32  # which share a stated PSF, and so one start of the command
SYNTHETIC_SHARE = 0.07
GREY_SHARE = 0.4
JPEG_SHARE = 0.22


def collect(photographs: Photographs, command: Path, folder: Path, rounds: int, seed: int) -> None:
    """Round n is drawn from (seed, n) and has a file of its own, so the same call goes on where it stopped."""
    folder.mkdir(parents=True, exist_ok=True)
    for number in range(rounds):
        path = folder / f"{seed}-{number}.npy"
        if not path.exists():
            partial = path.with_suffix(".partial")
            with partial.open("wb") as file:
                np.save(file, run_round(photographs, command, np.random.default_rng([seed, number])))
            os.replace(partial, path)


def run_round(photographs: Photographs, command: Path, random: np.random.Generator) -> Bytes:
    """[shot, (scene, input, result), row, column, channel] in bytes. A grey shot has three equal channels."""
    family = mishaps.draw_family(random)
    method = random.choice(["apnp-fast", "apnp-live"], p=[0.85, 0.15])
    with tempfile.TemporaryDirectory() as name:
        inputs, results, psf = (Path(name, part) for part in ("inputs", "results", "psf.npy"))
        inputs.mkdir()
        np.save(psf, trimmed(family(1, 0)))
        shots = []
        for number in range(SHOTS_IN_A_ROUND):
            scene = draw_scene(photographs, random)
            picture = mishaps.photograph(random, scene, mishaps.true_psf(random, family))
            path = inputs / f"{number}.png"  # a JPEG too, so that its result is not compressed
            save(random, picture, path)
            shots.append((scene[psfs.SIZE // 2:, psfs.SIZE // 2:][:SIDE, :SIDE], path))

        flags = ["--psf", psf, "--method", method, "--full-strength", "--threads", "1", "--device", "cpu"]
        run = subprocess.run([command, "batch", inputs, "-o", results, *flags], capture_output=True, text=True)
        if run.returncode:
            raise ValueError(f"{command} failed: {run.stderr.strip()}")
        return np.stack([
            np.stack(np.broadcast_arrays(in_bytes(scene), read_rgb(path), read_rgb(results / path.name)))
            for scene, path in shots
        ])


def draw_scene(photographs: Photographs, random: np.random.Generator) -> Plane:
    """[row, column, channel], where white is 255. It may be dim, or burnt out in places."""
    if random.random() < SYNTHETIC_SHARE:
        return np.asarray(255 * scenes.draw(random, SCENE_SIDE, SCENE_SIDE)[..., None].clip(0, None), np.float32)
    scene = photographs.colour(random, SCENE_SIDE, SCENE_SIDE)
    if random.random() < GREY_SHARE:
        scene = scene @ LUMA[:, None]
    return scene * (random.uniform(0.25, 1.3) if random.random() < 0.2 else 1)


def save(random: np.random.Generator, picture: Plane, path: Path) -> None:
    """As PNG or as JPEG. Half of the JPEGs are saved again as PNG, which hides their quality."""
    image = Image.fromarray(in_bytes(picture).squeeze())
    if random.random() < JPEG_SHARE:
        image.save(path, "JPEG", quality=int(random.integers(55, 97)))
        if random.random() < 0.5:
            return
        image = Image.fromarray(read_rgb(path))
    image.save(path, "PNG", compress_level=1)


def trimmed(psf: Plane) -> Plane:
    """Without the empty part of its window."""
    is_lit = psf > 1e-5 * psf.max()
    down, across = (np.abs(offsets[is_lit]).max() for offsets in (psfs.ROWS, psfs.COLUMNS))
    middle = psfs.SIZE // 2
    return psf[middle - down:middle + down + 1, middle - across:middle + across + 1]


def in_bytes(picture: Plane) -> Bytes:
    return picture.round().clip(0, 255).astype(np.uint8)
