"""Muon (Jordan and co-authors, 2024): momentum, orthogonalised layer by layer."""
from __future__ import annotations

from collections import defaultdict
from typing import Iterable

import torch
from torch import Tensor, nn

MOMENTUM = 0.95


def orthogonalise(matrices: Tensor, dtype: torch.dtype) -> Tensor:
    """Five quintic Newton-Schulz steps, which push every singular value of each matrix towards 1."""
    if matrices.shape[1] > matrices.shape[2]:
        return orthogonalise(matrices.mT, dtype).mT
    x = (matrices / (matrices.square().sum((1, 2), keepdim=True).sqrt() + 1e-12)).to(dtype).contiguous()
    for _ in range(5):
        gram = x @ x.mT
        x = 3.4445 * x + (2.0315 * (gram @ gram) - 4.7750 * gram) @ x
    return x.float()


class Muon(torch.optim.Optimizer):
    """For convolution weights. Layers of one shape go through as a batch."""

    def __init__(self, weights: Iterable[nn.Parameter], rate: float, decay: float, dtype: torch.dtype) -> None:
        by_shape = defaultdict(list)
        for weight in weights:
            by_shape[weight.shape].append(weight)
        super().__init__([{"params": group} for group in by_shape.values()], {"lr": rate})
        self.decay = decay
        self.dtype = dtype

    @torch.no_grad()
    def step(self) -> None:  # type: ignore[override]
        for group in self.param_groups:
            weights = [weight for weight in group["params"] if weight.grad is not None]
            if not weights:
                continue
            updates = orthogonalise(torch.stack([self.nesterov(weight) for weight in weights]), self.dtype)
            rate = group["lr"] * max(1.0, updates.shape[1] / updates.shape[2]) ** 0.5
            for weight, update in zip(weights, updates):
                stored = weight.permute(0, 2, 3, 1)
                stored.mul_(1 - group["lr"] * self.decay).sub_(update.reshape(stored.shape), alpha=rate)

    def nesterov(self, weight: Tensor) -> Tensor:
        assert weight.grad is not None
        gradient = weight.grad.permute(0, 2, 3, 1).flatten(1)
        if "momentum" not in self.state[weight]:
            self.state[weight]["momentum"] = torch.zeros_like(gradient)
        return gradient.add(self.state[weight]["momentum"].mul_(MOMENTUM).add_(gradient), alpha=MOMENTUM)
