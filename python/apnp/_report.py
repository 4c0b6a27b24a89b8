"""How a restoration went."""
from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from . import _structs
from ._library import Handle
from .psf import weights_of


@dataclass(frozen=True)
class Report:
    """How a picture was restored, or what the search for its PSF found.

    Attributes
    ----------
    method : str or None
        The method that ran, such as ``"apnp-fast"``. None if none did.
    psf : numpy.ndarray or None
        The PSF that was used or found, summing to 1. None if there was none, and then the result is a copy.
    reason : str or None
        Why no PSF was found.
    spec : str or None
        A found PSF in words, where it has a simple shape.
    confidence : float
        In a PSF that was found in a photograph, from 0 to 1.
    fit : str
        ``"good"`` if the result, blurred again, matches the input; else ``"poor"``, or ``"unchecked"``.
    noise : float
        The noise's deviation that was solved for, where white is 255.
    held_back : float
        The fraction of the change that was undone, since the result looked worse with it.
    white : float
        The sample value that was taken for white.
    detector : tuple of float, or None
        For linear counts: the gain, the offset and the read noise, in the samples' units.
    iterations : int or None
        The steps that ``"rl"`` took.
    seconds : float
        The time of the search and the solve.
    warnings, notes : tuple of str
        Reasons to distrust the result, and the choices that were made for the caller.
    """

    method: str | None
    psf: NDArray[np.float32] | None = field(repr=False)
    reason: str | None
    spec: str | None
    confidence: float
    fit: str
    noise: float
    held_back: float
    white: float
    detector: tuple[float, float, float] | None
    iterations: int | None
    seconds: float
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    _calibration: bytes = field(repr=False)


def read_report(raw: _structs.Report) -> Report:
    """On the thread that made the call, and before it makes another."""
    method, fit, warnings, notes, reason, spec = (getattr(raw, name).decode()
                                                  for name in ("method", "fit", "warnings", "notes", "reason", "spec"))
    psf = Handle("apnp_last_psf")
    detector = (raw.gain, raw.offset, raw.read_noise) if raw.read_noise else None
    return Report(method or None, weights_of(psf) if psf.address else None, reason or None, spec or None, raw.confidence, fit,
                  raw.noise, raw.held_back, raw.white, detector, raw.iterations or None, raw.seconds,
                  tuple(warnings.splitlines()), tuple(notes.splitlines()), bytes(raw.calibration))
