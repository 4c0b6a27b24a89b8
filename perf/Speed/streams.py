"""Frames a second through `apnp stream`, beside its peers. It exits with 1 if a target is missed.

Usage: streams.py COMMAND RELEASED_COMMAND FOLDER    It needs ffmpeg, OpenCV and Pillow. FOLDER holds sharp photographs.
"""
from __future__ import annotations

import json
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import IO

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image
from turns import medians, row

Plane = NDArray[np.float32]
Bytes = NDArray[np.uint8]

COMMAND, RELEASED, FOLDER = sys.argv[1:]
SHAKE = str(Path(__file__).parents[2] / "samples" / "psf.txt")
FRAMES, SPEED, NOISE, TILE, BORDER = 48, 2, 2, 320, 32


def mosaic(width: int, height: int, first: int = 0) -> Plane:
    """The brightness of photographs at their own size, side by side, in limited range."""
    paths = iter(sorted(Path(FOLDER).iterdir())[first:] * 8)
    tiles = [[np.asarray(Image.open(next(paths)).convert("L"))[:TILE, :TILE] for _ in range(0, width, TILE)]
             for _ in range(0, height, TILE)]
    return 16 + np.block(tiles)[:height, :width].astype(np.float32) * np.float32(219 / 255)


def weights_of(psf: str) -> Plane:
    return np.loadtxt(subprocess.check_output([COMMAND, "psf", psf], text=True).splitlines(), np.float32, ndmin=2)


def shot(width: int, height: int, psf: str | None, first: int = 0) -> tuple[Bytes, Plane]:
    """A pan's blurred frames, and its sharp ones."""
    scene = mosaic(width + SPEED * FRAMES, height, first)
    blurred = cv2.filter2D(scene, -1, weights_of(psf)[::-1, ::-1]) if psf else scene
    frames, truth = (np.stack([each[:, SPEED * index:][:, :width] for index in range(FRAMES)]) for each in (blurred, scene))
    noise = NOISE * np.random.default_rng(1).standard_normal(frames.shape, np.float32)
    return (frames + noise).round().clip(0, 255).astype(np.uint8), truth


