"""The steps of apnp-camera around its network, on batches [N, 3, H, W] of opponent planes."""
from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor
from torch.fft import irfft2, rfft2
from torch.nn import functional

from ..borders import PRECONDITIONER_FLOOR, conjugate_gradients, dot, half
from ..operators import laplacian
from ..photographs import CHROMA, Plane

OPPONENT = torch.from_numpy(np.vstack([np.full(3, 1 / 3), CHROMA]).astype(np.float32))
BEND = 3  # the blur of exp(BEND x) stands for the blur of light
CORRECTION_UNIT = 0.03
NOISE_FLOOR = 2.5  # grey levels that stand for all that the model gets wrong; the first pass takes the noise to equal it

# Conjugate-gradient steps on the unknown samples of the brightness and of the colour.
FIRST_SETTLING = (6, 3)
LATER_SETTLING = (2, 0)


def to_opponent(rgb: Tensor) -> Tensor:
    return torch.einsum("ij,njhw->nihw", OPPONENT.to(rgb.device), rgb)


def to_rgb(opponent: Tensor) -> Tensor:
    return torch.einsum("ij,njhw->nihw", OPPONENT.inverse().to(opponent.device), opponent)


def gradient(x: Tensor) -> Tensor:
    """Each plane's difference across, then its difference down."""
    return torch.stack([x.roll(-1, 3) - x, x.roll(-1, 2) - x], 2).flatten(1, 2)


def gradient_adjoint(z: Tensor) -> Tensor:
    across, down = z.unflatten(1, (-1, 2)).unbind(2)
    return across.roll(1, 3) - across + down.roll(1, 2) - down


def psf_features(psf: Plane) -> list[float]:
    """How far a PSF spreads the light, how sharply, and over what distance."""
    padded = np.pad(psf, 1)
    energy = (psf**2).sum()
    roughness = sum((np.diff(padded, axis=axis) ** 2).sum() for axis in (0, 1))
    variance = sum((psf * index**2).sum() - (psf * index).sum() ** 2 for index in np.indices(psf.shape))
    return [np.log(energy) / 2 + 1.8, np.log(roughness / energy) / 2, np.log(variance + 1) / 2 - 1.4]


@dataclass(frozen=True)
class Grid:
    """A batch's blurs, as half spectra, and its unknown samples if it has any."""

    spectrum: Tensor
    unknown: Tensor | None

    def blur(self, x: Tensor) -> Tensor:
        return irfft2(self.spectrum * rfft2(x))

    def update(self, data: Tensor, z: Tensor | None, alpha: Tensor, settling: tuple[int, int]) -> tuple[Tensor, Tensor, Tensor]:
        """The x-update. Gives x, A x, and the data with its unknown samples settled."""
        penalty = alpha * half(laplacian(data.shape[2], data.shape[3], data.device))
        inverse = 1 / (self.spectrum.abs() ** 2 + penalty)
        prior = 0 if z is None else rfft2(alpha * gradient_adjoint(z))
        x = (self.spectrum.conj() * rfft2(data) + prior) * inverse
        if self.unknown is not None:
            groups = zip(*(each.split([1, 2], 1) for each in (data, x, penalty * inverse)), settling)
            change = torch.cat([self.settle(*group) for group in groups], 1)
            data = data + change
            x = x + self.spectrum.conj() * rfft2(change) * inverse
        return irfft2(x), irfft2(self.spectrum * x), data

    def settle(self, data: Tensor, x: Tensor, gain: Tensor, steps: int) -> Tensor:
        """The change of the unknown samples that makes them equal A x. The step lengths count as constants in the gradient."""
        if self.unknown is None or not steps:
            return torch.zeros_like(data)
        residual = self.unknown * (irfft2(self.spectrum * x) - data)
        preconditioner = 1 / (gain + PRECONDITIONER_FLOOR).detach()
        return conjugate_gradients(residual, gain, preconditioner, self.unknown, steps, plane_dot)

    @torch.no_grad()
    def bend(self, x: Tensor, blurred: Tensor) -> Tensor:
        """How much brighter a blur of the light is than a blur of the stored brightness."""
        light = (BEND * x[:, :1].clamp(0, 1.25)).exp()
        return (self.blur(light).clamp(min=1).log() / BEND - blurred[:, :1]).clamp(-0.1, 0.5)


def plane_dot(a: Tensor, b: Tensor) -> Tensor:
    return dot(a.flatten(0, 1)[:, None], b.flatten(0, 1)[:, None]).reshape(len(a), -1, 1, 1)


