"""The keywords of the public functions, as an apnp_options."""
from __future__ import annotations

import ctypes
import operator
import os
from dataclasses import dataclass
from typing import Literal

from . import _structs
from ._library import Handle, engine
from ._structs import Flag
from .psf import PsfLike, handle_of


@dataclass(frozen=True)
class Settings:
    """`restore` says what each means."""

    psf: PsfLike | None = None
    method: str | None = None
    scale: int = 1
    noise: float | None = None
    white: float | None = None
    iterations: int | None = None
    lambda_: float | None = None
    model: str | os.PathLike[str] | None = None
    gain: float | None = None
    offset: float | None = None
    read_noise: float | None = None
    boundary: Literal["open", "periodic"] = "open"
    refine_psf: bool = False
    psf_size: int | None = None
    region: tuple[int, int, int, int] | None = None
    search: bool = True
    full_strength: bool = False
    linear: bool = False
    align_centres: bool = False
    memory: int | None = None
    threads: int | None = None
    device: str = "auto"
    calibration: bytes | None = None

    def __post_init__(self) -> None:
        # To the library a zero is the default, and ctypes would wrap a large number around.
        for name in "scale", "iterations", "psf_size", "threads", "memory":
            value = getattr(self, name)
            if value is not None and not 0 < operator.index(value) < 2 ** (63 if name == "memory" else 31):
                raise ValueError(f"{name} is out of range: {value}")
        for name in "white", "lambda_":
            if getattr(self, name) == 0:
                raise ValueError(f"{name} must be above 0")
        if self.boundary not in ("open", "periodic"):
            raise ValueError(f"boundary must be 'open' or 'periodic', not {self.boundary!r}")
        if (self.offset is None) != (self.read_noise is None):
            raise ValueError("the read noise is the noise at the offset, so give both or neither")

    @property
    def engine(self) -> Handle:
        return engine(self.threads, self.device)

    @property
    def psf_word(self) -> str:
        """auto, stars, widefield, confocal or a shape's name; or empty."""
        return self.psf.split(":")[0].strip().lower() if isinstance(self.psf, str) else ""

    def for_library(self) -> _structs.Options:
        word = self.psf_word
        is_optics = word in ("widefield", "confocal")
        psf = None if self.psf is None or is_optics or word in ("auto", "stars") else handle_of(self.psf)
        switches = {
            Flag.HAS_NOISE: self.noise is not None, Flag.HAS_GAIN: self.gain is not None, Flag.HAS_DARK: self.offset is not None,
            Flag.PERIODIC: self.boundary == "periodic", Flag.REFINE_PSF: self.refine_psf, Flag.FIND_STARS: word == "stars",
            Flag.NO_SEARCH: not self.search, Flag.FULL_STRENGTH: self.full_strength, Flag.LINEAR: self.linear,
            Flag.ALIGN_CENTRES: self.align_centres, Flag.FIND_PSF: word == "auto",
        }
        numbers = "scale iterations lambda_ white noise gain offset read_noise memory psf_size".split()
        options = _structs.Options(
            flags=sum(flag for flag, is_on in switches.items() if is_on), psf=psf and psf.address,
            microscope=str(self.psf).encode() if is_optics else None,
            method=None if self.method is None else self.method.encode(),
            model=None if self.model is None else os.fsencode(self.model), region=tuple(self.region or ()),
            **{name: getattr(self, name) or 0 for name in numbers})
        if self.calibration:
            options.calibration = ctypes.pointer(_structs.Calibration.from_buffer_copy(self.calibration))
        options.psf_handle = psf  # which must live as long as the struct
        return options