def with_chroma(frames: Bytes) -> Bytes:
    """As yuv420p, with a faint copy of the brightness for U and V."""
    chroma = (112 + frames[:, ::2, ::2] // 8).reshape(len(frames), -1)
    return np.hstack([frames.reshape(len(frames), -1), chroma, chroma])


def piped(command: list[str], frames: Bytes) -> tuple[float, Bytes]:
    """Frames a second after the first quarter of them, which pay for the start, and the results."""
    def feed(pipe: IO[bytes]) -> None:
        with pipe:
            pipe.write(frames.data.cast("B"))

    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout
        threading.Thread(target=feed, args=[process.stdin]).start()
        arrivals = [(process.stdout.read(frames[0].size), time.perf_counter()) for _ in frames]
    timed = [moment for _, moment in arrivals[len(frames) // 4 - 1:]]
    return (len(timed) - 1) / (timed[-1] - timed[0]), np.stack([np.frombuffer(data, np.uint8) for data, _ in arrivals])


def stream(command: str, frames: Bytes, psf: str, *flags: str) -> list[str]:
    return [command, "stream", "--size", f"{frames.shape[2]}x{frames.shape[1]}", "--psf", psf, *flags]


def instant(frames: Bytes, psf: str, *flags: str) -> tuple[float, Bytes]:
    command = stream(COMMAND, frames, psf, "--pixel-format", "yuv420p", "--method", "apnp-instant", *flags)
    return piped(command, with_chroma(frames))


def psnr(results: Bytes, truth: Plane) -> float:
    luma = results.reshape(len(results), -1)[:, :truth[0].size].reshape(-1, *truth.shape[1:])
    errors = (luma[::8] - truth[:len(luma):8])[:, BORDER:-BORDER, BORDER:-BORDER]
    return float(10 * np.log10(255**2 / np.mean(errors**2)))


def wiener(frames: Bytes, truth: Plane, psf: str) -> tuple[float, Bytes]:
    """On the brightness alone, with the best of several constants."""
    padded = [cv2.copyMakeBorder(frame, *[BORDER] * 4, cv2.BORDER_REFLECT) for frame in frames]
    weights, kernel = weights_of(psf), np.zeros(padded[0].shape, np.float32)
    kernel[:weights.shape[0], :weights.shape[1]] = weights
    spectrum = np.fft.fft2(np.roll(kernel, [-(side // 2) for side in weights.shape], (0, 1)))

    def response(constant: float) -> Plane:
        return cv2.dft(np.fft.ifft2((1 + constant) * spectrum.conj() / (abs(spectrum)**2 + constant)).real.astype(np.float32))

    def filtered(gains: Plane, count: int) -> Bytes:
        spectra = (cv2.mulSpectrums(cv2.dft(frame.astype(np.float32)), gains, 0) for frame in padded[:count])
        results = (cv2.idft(each, flags=cv2.DFT_SCALE | cv2.DFT_REAL_OUTPUT) for each in spectra)
        return np.stack([cv2.convertScaleAbs(each[BORDER:-BORDER, BORDER:-BORDER]) for each in results])

    best = max(map(response, (0.003, 0.01, 0.02, 0.04)), key=lambda gains: psnr(filtered(gains, 1), truth))
    return FRAMES / medians(1, lambda: filtered(best, FRAMES))[0], filtered(best, FRAMES)


def compare(width: int, height: int, psf: str) -> None:
    frames, truth = shot(width, height, psf)
    raw = ["-f", "rawvideo", "-pix_fmt", "yuv420p"]
    unsharp = ["ffmpeg", *raw, "-s", f"{width}x{height}", "-i", "-", "-vf", "unsharp=7:7:1", *raw, "-"]
    rivals = {"apnp-instant": instant(frames, psf), "unsharp": piped(unsharp, with_chroma(frames)),
              "Wiener": wiener(frames, truth, psf)}
    print(f"{width}x{height} {Path(psf).name}: input {psnr(frames, truth):.2f} dB;",
          "; ".join(f"{name} {rate:.1f} a second, {psnr(results, truth):.2f} dB" for name, (rate, results) in rivals.items()))


def against_the_release(psf: str) -> list[bool]:
    frames = shot(1280, 720, psf)[0]

    def grey(command: str, method: str) -> float:
        return piped(stream(command, frames, psf, "--method", method, "--noise", "3", "--no-search"), frames[:16])[0]

    rivals = [(command, method) for method in ("apnp-live", "apnp-fast") for command in (COMMAND, RELEASED)]
    rounds = [[instant(frames, psf)[0], *(grey(*rival) for rival in rivals)] for _ in range(3)]
    ours, live, old_live, fast, old_fast = np.median(rounds, 0)
    return [row("apnp-instant's rate over the release's apnp-live", ours / old_live, f"{ours:.1f}, {old_live:.1f}", least=4),
            row("apnp-live's rate over the release's", live / old_live, f"{live:.1f}, {old_live:.1f}", least=1.2),
            row("apnp-fast's rate over the release's", fast / old_fast, f"{fast:.1f}, {old_fast:.1f}", least=1.2)]


def edited_clip(psf: str) -> bool:
    """Black frames, a blurred shot, a sharp one and another blurred one."""
    shots = [shot(1280, 720, blur, first)[0][:12] for blur, first in ((psf, 0), (None, 5), (psf, 10))]
    with tempfile.NamedTemporaryFile("r") as report:
        instant(np.concatenate([np.full_like(shots[0][:3], 16), *shots]), psf, "--report", report.name)
        times = [json.loads(line)["seconds"] for line in Path(report.name).read_text().splitlines()]
    slowest, median = max(times), float(np.median(times))
    return row("an edited clip's slowest frame over its median", slowest / median, f"frame {times.index(slowest)}", most=2)


if __name__ == "__main__":
    are_met = [*against_the_release("gaussian:1.6"), edited_clip("gaussian:1.6")]
    for case in (1280, 720, "gaussian:1.6"), (1280, 720, SHAKE), (1920, 1080, "gaussian:1.6"):
        compare(*case)
    sys.exit(not all(are_met))
