"""What the judge sees of an input and its result. The engine's BlockFeatures is its twin."""
from __future__ import annotations

import numpy as np
import torch
from torch import Tensor, nn

SIDE = 16
RING_EDGES = (0.5, 1.5, 2.5, 3.5, 4.6, 6.2, 8.1, 12)  # in bins
LEAST_POWER = 0.25  # in grey levels squared: above that of rounding, so that 8 bits look like floats
COUNT = 3 * (2 * (len(RING_EDGES) - 1) + 1) + 7


class BlockFeatures(nn.Module):
    """Takes blocks [block, plane, row, column] of the mean and the two opponent planes, where white is 255."""

    cosines: Tensor
    sines: Tensor
    weights: Tensor
    rings: Tensor

    def __init__(self) -> None:
        super().__init__()
        samples = np.arange(SIDE)
        window = np.sin(np.pi * (samples + 0.5) / SIDE) ** 2 / np.sqrt(3 / 8 * SIDE)
        basis = window * np.exp(-2j * np.pi * np.outer(samples, samples) / SIDE)

        # Half of the spectrum, whose first and last rows hold each frequency twice.
        radii = np.hypot(samples[:SIDE // 2 + 1, None], np.minimum(samples, SIDE - samples)).reshape(-1, 1)
        rings = (radii > RING_EDGES[:-1]) & (radii <= RING_EDGES[1:])
        tables = {"cosines": basis.real, "sines": basis.imag, "weights": np.outer(window, window) ** 2,
                  "rings": rings / rings.sum(0)}
        for name, table in tables.items():
            self.register_buffer(name, torch.tensor(table, dtype=torch.float32))

    def forward(self, seen: Tensor, restored: Tensor) -> tuple[Tensor, Tensor]:
        """The features [block, COUNT], and the mean square of the change [block, (brightness, chroma)]."""
        change = restored - seen
        features = []
        for planes in (seen, restored, change):
            power = self.power(planes) @ self.rings
            features += [scaled(power[:, 0]), scaled(power[:, 1] + power[:, 2]), sparsity(planes[:, 0])]

        squares = change.square().mean((2, 3))
        energies = torch.stack([squares[:, 0], squares[:, 1] + squares[:, 2]], 1)
        before, after = seen[:, 0].flatten(1), restored[:, 0].flatten(1)
        extremes = [before.amax(1) - before.amin(1), after.amax(1) - before.amax(1), before.amin(1) - after.amin(1)]
        features += [scaled(energies), compressed(torch.stack(extremes, 1))]
        features += [compressed(before.amin(1, keepdim=True)), compressed(255 - before.amax(1, keepdim=True))]
        return torch.cat(features, 1), energies

    def power(self, planes: Tensor) -> Tensor:
        """Under Hann's window. White noise of variance v gives v in every bin."""
        planes = planes - (planes * self.weights).sum((2, 3), keepdim=True)
        real, imaginary = self.cosines[:SIDE // 2 + 1] @ planes, self.sines[:SIDE // 2 + 1] @ planes
        cosines, sines = self.cosines.T, self.sines.T
        return ((real @ cosines - imaginary @ sines).square() + (real @ sines + imaginary @ cosines).square()).flatten(2)


def scaled(power: Tensor) -> Tensor:
    return (power + LEAST_POWER).log() / 4


def compressed(levels: Tensor) -> Tensor:
    return levels / (levels.abs() + 20)


def sparsity(plane: Tensor) -> Tensor:
    """Near zero for noise and ripples, and higher for an edge."""
    corner = plane[:, :-1, :-1]
    squares = ((plane[:, 1:, :-1] - corner).square() + (plane[:, :-1, 1:] - corner).square()).flatten(1) + 4 * LEAST_POWER
    return 2 * (squares.mean(1, keepdim=True) / squares.sqrt().mean(1, keepdim=True).square()).log()
