"""Runs the apnp on the PATH over files that other libraries wrote, so that those libraries can judge the results."""

import json
import math
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any, Callable, ClassVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Writer = Callable[[Path], object]
HEIGHT, WIDTH = 24, 40

# Hardly any blur and no noise: each result is nearly its input, so a garbled or misplaced plane shows.
UNCHANGED = ["--psf", "gaussian:0.3", "--noise", "0.1", "--method", "tv", "--device", "cpu", "--threads", "1"]


def scene(*leading: int, top: float = 200, dtype: str = "u1") -> Array:
    """Smooth planes of HEIGHT × WIDTH from top / 10 to top, no two alike."""
    plane, row, column = np.indices((math.prod(leading), HEIGHT, WIDTH))
    waves = np.sin(0.21 * column + 1.3 * plane) * np.cos(0.17 * row + 0.7 * plane)
    planes: Array = (top * (0.55 + 0.45 * waves)).astype(dtype)
    return planes.reshape((*leading, HEIGHT, WIDTH))


def interleaved(channels: int, top: float = 200, dtype: str = "u1") -> Array:
    return np.ascontiguousarray(np.moveaxis(scene(channels, top=top, dtype=dtype), 0, -1))


class Restored(unittest.TestCase):
    """Writes a subclass's files, and restores them all twice: into same/, and at scale 2 into large/."""

    files: ClassVar[dict[str, Writer]] = {}
    folder: ClassVar[Path]
    lines: ClassVar[dict[str, dict[str, Any]]]

    @classmethod
    def setUpClass(cls) -> None:
        cls.folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        (cls.folder / "in").mkdir()
        for name, write in cls.files.items():
            write(cls.folder / "in" / name)

        cls.lines = {}
        for output, scale in ("same", "1"), ("large", "2"):
            for text in cls.apnp("batch", "in", "-o", output, "--scale", scale).stdout.splitlines():
                line = json.loads(text)
                cls.lines[f"{output}/{Path(line['input']).name}"] = line

    @classmethod
    def apnp(cls, *arguments: str) -> "subprocess.CompletedProcess[str]":
        return subprocess.run(["apnp", *arguments, *UNCHANGED], cwd=cls.folder, capture_output=True, text=True)

    def path(self, name: str) -> Path:
        """The path of an input, or of a result that must have been made."""
        if name in self.lines:
            self.assertEqual(self.lines[name]["status"], "restored", self.lines[name])
        return self.folder / name

    def warnings(self, name: str) -> str:
        self.path(name)
        return "\n".join(self.lines[name]["warnings"])

    def assert_alike(self, result: Array, original: Array) -> None:
        self.assertEqual((result.shape, result.dtype.name), (original.shape, original.dtype.name))
        tolerance = 0.03 * np.nanmax(np.abs(original.astype(float)))
        np.testing.assert_allclose(result.astype(float), original.astype(float), rtol=0, atol=tolerance)
