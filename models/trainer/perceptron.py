"""Small perceptrons, which travel in a model's metadata. The engine's DenseLayer reads them."""
from __future__ import annotations

from typing import Any

import torch
from torch import Tensor, nn


class Perceptron(nn.Sequential):
    def __init__(self, inputs: int, hidden: int, outputs: int) -> None:
        super().__init__(nn.Linear(inputs, hidden), nn.Tanh(), nn.Linear(hidden, outputs))

    def start_at(self, outputs: Tensor) -> Perceptron:
        self[2].weight.data.zero_()
        self[2].bias.data.copy_(outputs.flatten())
        return self


def linear_layers(module: nn.Module) -> list[nn.Linear]:
    return [layer for layer in module.modules() if isinstance(layer, nn.Linear)]


def describe(module: nn.Module) -> dict[str, object]:
    def rounded(values: Tensor) -> object:
        return values.detach().double().round(decimals=6).tolist()

    return {"layers": [{"weights": rounded(layer.weight), "bias": rounded(layer.bias)} for layer in linear_layers(module)]}


def load_description(module: nn.Module, description: dict[str, Any]) -> None:
    """The inverse of `describe`."""
    for layer, values in zip(linear_layers(module), description["layers"]):
        layer.load_state_dict({"weight": torch.tensor(values["weights"]), "bias": torch.tensor(values["bias"])})
