"""Reads an exported model back, so that training can go on from it without its checkpoint."""
from __future__ import annotations

from pathlib import Path

import onnx
import torch
from google.protobuf.message import DecodeError
from onnx import numpy_helper
from torch import Tensor

from .recipes import Recipe
from .run import Run
from .task import Task


def start_from(path: Path, name: str, recipe: Recipe, seed: int) -> Run:
    """A new run, with the file's weights and widths."""
    run = Run(name, recipe.fitted_to(read_exported(path)[0]), seed)
    load_exported(run.task, path)
    return run


def load_exported(task: Task, path: Path) -> None:
    weights, metadata = read_exported(path)
    try:
        task.load_exported({name.removeprefix("network."): weight for name, weight in weights.items()}, metadata)
    except (KeyError, RuntimeError) as error:
        raise ValueError(f"{path} is not a float model of this recipe") from error


def read_exported(path: Path) -> tuple[dict[str, Tensor], dict[str, str]]:
    try:
        model = onnx.load_from_string(path.read_bytes())
    except DecodeError as error:
        raise ValueError(f"{path} is not an ONNX file") from error
    weights = {tensor.name: torch.tensor(numpy_helper.to_array(tensor)) for tensor in model.graph.initializer}
    return weights, {entry.key: entry.value for entry in model.metadata_props}
