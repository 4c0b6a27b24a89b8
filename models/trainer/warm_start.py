"""Reads an exported model back, so that training can go on from it without its checkpoint."""
from __future__ import annotations

from pathlib import Path

import onnx
import torch
from google.protobuf.message import DecodeError
from onnx import numpy_helper

from .task import Task


def load_exported(task: Task, path: Path) -> None:
    try:
        model = onnx.load_from_string(path.read_bytes())
    except DecodeError as error:
        raise ValueError(f"{path} is not an ONNX file") from error
    weights = {tensor.name: torch.tensor(numpy_helper.to_array(tensor)) for tensor in model.graph.initializer}
    try:
        task.network.load_state_dict({name: weights[f"network.{name}"] for name in task.network.state_dict()})
        task.load_metadata({entry.key: entry.value for entry in model.metadata_props})
    except (KeyError, RuntimeError) as error:
        raise ValueError(f"{path} is not a float model of this recipe") from error
