"""Opens PyTorch files without running code from them.

torch.load is not used: in 1.13.0 it ignores a custom unpickler and its `weights_only` cannot read floats, and before 2.6 that
option could be bypassed. Both of its formats are a pickle that refers to raw storages, which is little to read.
"""
from __future__ import annotations

import pickle
import zipfile
from collections import OrderedDict
from pathlib import Path
from typing import IO, Any

import torch
from torch import Tensor


def view_of(storage: Tensor, offset: int, size: tuple[int, ...], stride: tuple[int, ...], *_: object) -> Tensor:
    return storage.as_strided(size, stride, offset)


ALLOWED = {
    "collections.OrderedDict": OrderedDict,
    "torch._utils._rebuild_tensor_v2": view_of,
    "torch._utils._rebuild_parameter": lambda tensor, *_: tensor,
    "torch.FloatStorage": torch.float32,
    "torch.HalfStorage": torch.float16,
    "torch.DoubleStorage": torch.float64,
    "torch.LongStorage": torch.int64,
}


class TensorUnpickler(pickle.Unpickler):
    """Builds tensors over empty storages, for the caller to fill."""

    def __init__(self, file: IO[bytes], storages: dict[str, Tensor]) -> None:
        super().__init__(file)
        self.storages = storages

    def find_class(self, module: str, name: str) -> Any:
        if f"{module}.{name}" not in ALLOWED:
            raise pickle.UnpicklingError(f"it would run {module}.{name}")
        return ALLOWED[f"{module}.{name}"]

    def persistent_load(self, reference: Any) -> Tensor:
        _, dtype, key, _, count, *_ = reference
        return self.storages.setdefault(key, torch.empty(count, dtype=dtype))


def fill(storage: Tensor, file: IO[bytes]) -> None:
    storage.numpy().data.cast("B")[:] = file.read(storage.numel() * storage.element_size())


def read_archive(path: Path) -> object:
    storages: dict[str, Tensor] = {}
    with zipfile.ZipFile(path) as archive:
        folder = archive.namelist()[0].split("/")[0]
        loaded = TensorUnpickler(archive.open(f"{folder}/data.pkl"), storages).load()
        for key, storage in storages.items():
            fill(storage, archive.open(f"{folder}/data/{key}"))
    return loaded


def read_stream(path: Path) -> object:
    """The format before 1.6: three pickles of header, the object, the storages' keys, then each storage after its length."""
    storages: dict[str, Tensor] = {}
    with path.open("rb") as file:
        *_, loaded, keys = (TensorUnpickler(file, storages).load() for _ in range(5))
        for key in keys:
            file.read(8)
            fill(storages[key], file)
    return loaded


def load_tensors(path: Path) -> dict[str, Any]:
    try:
        loaded = read_archive(path) if zipfile.is_zipfile(path) else read_stream(path)
    except (pickle.UnpicklingError, zipfile.BadZipFile, EOFError, LookupError, RuntimeError, TypeError, ValueError) as error:
        raise ValueError(f"{path} is not a plain file of tensors: {error}") from error
    if not isinstance(loaded, dict):
        raise ValueError(f"{path} holds no named tensors")
    return loaded
