"""apnp-camera's networks. The engine's Camera folders hold their twins."""
from __future__ import annotations

import torch
from torch import Tensor, nn

from ..network import STRIDE, Level, Shape
from ..perceptron import Perceptron
from .shots import Traits

INPUTS = 24  # planes; `State.inputs` lists them
STEP_OUTPUTS = 11  # z (6), the data's correction (3), its distrust, and how much of the bend to take from it
LAST_OUTPUTS = 4  # a correction of x (3), and the fraction of the input to fall back on
STEPS = 4
PSF_FEATURES = 3
TRAITS = len(Traits._fields)
PROBABILITIES = 3  # the first traits, which are estimated as logits
SURVEY_FEATURES = 64


class CameraNetwork(nn.Module):
    """The compact U-Net between a head and a tail that are wide enough for three colours and the data."""

    def __init__(self, shape: Shape) -> None:
        super().__init__()
        self.shape = shape
        self.memory = shape.memory
        width = shape.widths[0]
        self.head = nn.Conv2d(INPUTS, width, STRIDE + 2, stride=STRIDE, padding=1, bias=False)
        self.recall = nn.Conv2d(shape.memory, width, 1, bias=False)
        self.trunk = Level(shape)
        self.tail = nn.Conv2d(width, (STEP_OUTPUTS + LAST_OUTPUTS) * STRIDE**2, 3, padding=1, bias=False)
        self.head.weight.data *= 0.1
        self.tail.weight.data *= 0.02

    def forward(self, planes: Tensor, memory: Tensor, bias: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """The outputs before their pixel shuffle, the features to remember, and the coarsest features."""
        features, coarsest = self.features(planes, memory, bias)
        return self.tail(features), features[:, :self.memory], coarsest

    def features(self, planes: Tensor, memory: Tensor | None, bias: Tensor) -> tuple[Tensor, Tensor]:
        features = self.head(planes)
        if memory is not None:
            features = features + self.recall(memory)
        return self.trunk.with_coarsest(features + bias.to(features.dtype))


class Survey(nn.Module):
    """Estimates the traits from the first pass's coarsest features, pooled over the picture."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.detect = nn.Linear(width, SURVEY_FEATURES)
        self.traits = Perceptron(SURVEY_FEATURES + PSF_FEATURES, 64, TRAITS)

    def forward(self, coarsest: Tensor, weights: Tensor, psf_features: Tensor) -> Tensor:
        detected = self.detect(coarsest.permute(0, 2, 3, 1)).relu().log1p()
        pooled = (detected * weights[:, 0, ..., None]).sum((1, 2)) / weights.sum((2, 3))
        return self.traits(torch.cat([pooled, psf_features], 1))
