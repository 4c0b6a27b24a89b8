"""Random photographs as a camera blurs them, for the PSF estimator to train on."""
from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import torch
from scipy import ndimage, signal

from . import psfs, scenes
from .degradations import compressed
from .photographs import Photographs, Plane

GAMMA = 2.2
PATH_POINTS = 300
TEXT_SHARE = 0.04


@dataclass(frozen=True)
class Shot:
    sharp: Plane
    psf: Plane
    blurred: Plane  # in 8 bits, with real borders: light from outside the frame has entered it


def draw_shot(photographs: Photographs, random: np.random.Generator, side: int, window: int) -> Shot:
    """A shot of `side` pixels whose PSF fits in `window`."""
    psf = draw_psf(random, window)
    scene = draw_scene(photographs, random, side + window - 1)

    # A lens blurs light, before the gamma; a linear file or a simulation blurs the stored values.
    gamma = GAMMA if random.random() < 0.45 else 1.0
    light = expose(random, scene**gamma, gamma)
    blurred = signal.fftconvolve(light, psf, "valid").clip(0, None) ** (1 / gamma)
    sharp = light[window // 2:, window // 2:][:side, :side].clip(0, 1) ** (1 / gamma)
    return Shot(sharp.astype(np.float32), psf, record(random, blurred))


def draw_scene(photographs: Photographs, random: np.random.Generator, side: int) -> Plane:
    """A page of text, or the more telling of two patches."""
    if random.random() < TEXT_SHARE:
        return scenes.text(random, side, side).clip(0, 1)
    patches = [photographs.grey(random, side, side) for _ in range(2)]
    return max(patches, key=lambda patch: np.abs(np.diff(patch)).mean() ** 0.5 * patch.std())


def expose(random: np.random.Generator, light: Plane, gamma: float) -> Plane:
    """Mostly a fair exposure; sometimes one that burns out the highlights, or a dusk with lamps."""
    kind = random.random()
    if kind < 0.80:
        return light * random.uniform(0.5, 1.05) ** gamma
    if kind < 0.88:
        return light * random.uniform(1.1, 1.6) ** gamma
    points = np.zeros_like(light)
    count = random.integers(1, 8)
    points[tuple(random.integers(len(light), size=(2, count)))] = log_uniform(random, 10, 400) * random.random(count)
    return light * random.uniform(0.4, 0.9) ** gamma + ndimage.gaussian_filter(points, random.uniform(0.5, 1.5))


def record(random: np.random.Generator, blurred: Plane) -> Plane:
    """Adds noise, which demosaicing may have smoothed, then clips, rounds and perhaps compresses."""
    noise = random.standard_normal(blurred.shape)
    if random.random() < 0.25:
        noise = ndimage.gaussian_filter(noise, random.uniform(0.4, 0.9))
    level = log_uniform(random, 0.4, 4) if random.random() < 0.92 else random.uniform(4, 10)
    stored = (np.round(255 * blurred + level * noise / noise.std()).clip(0, 255) / 255).astype(np.float32)
    if random.random() < 0.25:
        return compressed(torch.from_numpy(stored), int(random.integers(65, 98))).numpy()
    return stored


def draw_psf(random: np.random.Generator, window: int) -> Plane:
    kind = random.random()
    extent = 3 + (window - 6) * random.random() ** 0.8
    if kind < 0.09:
        return windowed(psfs.gaussian(0.2, 0.2, 0), window)
    if kind < 0.19:
        return windowed(soft_lens(random, window), window)
    if kind < 0.29:
        return windowed(psfs.disk(random.uniform(1, window / 3)), window)
    if kind < 0.41:
        return traced(random, line(random), extent, window, softest=0.4)
    path = drift(random) if kind < 0.70 else tremor(random)
    return traced(random, path, extent, window, softest=0.8 if random.random() < 0.85 else 1.6)


def soft_lens(random: np.random.Generator, window: int) -> Plane:
    """A Gaussian, round or not, and sometimes with a halo."""
    along = random.uniform(0.5, window / 7)
    across = along if random.random() < 0.6 else along * random.uniform(0.4, 1)
    core = psfs.gaussian(along, across, random.uniform(0, np.pi))
    halo = random.uniform(0, 0.4) if random.random() < 0.25 else 0
    return (1 - halo) * core + halo * psfs.gaussian(2 * along, 2 * along, 0)


def line(random: np.random.Generator) -> Plane:
    """A steady motion, often along a row or a column."""
    angle = random.uniform(0, np.pi) if random.random() < 0.8 else random.integers(2) * np.pi / 2
    return np.outer(np.linspace(0, 1, PATH_POINTS), [np.sin(angle), np.cos(angle)])


def drift(random: np.random.Generator) -> Plane:
    """A velocity that wanders."""
    kicks = random.normal(size=(PATH_POINTS, 2)) * random.uniform(0.1, 1) ** 2 * 0.35
    return np.cumsum(random.normal(size=2) + np.cumsum(kicks, 0), 0)


def tremor(random: np.random.Generator) -> Plane:
    """A few oscillations along each axis, which make the loops and pauses of a long exposure."""
    cycles = random.uniform(0.15, 1, (4, 2)) * random.uniform(0.8, 3)
    time = np.linspace(0, 1, PATH_POINTS)[:, None, None]
    waves = np.sin(2 * np.pi * (cycles * time + random.random((4, 2))))
    return (waves * random.normal(size=(4, 2)) / cycles).sum(1)


def traced(random: np.random.Generator, path: Plane, extent: float, window: int, softest: float) -> Plane:
    """The light that a point leaves along a path, centred on its mean, and through a lens that is a little soft."""
    path = path - path.mean(0)
    path = path * min(extent / np.ptp(path, axis=0).max(), (window // 2 - 1) / np.abs(path).max()) + window // 2
    corner, fraction = path.astype(int), path % 1
    weights = np.zeros((window, window), np.float32)
    for step in np.ndindex(2, 2):
        np.add.at(weights, tuple((corner + step).T), np.where(step, fraction, 1 - fraction).prod(1))
    return psfs.normalised(ndimage.gaussian_filter(weights, random.uniform(0.1, softest)))


def misjudged(random: np.random.Generator, psf: Plane) -> Plane:
    """What a user might guess the PSF to be: turned and stretched, by anything from nothing to a fifth."""
    doubt = 0.2 * random.random() ** 1.5
    matrix = rotation(doubt * random.uniform(-1, 1))
    matrix *= 1 + doubt * random.uniform(-1, 1)
    centre = np.full(2, len(psf) // 2)
    return psfs.normalised(ndimage.affine_transform(psf, matrix, centre - matrix @ centre).clip(0, None))


def rotation(angle: float) -> Plane:
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


def windowed(psf: Plane, window: int) -> Plane:
    first = (len(psf) - window) // 2
    return psfs.normalised(psf[first:first + window, first:first + window])


def log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))
