"""Rewrites an exported prior so that its residual blocks, nine tenths of its arithmetic, run in 8-bit integers."""
from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import onnx
import torch
from numpy.typing import NDArray
from onnx import helper, numpy_helper
from torch import Tensor, nn

from .photographs import Photographs
from .task import Task

CALIBRATION_BATCHES = 40

Ranges = dict[str, tuple[float, float]]


@torch.no_grad()
def calibrate(task: Task, photographs: Photographs) -> Ranges:
    """The range of each convolution's input and output on training problems, under its weight's exported name.

    Nothing is clipped: the rare large values are the strong edges of nearly noiseless pictures.
    """
    ranges: Ranges = {}

    def record(name: str, _: nn.Module, inputs: tuple[Tensor], output: Tensor) -> None:
        for key, values in ((f"{name}.in", inputs[0]), (f"{name}.out", output)):
            low, high = ranges.get(key, (0.0, 0.0))
            ranges[key] = min(low, float(values.min())), max(high, float(values.max()))

    hooks = [module.register_forward_hook(partial(record, f"{name}.weight"))
             for name, module in task.named_modules() if isinstance(module, nn.Conv2d)]
    task.eval()
    for batch in range(CALIBRATION_BATCHES):
        task.loss(photographs, np.random.default_rng(batch), 3, 64)
    for hook in hooks:
        hook.remove()
    return ranges


class Rewriter:
    def __init__(self, model: onnx.ModelProto, ranges: Ranges) -> None:
        self.graph = model.graph
        self.ranges = ranges
        self.floats = {tensor.name: numpy_helper.to_array(tensor) for tensor in model.graph.initializer}

    def rewrite(self) -> None:
        nodes = [onnx.NodeProto.FromString(node.SerializeToString()) for node in self.graph.node]
        del self.graph.node[:]
        while nodes:
            if nodes[0].op_type == "Conv" and nodes[0].input[1].endswith("detect.weight"):
                detect, _, respond, *nodes = nodes
                self.graph.node.extend(self.block(detect, respond))
            else:
                self.graph.node.append(nodes.pop(0))
        used = {name for node in self.graph.node for name in node.input}
        for tensor in [tensor for tensor in self.graph.initializer if tensor.name not in used]:
            self.graph.initializer.remove(tensor)

    def block(self, detect: onnx.NodeProto, respond: onnx.NodeProto) -> list[onnx.NodeProto]:
        """The middle's range starts at zero, so rounding into it is the ReLU. Zero stays exactly zero throughout."""
        first, second = detect.input[1], respond.input[1]
        before, middle, after = (self.activation(name) for name in (f"{first}.in", f"{second}.in", f"{second}.out"))
        weights = [self.weights(first), self.weights(second)]
        bias = np.round(self.floats[detect.input[2]] / self.floats[before[0]] / self.floats[weights[0][1]]).astype(np.int32)
        return [
            helper.make_node("QuantizeLinear", [detect.input[0], *before], [f"{first}.x"]),
            helper.make_node("QLinearConv", [f"{first}.x", *before, *weights[0], *middle, self.constant(f"{first}.bias", bias)],
                             [f"{second}.x"], pads=[1] * 4),
            helper.make_node("QLinearConv", [f"{second}.x", *middle, *weights[1], *after], [f"{second}.y"], pads=[1] * 4),
            helper.make_node("DequantizeLinear", [f"{second}.y", *after], respond.output),
        ]

    def activation(self, name: str) -> list[str]:
        low, high = self.ranges[name]
        scale = np.array((high - low) / 255, np.float32)
        return [self.constant(f"{name}.scale", scale), self.constant(f"{name}.zero", np.array(np.round(-low / scale), np.uint8))]

    def weights(self, name: str) -> list[str]:
        scales = (np.abs(self.floats[name]).max((1, 2, 3)) / 127).astype(np.float32)
        return [self.constant(f"{name}.int8", np.round(self.floats[name] / scales[:, None, None, None]).astype(np.int8)),
                self.constant(f"{name}.scale", scales), self.constant(f"{name}.zero", np.zeros(len(scales), np.int8))]

    def constant(self, name: str, values: NDArray[Any]) -> str:
        self.floats[name] = values
        self.graph.initializer.append(numpy_helper.from_array(values, name))
        return name
