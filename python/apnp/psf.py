"""Point-spread functions, as arrays that sum to 1 and have their centre in the middle."""
from __future__ import annotations

import ctypes
import os
from typing import Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._library import Handle, call

__all__ = ["airy", "confocal", "disk", "gaussian", "moffat", "motion", "read", "widefield"]

PsfLike = Union[str, "os.PathLike[str]", ArrayLike]


def read(spec: PsfLike) -> NDArray[np.float32]:
    """The PSF that a spec, a file or an array stands for.

    Parameters
    ----------
    spec : str, path or array_like
        A spec such as ``"gaussian:1.6"``, the path of a file that the command reads, or weights in 2-D or 3-D.

    Returns
    -------
    numpy.ndarray
        The weights, cropped around their centre: [rows, columns], or [planes, rows, columns].
    """
    return weights_of(handle_of(spec))


def gaussian(sigma: float, sigma_y: float | None = None, degrees: float = 0) -> NDArray[np.float32]:
    """A soft lens.

    Parameters
    ----------
    sigma, sigma_y : float
        The deviations in pixels along its first axis and, if it is not round, along its second.
    degrees : float
        How far the first axis is turned anticlockwise from the horizontal.
    """
    return drawn("gaussian", sigma, sigma if sigma_y is None else sigma_y, degrees)


def disk(radius: float) -> NDArray[np.float32]:
    """A lens out of focus, with the `radius` in pixels."""
    return drawn("disk", radius)


def motion(length: float, degrees: float = 0) -> NDArray[np.float32]:
    """Steady movement over `length` pixels, along a line that is turned anticlockwise from the horizontal by `degrees`."""
    return drawn("motion", length, degrees)


def airy(radius: float) -> NDArray[np.float32]:
    """Diffraction at a round aperture, whose first dark ring has this `radius` in pixels."""
    return drawn("airy", radius)


def moffat(fwhm: float, beta: float) -> NDArray[np.float32]:
    """A star through the atmosphere, `fwhm` pixels wide at half its height. Its wings fall faster as `beta` grows."""
    return drawn("moffat", fwhm, beta)


def widefield(*, na: float, index: float, wavelength: float, pixel: float, step: float | None = None,
              sample: float | None = None, depth: float | None = None) -> NDArray[np.float32]:
    """A widefield microscope's, by Born and Wolf; or with `sample`, by Gibson and Lanni. Lengths are in nanometres.

    Parameters
    ----------
    na, index : float
        The objective's numerical aperture, and the refractive index of its oil, water or air.
    wavelength : float
        Of the emitted light.
    pixel, step : float
        A pixel's width, and the distance between planes. Without a step, the PSF is the plane in focus.
    sample, depth : float, optional
        The specimen's refractive index, and how far it lies under the coverslip.
    """
    return named("widefield", na=na, index=index, wavelength=wavelength, pixel=pixel, step=step, sample=sample, depth=depth)


def confocal(*, na: float, index: float, wavelength: float, pixel: float, step: float | None = None,
             sample: float | None = None, depth: float | None = None, excitation: float | None = None,
             pinhole: float = 1) -> NDArray[np.float32]:
    """A confocal microscope's. It takes the parameters of `widefield`, and two more.

    Parameters
    ----------
    excitation : float, optional
        The laser's wavelength. By default, that of the emitted light.
    pinhole : float
        Its diameter in Airy units.
    """
    return named("confocal", na=na, index=index, wavelength=wavelength, pixel=pixel, step=step, sample=sample, depth=depth,
                 excitation=excitation, pinhole=pinhole)


def drawn(shape: str, *numbers: float) -> NDArray[np.float32]:
    return read(f"{shape}:{','.join(repr(float(number)) for number in numbers)}")


def named(kind: str, **values: float | None) -> NDArray[np.float32]:
    return read(f"{kind}:{','.join(f'{name}={float(value)!r}' for name, value in values.items() if value is not None)}")


def handle_of(psf: PsfLike) -> Handle:
    if isinstance(psf, (str, os.PathLike)):
        return Handle("apnp_psf_read", os.fsencode(psf))
    weights = np.ascontiguousarray(psf, np.float64)
    if weights.ndim > 3:
        raise ValueError(f"a PSF has at most 3 dimensions, and this one has {weights.ndim}")
    depth, height, width = (1, 1, *weights.shape)[-3:]
    return Handle("apnp_psf_create", ctypes.c_void_p(weights.ctypes.data), width, height, depth)


def weights_of(psf: Handle) -> NDArray[np.float32]:
    sides = (ctypes.c_int32 * 3)()
    call("apnp_psf_weights", psf, sides, None, ctypes.c_size_t(0))
    weights = np.empty(sides[::-1], np.float32)
    call("apnp_psf_weights", psf, sides, ctypes.c_void_p(weights.ctypes.data), ctypes.c_size_t(weights.size))
    return weights[0] if len(weights) == 1 else weights
