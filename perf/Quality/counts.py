"""Stars, beads, cells and z-stacks in 16-bit frames with a camera's offset, restored by the command with default flags.

Usage: counts.py COMMAND...    It needs SciPy, scikit-image and tifffile.
"""
from __future__ import annotations

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import tifffile
from numpy.typing import NDArray
from scipy import ndimage, signal
from skimage.restoration import richardson_lucy

Frame = NDArray[np.float64]

SIDE = 192
OFFSET = 100
READ_NOISE = 1.6
SIGMA = 1.6
SEEDS = (11, 12, 13)
STACK = (40, 112, 112)  # of the scene, which reaches beyond the frame by half the PSF
OPTICS = "widefield:na=1.2,index=1.33,wavelength=520,pixel=110,step=300"


def photograph(scene: Frame, random: np.random.Generator) -> Frame:
    counts = random.poisson(ndimage.gaussian_filter(scene, SIGMA)) + random.normal(OFFSET, READ_NOISE, scene.shape)
    return counts.round()


def restore(frame: Frame, psf: Frame | None = None, *flags: str) -> Frame:
    """The result, without the offset."""
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "in.tif"), Path(folder, "out.tif")
        tifffile.imwrite(source, frame.astype(np.uint16))
        spec = f"gaussian:{SIGMA}"
        if psf is not None:
            spec = str(Path(folder, "psf.npy"))
            np.save(spec, psf)
        subprocess.run([*sys.argv[1:], "restore", source, "-o", target, "--psf", spec, *flags], check=True, capture_output=True)
        return tifffile.imread(target).astype(np.float64) - OFFSET


def points(seed: int, sky: float, fluxes: Frame) -> tuple[float, float, float]:
    """The worst error in a point's flux before and after, and the darkest pixel's deviations under the sky."""
    random = np.random.default_rng(seed)
    places = [(row, column) for row in range(24, SIDE, 48) for column in range(24, SIDE, 48)]
    scene = np.zeros((SIDE, SIDE))
    for place, flux in zip(places, random.permutation(fluxes)):
        scene[place] = flux

    def worst_error(light: Frame) -> float:
        shares = [light[row - 10:row + 11, column - 10:column + 11].sum() / scene[row, column] for row, column in places]
        return max(abs(share - 1) for share in shares)

    frame = photograph(ndimage.gaussian_filter(scene, 0.7) + sky, random)
    above_sky = restore(frame) - sky
    return worst_error(frame - OFFSET - sky), worst_error(above_sky), -above_sky.min() / np.hypot(np.sqrt(sky), READ_NOISE)


def cells(seed: int, peak: float) -> tuple[float, float, float]:
    """The PSNR of the input, of Richardson-Lucy at its best number of steps, and of the command."""
    random = np.random.default_rng(seed)
    rows, columns = np.mgrid[:SIDE, :SIDE]
    scene = np.zeros((SIDE, SIDE))
    for row, column in random.uniform(20, SIDE - 20, (8, 2)):
        scene += (np.hypot(rows - row, columns - column) < random.uniform(10, 20)) * random.uniform(0.3, 1)
    scene *= (1 + 4 * ndimage.gaussian_filter(random.normal(size=scene.shape), 2)).clip(0.1)
    scene = scene / scene.max() * peak + 2
    frame = photograph(scene, random)

    def psnr(estimate: Frame) -> float:
        return float(10 * np.log10(scene.max() ** 2 / np.mean((estimate - scene) ** 2)))

    psf = ndimage.gaussian_filter(np.pad([[1.0]], 7), SIGMA)
    padded = np.pad(np.maximum(frame - OFFSET, 0), 16, "reflect")
    peer = max(psnr(richardson_lucy(padded, psf, steps, clip=False)[16:-16, 16:-16]) for steps in (3, 5, 7, 10, 14, 20, 30))
    return psnr(frame - OFFSET), peer, psnr(restore(frame))


def star_field(seed: int) -> tuple[Frame, Frame]:
    """The share of its flux that each star over 15 deviations keeps: all of them, and those beside one 150 times as bright."""
    random = np.random.default_rng(seed)
    sky, width = 200, 1
    deviation = np.sqrt(sky) * np.sqrt(4 * np.pi) * np.hypot(SIGMA, width)  # of the best estimate of a flux
    scene = np.zeros((SIDE, SIDE))
    alone, beside = [], []
    for row, column in ((row, column) for row in range(16, SIDE, 32) for column in range(12, SIDE, 32)):
        if random.random() < 0.3:
            scene[row, column + 11] = 15 * deviation * random.uniform(1, 2)
            scene[row, column] = 150 * scene[row, column + 11]
            beside.append((row, column + 11))
        else:
            scene[row, column] = 15 * deviation * 30 ** random.random()
            alone.append((row, column))
    truth = ndimage.gaussian_filter(scene, width)
    result = restore(photograph(truth + sky, random)) - sky

    def shares(places: list[tuple[int, int]]) -> Frame:
        boxes = [np.s_[row - 3:row + 4, column - 3:column + 4] for row, column in places]
        return np.array([result[box].sum() / truth[box].sum() for box in boxes])

    return shares(alone + beside), shares(beside)


