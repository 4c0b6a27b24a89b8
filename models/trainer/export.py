"""Writes a network as an ONNX file that meets the engine's model contract."""
from __future__ import annotations

import copy
import io
import os
import warnings
from pathlib import Path

import onnx
import torch
from torch import Tensor, nn

from .drunet import DruNet
from .network import REACH, STRIDE, Prior
from .quantise import Ranges, Rewriter

METADATA_FORMAT = "1"


class Contract(nn.Module):
    """Keeps the second output only for a network that takes it back."""

    def __init__(self, network: Prior | DruNet) -> None:
        super().__init__()
        self.network = network

    def forward(self, planes: Tensor, *memory: Tensor) -> Tensor | tuple[Tensor, Tensor]:
        clean, features = self.network(planes, *memory)
        return (clean, features) if memory else clean


def export(network: Prior | DruNet, metadata: dict[str, str], path: Path, ranges: Ranges | None = None) -> None:
    """With the `ranges` of its activations, the model is written in 8 bits."""
    examples = [torch.ones(1, network.channels + 1, 16, 16)]
    inputs, outputs = ["noisy"], ["clean"]
    channels = [network.channels]
    axes = {name: {0: "N", 2: "H", 3: "W"} for name in inputs + outputs}
    metadata = {"apnp.format": METADATA_FORMAT, **metadata}
    if isinstance(network, Prior):
        metadata["apnp.reach"] = str(REACH)
        if network.memory:
            examples.append(torch.zeros(1, network.memory, 16 // STRIDE, 16 // STRIDE))
            inputs.append("memory")
            outputs.append("next_memory")
            channels.append(network.memory)
            axes.update({name: {0: "N", 2: "memory_H", 3: "memory_W"} for name in (inputs[1], outputs[1])})
            metadata["apnp.memory_stride"] = str(STRIDE)

    contract = Contract(copy.deepcopy(network)).cpu().eval()  # a copy: the caller's stays on its device, for calibration
    file = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The shape inference of prim::Constant")  # harmless, in PyTorch 1.13
        torch.onnx.export(contract, tuple(examples), file, opset_version=17,
                          input_names=inputs, output_names=outputs, dynamic_axes=axes)
    model = onnx.load_from_string(file.getvalue())
    for output, count in zip(model.graph.output, channels):
        output.type.tensor_type.shape.dim[1].dim_value = count
    if ranges:
        Rewriter(model, ranges).rewrite()
    write(model, metadata, path)


def write(model: onnx.ModelProto, metadata: dict[str, str], path: Path) -> None:
    onnx.helper.set_model_props(model, metadata)
    onnx.checker.check_model(model)

    partial = path.with_suffix(".partial")
    partial.write_bytes(model.SerializeToString())
    os.replace(partial, path)
