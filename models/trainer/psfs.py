"""Random point-spread functions."""
from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from .photographs import Plane

SIZE = 49


@lru_cache
def offsets(size: int) -> NDArray[np.int64]:
    """The row and the column of each weight, counted from the middle of a square window."""
    return np.mgrid[:size, :size] - size // 2


ROWS, COLUMNS = offsets(SIZE)


def normalised(weights: Plane) -> Plane:
    return (weights / weights.sum()).astype(np.float32)


def gaussian(along: float, across: float, angle: float, size: int = SIZE) -> Plane:
    rows, columns = offsets(size)
    u = columns * np.cos(angle) + rows * np.sin(angle)
    v = rows * np.cos(angle) - columns * np.sin(angle)
    return normalised(np.exp(-0.5 * ((u / along) ** 2 + (v / across) ** 2)))


def disk(radius: float, size: int = SIZE) -> Plane:
    """The share of each pixel that is covered, exact up and down and sampled across, as the engine draws it."""
    rows, columns = offsets(size)
    across = columns[0, :, None] + np.arange(-16, 17) / 33
    half_chord = np.sqrt(np.clip(radius**2 - across**2, 0, None))
    down = rows[..., None]
    covered = np.minimum(down + 0.5, half_chord) - np.maximum(down - 0.5, -half_chord)
    return normalised(covered.clip(0).sum(2))


def motion(length: float, angle: float, size: int = SIZE) -> Plane:
    """A line one pixel wide with soft edges, as the engine draws it. The angle is anticlockwise."""
    rows, columns = offsets(size)
    along = columns * np.cos(angle) - rows * np.sin(angle)
    across = rows * np.cos(angle) + columns * np.sin(angle)
    return normalised(np.clip((length + 1) / 2 - np.abs(along), 0, 1) * np.clip(1 - np.abs(across), 0, 1))


def shake(random: np.random.Generator, extent: float) -> Plane:
    """The path of a hand: a velocity that drifts, from hardly at all (a straight line) to a scribble."""
    kicks = random.normal(size=(200, 2)) * random.uniform(0, 1) ** 2 * 0.4
    path = np.cumsum(random.normal(size=2) + np.cumsum(kicks, 0), 0)
    path -= path.mean(0)
    path *= min(extent / np.ptp(path, axis=0).max(), (SIZE // 2 - 1) / np.abs(path).max())
    path += SIZE // 2
    corner, fraction = path.astype(int), path % 1
    weights = np.zeros((SIZE, SIZE), np.float32)
    for step in np.ndindex(2, 2):
        np.add.at(weights, tuple((corner + step).T), np.where(step, fraction, 1 - fraction).prod(1))
    return normalised(ndimage.gaussian_filter(weights, random.uniform(0.1, 0.8)))


def draw(random: np.random.Generator, scale: int) -> Plane:
    kind = random.random()
    if kind < (0.36 if scale == 1 else 0.40):
        sigma = random.uniform(0.2, 0.6) if kind < 0.04 else random.uniform(0.55, 2.4)
        return gaussian(sigma, sigma, 0)
    if kind < (0.64 if scale == 1 else 0.88):
        return gaussian(random.uniform(1.2, 4.0), random.uniform(0.7, 2.8), random.uniform(0, np.pi))
    if kind < (0.74 if scale == 1 else 0.93):
        return disk(random.uniform(1, 10))
    if kind < (0.83 if scale == 1 else 0.95):
        return motion(3 + 40 * random.random() ** 1.7, random.uniform(0, np.pi))
    return shake(random, 4 + 42 * random.random() ** 1.7)


def mismeasured(random: np.random.Generator, psf: Plane) -> Plane:
    """What a user might believe the PSF to be: a little too wide or narrow, and speckled."""
    zoom = random.uniform(0.93, 1.07)
    stretched = ndimage.map_coordinates(psf, [ROWS * zoom + SIZE // 2, COLUMNS * zoom + SIZE // 2], order=1)
    return normalised(stretched * random.uniform(0.85, 1.15, psf.shape))


def estimated(random: np.random.Generator, psf: Plane) -> Plane:
    """What an estimator might find: a little softer or harder, uneven, and with faint specks around it."""
    soft = ndimage.gaussian_filter(psf, 0.8)
    blend = np.clip(psf + random.uniform(-0.3, 0.5) * (soft - psf), 0, None) * random.uniform(0.8, 1.2, psf.shape)
    specks = (ndimage.gaussian_filter(psf, 3) * random.random(psf.shape) ** 8).astype(np.float32)
    return normalised(normalised(blend) + random.uniform(0, 0.08) * normalised(specks))


def has_zeros(psf: Plane) -> bool:
    """Whether its spectrum changes sign, as a disk's or a path's does, and so erases frequencies among those it keeps."""
    return bool(np.fft.rfft2(np.fft.ifftshift(psf)).real.min() < -0.03)