@dataclass(frozen=True)
class Setting:
    """What one pass, and the x-update before it, are given."""

    alpha: Tensor  # [N, 3, 1, 1]
    sigma: Tensor
    noise: Tensor
    bias: Tensor

    @staticmethod
    def of(values: Tensor, noise: Tensor) -> Setting:
        values = values[..., None, None]
        variance = noise[:, None, None, None] ** 2 + NOISE_FLOOR**2
        return Setting(values[:, [0, 1, 1]].exp() * variance, values[:, 2:3].exp(), variance.sqrt() / 255, values[:, 3:])


@dataclass(frozen=True)
class State:
    """A batch after an x-update. The engine's CameraPlanes holds the same."""

    grid: Grid
    known: Tensor
    in_use: Tensor  # [N, 3, 1, 1]: 0 for the chroma of a grey picture
    y: Tensor
    fixed: Tensor
    data: Tensor
    x: Tensor
    edges: Tensor  # D x
    blurred: Tensor  # A x
    bend: Tensor

    @staticmethod
    def first(rgb: Tensor, grid: Grid, known: Tensor, in_use: Tensor, alpha: Tensor) -> State:
        y = to_opponent(rgb)
        if grid.unknown is not None:
            with torch.no_grad():
                y = grid.update(y, None, alpha, FIRST_SETTLING)[2]
        x, blurred, _ = Grid(grid.spectrum, None).update(y, None, alpha, (0, 0))
        return State(grid, known, in_use, y, fixed_inputs(y, grid), y, x, gradient(x), blurred, known * grid.bend(x, blurred))

    def inputs(self, setting: Setting) -> list[Tensor]:
        """The network's planes: differences of x in units of 2 sigma, and those of y in units of the noise."""
        unit = 0.5 / setting.sigma
        luma_edges, chroma_edges = (self.edges * unit).split([2, 4], 1)
        change = (self.y - self.x) * (self.known * unit)
        residual = (self.y - self.blurred) * (self.known / setting.noise)
        y_edges = gradient(self.y[:, :1]) / setting.noise
        correction = (self.data - self.y)[:, :1] * self.known
        return [luma_edges, luma_edges.tanh(), chroma_edges, change, residual.tanh(), 3 * (residual[:, :1] / 6).tanh(),
                (y_edges / 2).tanh(), 3 * (correction * 4).tanh(), 15 * self.bend, self.fixed]

    def advanced(self, outputs: Tensor, sigma: Tensor, alpha: Tensor, curved: Tensor) -> State:
        """Takes a step's outputs as z and as corrections of the data, and makes the next x-update."""
        sharpening, correction, distrust, unbending = outputs.split([6, 3, 1, 1], 1)
        z = self.edges + sharpening * (sigma * self.in_use.repeat_interleave(2, 1))
        data = self.data + correction * (CORRECTION_UNIT * self.in_use) - distrust.tanh() * (self.data - self.blurred)
        data = data - functional.pad(unbending * self.bend, (0, 0, 0, 0, 0, 2))
        if self.grid.unknown is not None:
            data = torch.lerp(data, self.blurred, self.grid.unknown)
        x, blurred, data = self.grid.update(data, z, alpha, LATER_SETTLING)
        bend = curved * self.known * self.grid.bend(x, blurred)
        return replace(self, data=data, x=x, edges=gradient(x), blurred=blurred, bend=bend)

    def finished(self, outputs: Tensor, sigma: Tensor) -> Tensor:
        """The result in RGB, from the last pass's outputs."""
        correction, fallback = outputs.split([3, 1], 1)
        x = self.x + correction * (sigma * self.in_use)
        return to_rgb(x + fallback.tanh() * (self.y - x))


@torch.no_grad()
def fixed_inputs(y: Tensor, grid: Grid) -> Tensor:
    """The input planes that stay the same from pass to pass."""
    rgb = to_rgb(y)
    unknown = torch.zeros_like(y[:, :1]) if grid.unknown is None else grid.unknown
    any_white, all_white = (((channel - 0.85) / 0.15).clamp(0, 1) * (1 - unknown)
                            for channel in (rgb.amax(1, keepdim=True), rgb.amin(1, keepdim=True)))

    # Where a lamp stood, the whole of the PSF's footprint is white. The network cannot tell that, not knowing the PSF.
    footprint = irfft2(grid.spectrum.conj() * rfft2(any_white))
    return torch.cat([2 * y[:, :1] - 0.8, any_white, all_white, 2 * footprint**2, unknown], 1)


def first_guess(y: Plane, top: int, left: int) -> Plane:
    """Fills the margins around a picture with a ramp from each edge to the opposite one."""
    for axis, margin in (2, left), (1, top):
        y = np.moveaxis(y, axis, 0)
        known = y[margin:-margin]
        ramp = (np.arange(1, 2 * margin + 1, dtype=np.float32) / (2 * margin + 1))[:, None, None]
        between = known[-1] + ramp * (known[0] - known[-1])
        y = np.moveaxis(np.concatenate([between[margin:], known, between[:margin]]), 0, axis)
    return y
