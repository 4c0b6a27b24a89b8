"""apnp-counts's network. It sees one plane at a time, with the differences to the planes above and below."""
from __future__ import annotations

from torch import Tensor, nn
from torch.nn import functional

from ..network import STRIDE, Level, Shape

INPUTS = 16  # planes; `State.inputs` lists them
OUTPUTS = 3  # `State.changed` says what they do


class CountsNetwork(nn.Module):
    def __init__(self, shape: Shape) -> None:
        super().__init__()
        self.shape = shape
        width = shape.widths[0]
        self.head = nn.Conv2d(INPUTS, width, STRIDE + 2, stride=STRIDE, padding=1, bias=False)
        self.trunk = Level(shape)
        self.tail = nn.Conv2d(width, OUTPUTS * STRIDE**2, 3, padding=1, bias=False)
        self.tail.weight.data *= 0.03

    def forward(self, planes: Tensor, bias: Tensor) -> Tensor:
        features = self.head(planes)
        return functional.pixel_shuffle(self.tail(self.trunk(features + bias.to(features.dtype))), STRIDE)
