"""Blurred pans over photographs, through H.264 and then `apnp stream` with the PSF stated.

Usage: video.py FOLDER COMMAND [FLAGS...]    It needs ffmpeg, SciPy and Pillow. The flags go to `stream`.
"""
from __future__ import annotations

import subprocess
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

Frames = NDArray[np.float32]  # [frames, planes, rows, columns] of Y, U and V, all at full size

WIDTH, HEIGHT, FRAMES, SPEED = 320, 240, 30, 5
NOISE = 2
PSFS = ("motion:11,0", "gaussian:1.6", "disk:3")
QUALITIES = (18, 23, 28)  # x264's constant rate factors
PICTURES = 18
MAX_STEP, MAX_LOSS = 0.07, 1
RAW = ["-f", "rawvideo", "-pix_fmt", "yuv420p"]


def run(command: list[str], data: bytes = b"") -> bytes:
    return subprocess.run(command, input=data, capture_output=True, check=True).stdout


def pan(scene: Frames) -> Frames:
    """In limited range, from a scene [planes, rows, columns] in full range."""
    frames = np.stack([scene[:, 30:30 + HEIGHT, 6 + SPEED * frame:6 + SPEED * frame + WIDTH] for frame in range(FRAMES)])
    return 16 + frames * np.float32(219 / 255)


def packed(frames: Frames) -> bytes:
    chroma = frames[:, 1:].reshape(FRAMES, 2, HEIGHT // 2, 2, WIDTH // 2, 2).mean((3, 5))
    samples = np.hstack([frames[:, 0].reshape(FRAMES, -1), chroma.reshape(FRAMES, -1)])
    return samples.round().clip(0, 255).astype(np.uint8).tobytes()


def planes(data: bytes) -> tuple[Frames, Frames]:
    """Each frame's Y, and its U and V in a row."""
    samples = np.frombuffer(data, np.uint8).reshape(FRAMES, -1).astype(np.float32)
    return samples[:, :WIDTH * HEIGHT].reshape(FRAMES, HEIGHT, WIDTH), samples[:, WIDTH * HEIGHT:]


def through_codec(data: bytes, quality: int) -> bytes:
    encoding = ["-c:v", "libx264", "-threads", "1", "-crf", str(quality), "-f", "h264"]
    coded = run(["ffmpeg", *RAW, "-s", f"{WIDTH}x{HEIGHT}", "-i", "-", *encoding, "-"], data)
    return run(["ffmpeg", "-f", "h264", "-i", "-", *RAW, "-"], coded)


def decibels(frames: Frames, truth: Frames) -> Frames:
    return -10 * np.log10(((frames - truth) ** 2).reshape(FRAMES, -1).mean(1) + 1e-3)


def largest_step(frames: Frames, truth: Frames) -> float:
    """Of the edge strength from one frame to the next, beyond what the scene's own movement explains."""
    edges, own = (np.sqrt((np.diff(each) ** 2).mean((1, 2))) for each in (frames, truth))
    return float(np.exp(np.abs(np.diff(np.log(edges / own))).max()) - 1)


def trial(picture: Path, psf: str, quality: int, command: list[str]) -> tuple[float, float, float, float]:
    """The mean and the least gain of the brightness, the mean gain of the chroma, and the largest step."""
    scene = np.asarray(Image.open(picture).convert("YCbCr"), np.float32).transpose(2, 0, 1)
    scene = scene if scene.shape[2] > scene.shape[1] else scene.transpose(0, 2, 1)
    weights = np.loadtxt(run([command[0], "psf", psf]).decode().splitlines(), ndmin=2)
    blurred = pan(ndimage.convolve(scene, weights[None]))
    source = through_codec(packed(blurred + np.random.default_rng(0).normal(0, NOISE, blurred.shape)), quality)
    layout = ["--size", f"{WIDTH}x{HEIGHT}", "--pixel-format", "yuv420p"]
    result = run([command[0], "stream", *layout, "--psf", psf, *command[1:]], source)
    before, after, truth = planes(source), planes(result), planes(packed(pan(scene)))
    luma, chroma = (decibels(after[part], truth[part]) - decibels(before[part], truth[part]) for part in range(2))
    return float(luma.mean()), float(luma.min()), float(chroma.mean()), largest_step(after[0], truth[0])


def main() -> int:
    rows = []
    for index, picture in enumerate(sorted(Path(sys.argv[1]).iterdir())[:PICTURES]):
        psf, quality = PSFS[index % 3], QUALITIES[index // 3 % 3]
        rows.append(trial(picture, psf, quality, sys.argv[2:]))
        print(f"{psf:13} crf {quality}: " + "mean {:.2f} dB, least {:.2f}, chroma {:.2f}, step {:.1%}".format(*rows[-1]))
    mean, least, chroma, step = np.transpose(rows)
    print(f"all: mean {mean.mean():.2f} dB, least {least.min():.2f}, chroma {chroma.mean():.2f}, step {step.max():.1%}")
    return int(step.max() > MAX_STEP or least.min() < -MAX_LOSS)


if __name__ == "__main__":
    sys.exit(main())
