"""The compact network behind the shipped priors."""
from __future__ import annotations

from dataclasses import dataclass, replace

import torch
from torch import Tensor, nn
from torch.nn import functional

STRIDE = 2  # of the first layer, so that no work is done at full resolution
REACH = 40  # pixels of overlap at which tiles agree with one whole pass


@dataclass(frozen=True)
class Shape:
    """A U-Net's channels and residual blocks at each level, finest first."""

    widths: tuple[int, ...] = (48, 64, 96)
    blocks: tuple[int, ...] = (1, 1, 2)
    memory: int = 0  # how many of its last features it carries to the next step
    detectors: tuple[int, ...] | None = None  # channels inside each level's blocks, if not its width

    def with_finest(self, width: int, memory: int) -> Shape:
        """The blocks keep their detectors."""
        return replace(self, widths=(width, *self.widths[1:]), memory=memory, detectors=self.detectors or self.widths)


class Block(nn.Module):
    """x + conv(relu(conv(x) - threshold))."""

    def __init__(self, width: int, detectors: int) -> None:
        super().__init__()
        self.detect = nn.Conv2d(width, detectors, 3, padding=1)
        self.respond = nn.Conv2d(detectors, width, 3, padding=1, bias=False)
        assert self.detect.bias is not None
        nn.init.uniform_(self.detect.bias, -0.3, 0.0)

    def forward(self, x: Tensor) -> Tensor:
        return x + self.respond(functional.relu_(self.detect(x)))


def blocks(shape: Shape, level: int) -> nn.Sequential:
    detectors = (shape.detectors or shape.widths)[level]
    return nn.Sequential(*(Block(shape.widths[level], detectors) for _ in range(shape.blocks[level])))


class Level(nn.Module):
    """One resolution of the U-Net, with all the coarser ones inside it."""

    def __init__(self, shape: Shape, level: int = 0) -> None:
        super().__init__()
        width, inner = shape.widths[level:level + 2]
        self.encode = blocks(shape, level)
        self.down = nn.Conv2d(width, inner, 2, stride=2, bias=False)
        self.inner = Level(shape, level + 1) if level + 2 < len(shape.widths) else blocks(shape, level + 1)
        self.up = nn.Conv2d(inner, width, 1, bias=False)
        self.decode = blocks(shape, level)

    def forward(self, x: Tensor) -> Tensor:
        return self.with_coarsest(x)[0]

    def with_coarsest(self, x: Tensor) -> tuple[Tensor, Tensor]:
        """The features of this level, and those of the coarsest."""
        x = self.encode(x)
        if isinstance(self.inner, Level):
            inner, coarsest = self.inner.with_coarsest(self.down(x))
        else:
            inner = coarsest = self.inner(self.down(x))
        return self.decode(x + doubled(self.up(inner))), coarsest


def doubled(x: Tensor) -> Tensor:
    """Nearest-neighbour, which ONNX Runtime does in its blocked layout. PyTorch's own has no quick bfloat16 gradient."""
    if torch.onnx.is_in_onnx_export():
        return functional.interpolate(x, scale_factor=2.0)
    n, c, h, w = x.shape
    cells = x.permute(0, 2, 3, 1)[:, :, None, :, None].expand(n, h, 2, w, 2, c)
    return cells.reshape(n, 2 * h, 2 * w, c).permute(0, 3, 1, 2)


class Prior(nn.Module):
    """Denoises a gradient (2 channels) or an image (1 channel), by the engine's model contract.

    The PSF estimator is the same network with more channels.

    The trunk sees only differences, in units of sigma. Its only biases are thresholds in front of a ReLU, which
    `constrain` keeps at or below zero. So zero in gives exactly zero out, and a flat picture stays flat.
    """

    def __init__(self, channels: int, shape: Shape) -> None:
        super().__init__()
        self.channels = channels
        self.shape = shape
        self.memory = shape.memory
        width = shape.widths[0]
        differences = max(channels, 2)
        self.head = nn.Conv2d(2 * differences, width, STRIDE + 2, stride=STRIDE, padding=1, bias=False)
        self.recall = nn.Conv2d(shape.memory, width, 1, bias=False) if shape.memory else None
        self.trunk = Level(shape)
        self.tail = nn.Conv2d(width, channels * STRIDE**2, 3, padding=1, bias=False)
        self.head.weight.data *= torch.tensor([0.5, 2.0]).repeat_interleave(differences)[:, None, None]
        self.tail.weight.data *= 0.1

    def forward(self, planes: Tensor, memory: Tensor | None = None) -> tuple[Tensor, Tensor]:
        """Takes the noisy channels and a plane of sigma; gives the clean channels and the features to remember."""
        noisy, sigma = planes[:, :self.channels], planes[:, self.channels:, :1, :1]
        edges = (inner_differences(noisy) if self.channels == 1 else noisy) * (0.5 / sigma)
        both = torch.cat([edges, edges.tanh()], 1)  # the saturating copy tells the trunk how strong the noise is
        features = self.head(both.contiguous(memory_format=torch.channels_last))
        if self.recall is not None and memory is not None:
            features = features + self.recall(memory.contiguous(memory_format=torch.channels_last))
        features = self.trunk(features)
        return noisy + sigma * functional.pixel_shuffle(self.tail(features), STRIDE), features[:, :self.memory]

    @torch.no_grad()
    def constrain(self) -> None:
        for module in self.modules():
            if isinstance(module, nn.Conv2d) and module.bias is not None:
                module.bias.clamp_(max=0.0)


def inner_differences(image: Tensor) -> Tensor:
    """D x without the wrap-around: zero in the last column and the last row."""
    across = torch.cat([image[..., :, 1:], image[..., :, -1:]], 3)
    down = torch.cat([image[..., 1:, :], image[..., -1:, :]], 2)
    return torch.cat([across - image, down - image], 1)
