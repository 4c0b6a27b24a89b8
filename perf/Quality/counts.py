"""Stars, beads and cells in 16-bit frames with a camera's offset, restored by the command with default flags.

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
from scipy import ndimage
from skimage.restoration import richardson_lucy

Frame = NDArray[np.float64]

SIDE = 192
OFFSET = 100
READ_NOISE = 1.6
SIGMA = 1.6
SEEDS = (11, 12, 13)


def photograph(scene: Frame, random: np.random.Generator) -> Frame:
    counts = random.poisson(ndimage.gaussian_filter(scene, SIGMA)) + random.normal(OFFSET, READ_NOISE, scene.shape)
    return counts.round()


def restore(frame: Frame) -> Frame:
    """The result, without the offset."""
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "in.tif"), Path(folder, "out.tif")
        tifffile.imwrite(source, frame.astype(np.uint16))
        subprocess.run([*sys.argv[1:], "restore", source, "-o", target, "--psf", f"gaussian:{SIGMA}"],
                       check=True, capture_output=True)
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


def main() -> None:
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
