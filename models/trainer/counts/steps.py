"""The steps of apnp-counts around its network, on one volume [depth, height, width]. The engine's kernels/Counts is its twin."""
from __future__ import annotations

import math
from dataclasses import dataclass, replace

import torch
from torch import Tensor
from torch.fft import irfftn, rfftn

MIN_BLURRED = 0.05
MIN_SEEN = 0.01
RATIOS = (-2, 8)  # the limits of the relative residual, so that a dead or hot pixel cannot throw a step far
MIN_FACTOR = 0.1
MAX_CHANGE = 3  # of log x, by one pass of the network


@dataclass(frozen=True)
class Problem:
    data: Tensor
    known: Tensor
    is_clipped: Tensor
    spectrum: Tensor
    adjoint: Tensor
    seen: Tensor  # the fraction of each voxel's light that falls on known ones
    lift: float
    gain: float

    @staticmethod
    def of(data: Tensor, known: Tensor, is_clipped: Tensor, psf: Tensor, lift: float, gain: float) -> Problem:
        spectrum = rfftn(psf)
        adjoint = spectrum.conj().resolve_conj()
        return Problem(data, known, is_clipped, spectrum, adjoint, filtered(known, adjoint).clamp(min=MIN_SEEN), lift, gain)

    def residual(self, x: Tensor) -> tuple[Tensor, Tensor]:
        """What A x leaves of the known data, and A x. A clipped sample says only that A x is at least as bright."""
        blurred = filtered(x, self.spectrum).clamp(min=MIN_BLURRED)
        residual = self.data - blurred
        return residual * (self.known * (1 - self.is_clipped * (residual < 0))), blurred

    def deviation(self, x: Tensor) -> Tensor:
        return (1 + self.gain * (x - self.lift).relu()).sqrt()

    def plain_step(self, x: Tensor) -> Tensor:
        """Richardson and Lucy's, which gives each neighbourhood the light that the data has there."""
        residual, blurred = self.residual(x)
        return x * (1 + filtered(residual / blurred, self.adjoint) / self.seen).clamp(min=MIN_FACTOR)


@dataclass(frozen=True)
class State:
    log_x: Tensor
    velocity: Tensor
    residual: Tensor  # these two are from before the last step
    blurred: Tensor

    @staticmethod
    def first(problem: Problem) -> State:
        excess = filtered(problem.known * (problem.data - problem.lift), problem.adjoint) / problem.seen
        zeros = torch.zeros_like(excess)
        return State((excess + problem.lift).clamp(min=0.2 * problem.lift).log(), zeros, zeros, zeros)

    def stepped(self, problem: Problem, length: Tensor, momentum: Tensor, evenness: Tensor) -> State:
        """A Richardson-Lucy step with momentum. `evenness` shortens the long steps of voxels that are hardly seen."""
        residual, blurred = problem.residual(self.log_x.exp())
        step = filtered((residual / blurred).clamp(*RATIOS), problem.adjoint)
        step = step / (problem.seen + evenness * (1 - problem.seen))
        velocity = (momentum * self.velocity + length * (1 + step).clamp(min=MIN_FACTOR).log()).clamp(-1, 1)
        return State(self.log_x + velocity, velocity, residual, blurred)

    def inputs(self, problem: Problem) -> Tensor:
        """The network's planes: the gradient of x in units of its noise, that of log x, and how the steps are going."""
        x = self.log_x.exp()
        deviation = problem.deviation(x)
        stabilised = (x - problem.lift) / (1 + deviation)
        neighbours = ((-1, 2), (-1, 1), (-1, 0), (1, 0), (-2, 0), (2, 0))
        return torch.stack([
            *(squashed(stabilised.roll(*shift) - stabilised) for shift in neighbours[:4]),
            *(self.log_x.roll(*shift) - self.log_x for shift in neighbours),
            squashed(self.residual / (2 * problem.deviation(self.blurred.detach()))),
            (self.log_x - math.log(problem.lift)) / 2,
            (self.log_x - self.blurred.log()) / 2,
            2 * self.velocity,
            squashed(stabilised / 2),
            1 - problem.known,
        ], 1)

    def changed(self, outputs: Tensor) -> State:
        """The network adds to log x, and smooths or sharpens it within the plane and in depth.

        Its tail works on squares of four pixels. What it adds is smoothed, so that they cannot show as a checkerboard.
        """
        addend, within, across = outputs.unbind(1)
        between = (self.log_x.roll(1, 0) + self.log_x.roll(-1, 0)) / 2
        change = binomial(addend) + 4 * within * (binomial(self.log_x) - self.log_x) + across * (between - self.log_x)
        return replace(self, log_x=self.log_x + MAX_CHANGE * (change / MAX_CHANGE).tanh())


def psf_features(psf: Tensor) -> list[float]:
    """How far a PSF spreads the light, and how sharply across and in depth."""
    energy = psf.square().sum()
    deep, down, across = (float((psf.roll(1, axis) - psf).square().sum() / energy) for axis in range(3))
    return [math.log(energy) / 2 + 2.5, math.log(down + across) / 2, math.sqrt(deep)]


def filtered(values: Tensor, spectrum: Tensor) -> Tensor:
    return irfftn(rfftn(values) * spectrum, values.shape)


def binomial(values: Tensor) -> Tensor:
    for axis in 1, 2:
        values = values.roll(1, axis) + values.roll(-1, axis) + 2 * values
    return values / 16


def squashed(values: Tensor) -> Tensor:
    return values * (1 + values * values / 9).rsqrt()