def stack(seed: int, peak: float) -> tuple[float, float, float, float]:
    """The PSNR of a widefield stack of fibres, shells and beads; of Richardson-Lucy at its best step; of rl; and of auto."""
    random = np.random.default_rng(seed)
    scene = np.zeros(STACK)
    for start in random.uniform(0, STACK, (40, 3)):
        headings = random.normal(size=3) * (0.15, 1, 1) + np.cumsum(random.normal(0, 0.02, (400, 3)), 0)
        path = start + np.cumsum(0.3 * headings / np.linalg.norm(headings, axis=1, keepdims=True), 0)
        np.add.at(scene, tuple((path.astype(int) % STACK).T), random.uniform(0.3, 1))
    for centre in random.uniform(0, STACK, (8, 3)):
        distance = np.linalg.norm((np.indices(STACK).T - centre) * (2.7, 1, 1), axis=-1).T - random.uniform(8, 20)
        scene += 0.5 * (abs(distance) < 1) + 0.15 * (distance < 0)
    np.add.at(scene, tuple(random.integers(STACK, size=(100, 3)).T), 15)
    scene = ndimage.gaussian_filter(scene, (0.5, 0.8, 0.8)) + 0.005

    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([*sys.argv[1:], "psf", OPTICS, "-o", Path(folder, "psf.tif")], check=True, capture_output=True)
        psf = tifffile.imread(Path(folder, "psf.tif")).astype(np.float64)
    psf = psf[tuple(slice(max(0, side // 2 - most), side // 2 + most + 1) for side, most in zip(psf.shape, (8, 16, 16)))]
    psf /= psf.sum()
    light = signal.fftconvolve(scene, psf, "valid")
    inside = tuple(slice(side // 2, side // 2 + length) for side, length in zip(psf.shape, light.shape))
    truth, light = scene[inside] * peak / light.max(), light * peak / light.max()
    frame = (random.poisson(light) + random.normal(OFFSET, READ_NOISE, light.shape)).round()

    def psnr(estimate: Frame) -> float:
        return float(10 * np.log10(truth.max() ** 2 / np.mean((estimate - truth) ** 2)))

    # With open borders, which a fair rival needs as much as we do.
    data, mirrored = np.maximum(frame - OFFSET, 0).astype(np.float32), np.flip(psf).astype(np.float32)
    seen = signal.fftconvolve(np.ones_like(data), mirrored) + 1e-6
    estimate, scores = np.full(STACK, data.mean(), np.float32), [-np.inf]
    while len(scores) < 400 and np.argmax(scores) > len(scores) - 10:
        estimate *= signal.fftconvolve(data / signal.fftconvolve(estimate, np.flip(mirrored), "valid"), mirrored).clip(0) / seen
        scores.append(psnr(estimate[inside].astype(np.float64)))
    return psnr(frame - OFFSET), max(scores), psnr(restore(frame, psf, "--method", "rl")), psnr(restore(frame, psf))


def main() -> None:
    everywhere, beside = (np.concatenate(each) for each in zip(*map(star_field, SEEDS)))
    for name, shares in ("all stars", everywhere), ("beside a bright one", beside):
        print(f"{name}: of {len(shares)}, {np.mean(abs(shares - 1) < 0.08):.0%} within 8%; the least keeps {shares.min():.2f}")
    for seed, photons in zip(SEEDS, (50, 300, 3000)):
        print(f"a stack of {photons} photons: input %.2f, Richardson-Lucy %.2f, rl %.2f, Apnp %.2f dB" % stack(seed, photons))
    kinds = (("beads", 5, np.linspace(3000, 17000, 16)), ("bright beads", 5, np.linspace(8000, 17000, 16)),
             ("stars", 1000, np.geomspace(4e4, 2e5, 16)))
    for name, sky, fluxes in kinds:
        before, after, depth = np.max([points(seed, sky, fluxes) for seed in SEEDS], 0)
        print(f"{name}: flux within {after:.1%} (input {before:.1%}); darkest pixel {depth:.1f} deviations under the sky")
    for peak in 50, 200, 2000:
        before, peer, ours = np.mean([cells(seed, peak) for seed in SEEDS], 0)
        print(f"cells of {peak} photons: input {before:.2f}, Richardson-Lucy {peer:.2f}, Apnp {ours:.2f} dB")


if __name__ == "__main__":
    main()
