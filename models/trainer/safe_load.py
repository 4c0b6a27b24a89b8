"""Opens PyTorch files without running code from them."""
from __future__ import annotations

import pickle
import types
import zipfile
from pathlib import Path
from typing import Any, BinaryIO

import torch

TENSOR_PARTS = {
    ("collections", "OrderedDict"),
    ("torch._utils", "_rebuild_tensor_v2"),
    ("torch._utils", "_rebuild_parameter"),
    ("torch", "FloatStorage"),
    ("torch", "HalfStorage"),
    ("torch", "DoubleStorage"),
    ("torch", "LongStorage"),
}


class TensorUnpickler(pickle.Unpickler):
    """An allow-list. PyTorch's own `weights_only` cannot read floats in 1.13, and was bypassable before 2.6."""

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) not in TENSOR_PARTS:
            raise pickle.UnpicklingError(f"it would run {module}.{name}")
        return super().find_class(module, name)


def unpickle(file: BinaryIO, **options: Any) -> Any:
    return TensorUnpickler(file, **options).load()


def load_tensors(path: Path) -> dict[str, Any]:
    restricted = types.ModuleType("restricted_pickle")
    vars(restricted).update(Unpickler=TensorUnpickler, load=unpickle)
    try:
        refuse_torchscript(path)
        loaded = torch.load(path, map_location="cpu", pickle_module=restricted, weights_only=False)
    except (pickle.UnpicklingError, RuntimeError, EOFError) as error:
        raise ValueError(f"{path} is not a plain file of tensors: {error}") from error
    if not isinstance(loaded, dict):
        raise ValueError(f"{path} holds no named tensors")
    return loaded


def refuse_torchscript(path: Path) -> None:
    """torch.load hands such an archive to the TorchScript interpreter, past any unpickler."""
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            if any(name.endswith("constants.pkl") for name in archive.namelist()):
                raise pickle.UnpicklingError("it is a TorchScript program")
