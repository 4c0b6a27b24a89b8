"""Random inverse problems to train on."""
from __future__ import annotations

import io

import numpy as np
import torch
from PIL import Image
from torch import Tensor

from . import psfs
from .operators import observe, transfer
from .photographs import Plane


class Problems:
    """A batch of observations `y`, with the PSFs and noise levels (0-255) that the solver is told."""

    def __init__(self, sharp: Tensor, kernels: list[Plane], noise: list[float], scale: int,
                 random: np.random.Generator) -> None:
        self.sharp = sharp
        self.scale = scale
        self.kernels = list(kernels)
        self.noise = torch.tensor(noise, dtype=torch.float32, device=sharp.device).reshape(-1, 1, 1, 1)
        blurred = (self.blur() * 255).round()
        white = torch.from_numpy(random.standard_normal(blurred.shape, np.float32)).to(sharp.device)
        self.y = (blurred + self.noise * white) / 255

    def stacked_kernels(self) -> Tensor:
        return torch.from_numpy(np.stack(self.kernels))[:, None].to(self.sharp.device)

    def spectrum(self) -> Tensor:
        return transfer(self.stacked_kernels(), *self.sharp.shape[2:])

    def blur(self) -> Tensor:
        return observe(self.sharp, self.spectrum(), self.scale)

    def spoil(self, random: np.random.Generator) -> None:
        """Gives a few problems a wrong PSF or JPEG compression, and states a noise level that roughly allows for it."""
        faults = random.random(len(self.kernels))
        for index, fault in enumerate(faults):
            if fault < 0.07:
                self.kernels[index] = psfs.mismeasured(random, self.kernels[index])
            elif fault < 0.12:
                self.y[index, 0] = compressed(self.y[index, 0], int(random.integers(65, 98)))
        if faults.min() < 0.12:
            misfit = 255 * (self.y - self.blur()).square().mean((1, 2, 3)).sqrt()
            for index in np.flatnonzero(faults < 0.12):
                self.noise[index] = misfit[index] * random.uniform(0.9, 1.3)


def draw_noise(random: np.random.Generator) -> float:
    kind = random.random()
    if kind < 0.14:
        return 0.0
    return random.uniform(0, 5) if kind < 0.36 else random.uniform(5, 11) if kind < 0.86 else random.uniform(11, 26)


def compressed(y: Tensor, quality: int) -> Tensor:
    file = io.BytesIO()
    Image.fromarray((y * 255).round().clamp(0, 255).byte().cpu().numpy()).save(file, "JPEG", quality=quality)
    return torch.from_numpy(np.asarray(Image.open(file), np.float32) / 255).to(y.device)
