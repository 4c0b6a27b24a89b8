"""Writes a network as an ONNX file that meets the engine's model contract."""
from __future__ import annotations

import copy
import inspect
import io
import os
import warnings
from pathlib import Path
from typing import Any

import onnx
import torch
from torch import Tensor, nn
from torch.nn import functional

from .camera.network import INPUTS, CameraNetwork
from .counts import network as counts
from .drunet import DruNet
from .network import REACH, STRIDE, Prior
from .quantise import Ranges, Rewriter
from .task import Network

METADATA_FORMAT = "1"


class Contract(nn.Module):
    """Keeps the second output only for a network that takes it back."""

    def __init__(self, network: Prior | DruNet) -> None:
        super().__init__()
        self.network = network

    def forward(self, planes: Tensor, *memory: Tensor) -> Tensor | tuple[Tensor, Tensor]:
        clean, features = self.network(planes, *memory)
        return (clean, features) if memory else clean


class CameraContract(nn.Module):
    """Gives the tail's outputs as planes, and the layers the names that the engine looks for."""

    def __init__(self, network: CameraNetwork) -> None:
        super().__init__()
        self.network = network

    def forward(self, planes: Tensor, memory: Tensor, bias: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        outputs, features, coarsest = self.network(planes, memory, bias)
        return functional.pixel_shuffle(outputs, STRIDE), features, coarsest


class CountsContract(nn.Module):
    """Gives the layers the names that the engine looks for."""

    def __init__(self, network: counts.CountsNetwork) -> None:
        super().__init__()
        self.network = network

    def forward(self, planes: Tensor, bias: Tensor) -> Tensor:
        return self.network(planes, bias)


def export(network: Network, metadata: dict[str, str], path: Path, ranges: Ranges | None = None) -> None:
    """With the `ranges` of its activations, a denoiser is written in 8 bits."""
    metadata = {"apnp.format": METADATA_FORMAT, **metadata}
    if isinstance(network, CameraNetwork):
        export_camera(network, metadata, path)
    elif isinstance(network, counts.CountsNetwork):
        export_counts(network, metadata, path)
    else:
        export_denoiser(network, metadata, path, ranges)


def export_camera(network: CameraNetwork, metadata: dict[str, str], path: Path) -> None:
    examples = [torch.ones(1, INPUTS, 16, 16), torch.zeros(1, network.memory, 16 // STRIDE, 16 // STRIDE),
                torch.zeros(1, network.shape.widths[0], 1, 1)]
    inputs, outputs = ["planes", "memory", "bias"], ["outputs", "next_memory", "coarsest"]
    sizes = {"planes": "", "outputs": "", "memory": "memory_", "next_memory": "memory_", "coarsest": "coarsest_"}
    axes = {name: {0: "N", 2: f"{prefix}H", 3: f"{prefix}W"} for name, prefix in sizes.items()} | {"bias": {0: "N"}}
    write(traced(CameraContract(copy.deepcopy(network)), examples, inputs, outputs, axes), metadata, path)


def export_counts(network: counts.CountsNetwork, metadata: dict[str, str], path: Path) -> None:
    examples = [torch.ones(1, counts.INPUTS, 16, 16), torch.zeros(1, network.shape.widths[0], 1, 1)]
    axes = {name: {0: "N", 2: "H", 3: "W"} for name in ("planes", "change")}
    write(traced(CountsContract(copy.deepcopy(network)), examples, ["planes", "bias"], ["change"], axes), metadata, path)


def export_denoiser(network: Prior | DruNet, metadata: dict[str, str], path: Path, ranges: Ranges | None) -> None:
    examples = [torch.ones(1, network.channels + 1, 16, 16)]
    inputs, outputs = ["noisy"], ["clean"]
    channels = [network.channels]
    axes = {name: {0: "N", 2: "H", 3: "W"} for name in inputs + outputs}
    if isinstance(network, Prior):
        metadata["apnp.reach"] = str(REACH)
        if network.memory:
            examples.append(torch.zeros(1, network.memory, 16 // STRIDE, 16 // STRIDE))
            inputs.append("memory")
            outputs.append("next_memory")
            channels.append(network.memory)
            axes.update({name: {0: "N", 2: "memory_H", 3: "memory_W"} for name in (inputs[1], outputs[1])})
            metadata["apnp.memory_stride"] = str(STRIDE)

    # A copy: the caller's stays on its device, for calibration.
    model = traced(Contract(copy.deepcopy(network)), examples, inputs, outputs, axes)
    for output, count in zip(model.graph.output, channels):
        output.type.tensor_type.shape.dim[1].dim_value = count
    if ranges:
        Rewriter(model, ranges).rewrite()
    write(model, metadata, path)


def traced(module: nn.Module, examples: list[Tensor], inputs: list[str], outputs: list[str],
           axes: dict[str, dict[int, str]]) -> onnx.ModelProto:
    # The engine recognises the graphs of the exporter that traces, which later PyTorch no longer uses by default.
    tracing: dict[str, Any] = {"dynamo": False} if "dynamo" in inspect.signature(torch.onnx.export).parameters else {}
    file = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The shape inference of prim::Constant")  # harmless, in PyTorch 1.13
        torch.onnx.export(module.cpu().eval(), tuple(examples), file, opset_version=17,
                          input_names=inputs, output_names=outputs, dynamic_axes=axes, **tracing)
    return onnx.load_from_string(file.getvalue())


def write(model: onnx.ModelProto, metadata: dict[str, str], path: Path) -> None:
    onnx.helper.set_model_props(model, metadata)
    onnx.checker.check_model(model)

    partial = path.with_suffix(".partial")
    partial.write_bytes(model.SerializeToString())
    os.replace(partial, path)
