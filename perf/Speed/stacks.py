"""Z-stacks through the command, beside Richardson-Lucy in SciPy. It exits with 1 if a target is missed.

Usage: stacks.py COMMAND [large]    "large" measures 60 x 2048 x 2048 instead, which takes minutes and 2 GB of disk.
"""
from __future__ import annotations

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import tifffile
from numpy.typing import NDArray
from scipy import fft, ndimage
from turns import medians, row

OPTICS = "widefield:na=1.2,index=1.33,wavelength=520,pixel=110,step=300"
SHAPE = (32, 160, 160)
MARGINS = (8, 16, 16)  # half the PSF, which open borders need
STEPS = 100


def write_stack(path: Path, depth: int, side: int) -> None:
    """Blobs with photon noise. A large stack repeats one block of them."""
    random = np.random.default_rng(1)
    scene = ndimage.gaussian_filter((random.random((depth, 256, 256)) < 0.001) * 4e4, 2, mode="wrap") + 10
    block = (random.poisson(scene) + random.normal(100, 2, scene.shape)).round().astype(np.uint16)
    repeats = -(-side // 256)
    tifffile.imwrite(path, np.tile(block, (1, repeats, repeats))[:, :side, :side], imagej=True, metadata={"axes": "ZYX"})


def write_psf(path: Path) -> None:
    subprocess.run([sys.argv[1], "psf", OPTICS, "-o", str(path)], check=True, capture_output=True)
    whole = tifffile.imread(path)
    middle = tuple(slice(side // 2 - margin, side // 2 + margin + 1) for side, margin in zip(whole.shape, MARGINS))
    tifffile.imwrite(path, whole[middle])


def restore(path: Path, *flags: str) -> None:
    command = [sys.argv[1], "restore", path.name, "-o", "out.tif", "--psf", "psf.tif", *flags]
    subprocess.run(command, cwd=path.parent, check=True, capture_output=True)


def richardson_lucy(stack: NDArray[np.float32], steps: int) -> None:
    """In single precision, with the PSF's spectrum kept between steps. Its time does not depend on which PSF that is."""
    data = np.pad(stack, [(margin, margin) for margin in MARGINS], "edge")
    point = np.zeros_like(data)
    point[0, 0, 0] = 1
    spectrum = fft.rfftn(ndimage.gaussian_filter(point, 2, mode="wrap"))
    mirrored, estimate = spectrum.conj(), data.copy()
    for _ in range(steps):
        ratio = data / fft.irfftn(fft.rfftn(estimate) * spectrum, data.shape)
        estimate *= fft.irfftn(fft.rfftn(ratio) * mirrored, data.shape)


def small(path: Path) -> bool:
    write_stack(path, SHAPE[0], SHAPE[1])
    stack = tifffile.imread(path).astype(np.float32)
    peer, learned, short, long = medians(
        3, lambda: richardson_lucy(stack, STEPS), lambda: restore(path, "--threads", "1", "--method", "apnp-counts"),
        lambda: restore(path, "--threads", "1", "--method", "rl", "--iterations", "1"),
        lambda: restore(path, "--threads", "1", "--method", "rl", "--iterations", str(STEPS + 1)))
    return all([row("the command with apnp-counts over SciPy's steps", learned / peer, f"{learned:.2f}, {peer:.2f} s", most=0.25),
                row("SciPy's step over that of rl", peer / (long - short), f"{peer:.2f}, {long - short:.2f} s", least=3)])


def large(path: Path) -> bool:
    times = []
    for side in 648, 2048:
        write_stack(path, 60, side)
        times += medians(1, lambda: restore(path))
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 2**20
    return all([row("time for ten times the voxels", times[1] / times[0], f"{times[1]:.0f}, {times[0]:.0f} s", most=12),
                row("GiB for 60 x 2048 x 2048", peak, "the largest resident size", most=4)])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        write_psf(Path(folder, "psf.tif"))
        sys.exit(not (large if sys.argv[2:] == ["large"] else small)(Path(folder, "in.tif")))
