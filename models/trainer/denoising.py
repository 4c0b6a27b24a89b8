"""The paper's training: remove white Gaussian noise from C x, under an L1 loss."""
from __future__ import annotations

import numpy as np
from torch import Tensor

from .operators import gradient
from .photographs import Photographs
from .task import Task, psnr


class Denoising(Task):
    def loss(self, photographs: Photographs, random: np.random.Generator, batch: int, patch: int) -> Tensor:
        clean = self.analyse(self.tensor([photographs.grey(random, patch + 1, patch + 1) for _ in range(batch)])[:, None])
        clean = clean[..., :patch, :patch]  # without the row and column that wrapped
        strongest = 71 if self.network.channels == 2 else 50
        sigma = self.tensor(random.uniform(0.5, strongest, (batch, 1, 1, 1)) / 255)
        return (self.restore(clean, sigma, random) - clean).abs().mean()

    def scores(self, sharp: Tensor) -> dict[str, float]:
        clean, random = self.analyse(sharp), np.random.default_rng(0)
        levels = (5, 15, 25, 50)
        return {f"sigma {level}": psnr(self.restore(clean, self.tensor(level / 255), random), clean) for level in levels}

    def analyse(self, x: Tensor) -> Tensor:
        return gradient(x) if self.network.channels == 2 else x

    def restore(self, clean: Tensor, sigma: Tensor, random: np.random.Generator) -> Tensor:
        return self.denoise(clean + sigma * self.tensor(random.standard_normal(clean.shape, np.float32)), sigma)[0]
