"""The paper's denoiser, DRUNet (Zhang and co-authors, 2021), under the tensor names of DPIR's published weights."""
from __future__ import annotations

from pathlib import Path

import torch
from torch import Tensor, nn
from torch.nn import functional

from .safe_load import load_tensors

WIDTHS = (64, 128, 256, 512)
BLOCKS = 4


def conv(inputs: int, outputs: int) -> nn.Conv2d:
    return nn.Conv2d(inputs, outputs, 3, padding=1, bias=False)


class Residual(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.res = nn.ModuleDict({"0": conv(width, width), "2": conv(width, width)})

    def forward(self, x: Tensor) -> Tensor:
        return x + self.res["2"](functional.relu(self.res["0"](x)))


def residuals(width: int) -> list[nn.Module]:
    return [Residual(width) for _ in range(BLOCKS)]


def descent(width: int) -> nn.Sequential:
    return nn.Sequential(*residuals(width), nn.Conv2d(width, 2 * width, 2, stride=2, bias=False))


def ascent(width: int) -> nn.Sequential:
    return nn.Sequential(nn.ConvTranspose2d(2 * width, width, 2, stride=2, bias=False), *residuals(width))


class DruNet(nn.Module):
    """32.6 million weights and 2.1 million multiply-adds a pixel."""

    def __init__(self, channels: int) -> None:
        super().__init__()
        self.channels = channels
        self.m_head = conv(channels + 1, WIDTHS[0])
        self.m_down1, self.m_down2, self.m_down3 = (descent(width) for width in WIDTHS[:3])
        self.m_body = nn.Sequential(*residuals(WIDTHS[3]))
        self.m_up1, self.m_up2, self.m_up3 = (ascent(width) for width in WIDTHS[:3])
        self.m_tail = conv(WIDTHS[0], channels)

    def forward(self, planes: Tensor) -> tuple[Tensor, Tensor]:
        """Gives the clean channels and the last features, as `Prior` does."""
        full = self.m_head(planes)
        half = self.m_down1(full)
        quarter = self.m_down2(half)
        eighth = self.m_down3(quarter)
        features = self.m_up3(self.m_body(eighth) + eighth)
        features = self.m_up2(features + quarter)
        features = self.m_up1(features + half) + full
        return self.m_tail(features), features


def from_published(weights: Path) -> DruNet:
    """Reads DPIR's `drunet_gray.pth`."""
    network = DruNet(channels=1)
    tensors = load_tensors(weights)
    for name, expected in network.state_dict().items():
        found = tensors.get(name)
        if not isinstance(found, torch.Tensor) or found.shape != expected.shape:
            raise ValueError(f"{weights} is not a grey DRUNet: it has no tensor {name} of shape {list(expected.shape)}")
    network.load_state_dict({name: tensors[name] for name in network.state_dict()})
    return network
