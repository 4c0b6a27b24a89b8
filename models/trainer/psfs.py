"""Random point-spread functions."""
from __future__ import annotations

import numpy as np
from scipy import ndimage

from .photographs import Plane

SIZE = 49
ROWS, COLUMNS = np.mgrid[:SIZE, :SIZE] - SIZE // 2


def normalised(weights: Plane) -> Plane:
    return (weights / weights.sum()).astype(np.float32)


def gaussian(along: float, across: float, angle: float) -> Plane:
    u = COLUMNS * np.cos(angle) + ROWS * np.sin(angle)
    v = ROWS * np.cos(angle) - COLUMNS * np.sin(angle)
    return normalised(np.exp(-0.5 * ((u / along) ** 2 + (v / across) ** 2)))


def disk(radius: float) -> Plane:
    return normalised(np.clip(radius + 0.5 - np.hypot(ROWS, COLUMNS), 0, 1))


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
    if kind < 0.40:
        sigma = random.uniform(0.2, 0.6) if kind < 0.04 else random.uniform(0.55, 2.4)
        return gaussian(sigma, sigma, 0)
    if kind < (0.72 if scale == 1 else 0.88):
        return gaussian(random.uniform(1.2, 4.0), random.uniform(0.7, 2.8), random.uniform(0, np.pi))
    if kind < (0.79 if scale == 1 else 0.93):
        return disk(random.uniform(1, 8))
    return shake(random, 4 + 42 * random.random() ** 1.7)


def mismeasured(random: np.random.Generator, psf: Plane) -> Plane:
    """What a user might believe the PSF to be: a little too wide or narrow, and speckled."""
    zoom = random.uniform(0.93, 1.07)
    stretched = ndimage.map_coordinates(psf, [ROWS * zoom + SIZE // 2, COLUMNS * zoom + SIZE // 2], order=1)
    return normalised(stretched * random.uniform(0.85, 1.15, psf.shape))
