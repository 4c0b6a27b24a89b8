"""Lends NumPy's arrays to the library. Only a type that it lacks is copied."""
from __future__ import annotations

from typing import Any, Literal, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._structs import Image

Array = NDArray[Any]
ChannelAxis = Union[int, Literal["auto"], None]

OWN_TYPES = (np.dtype(np.uint8), np.dtype(np.uint16), np.dtype(np.float32))
MAX_CHANNELS = 8  # a last axis up to this long is far more likely to be channels than a width


def colour_axis(shape: tuple[int, ...], channel_axis: ChannelAxis) -> int | None:
    """The axis of the colours, counted from the first; after checking that the others are those of a picture or a stack."""
    if channel_axis == "auto":
        channel_axis = -1 if len(shape) > 2 and shape[-1] <= MAX_CHANNELS else None
    is_axis = isinstance(channel_axis, (int, np.integer)) and -len(shape) <= channel_axis < len(shape)
    if channel_axis is not None and not is_axis:
        raise ValueError(f"channel_axis must be an axis of the array, None or 'auto', not {channel_axis!r}")
    if len(shape) - (channel_axis is not None) not in (2, 3):
        raise ValueError(f"a picture has rows and columns, and perhaps planes and colours; this array's shape is {shape}")
    if channel_axis is not None and shape[channel_axis] not in (1, 3):
        raise ValueError(f"an axis of {shape[channel_axis]} channels is neither grey nor RGB; "
                         "restore each channel by itself, or give channel_axis=None if it is a width")
    return None if channel_axis is None else int(channel_axis) % len(shape)


def enlarged(shape: tuple[int, ...], colours: int | None, scale: int) -> tuple[int, ...]:
    sides = [axis for axis in range(len(shape)) if axis != colours][-2:]
    return tuple(length * scale if axis in sides else length for axis, length in enumerate(shape))


def in_own_type(image: Array) -> Array:
    if image.dtype.kind not in "uif":
        raise TypeError(f"a picture holds integers or floats, not {image.dtype}")
    native = image.dtype.newbyteorder("=")
    own = image.astype(native if native in OWN_TYPES else np.float32, copy=False)
    is_broadcast = any(stride == 0 and length > 1 for stride, length in zip(own.strides, own.shape))
    return own.copy() if is_broadcast else own  # to the library, a stride of 0 means packed


def describe(array: Array, colours: int | None) -> Image:
    """The array must outlive the call."""
    stack = np.moveaxis(array, colours, -1) if colours is not None else array[..., None]
    stack = stack if stack.ndim == 4 else stack[None]
    return Image(type=stack.itemsize, data=stack.ctypes.data, **dict(zip(("depth", "height", "width", "colours"), stack.shape)),
                 **dict(zip(("plane_stride", "row_stride", "pixel_stride", "colour_stride"), stack.strides)))


def states_of(mask: ArrayLike | None, image: Image) -> NDArray[np.uint8] | None:
    if mask is not None and np.shape(mask) != (image.height, image.width):
        raise ValueError(f"the mask's shape must be {(image.height, image.width)}, not {np.shape(mask)}")
    return None if mask is None else np.ascontiguousarray(mask, bool).view(np.uint8)


class Buffers:
    """One call's source and destination."""

    def __init__(self, image: ArrayLike, out: Array | None, channel_axis: ChannelAxis, scale: int) -> None:
        if np.ma.is_masked(image):
            raise TypeError("a masked array's mask would be lost; fill it with NaN, which comes through unchanged")
        given = np.asarray(image)
        colours = colour_axis(given.shape, channel_axis)
        if given.size == 0:
            raise ValueError(f"a picture of shape {given.shape} is empty")
        shape = enlarged(given.shape, colours, scale)
        if out is not None and (out.shape, out.dtype, out.flags.writeable) != (shape, given.dtype, True):
            raise ValueError(f"out must be a writeable array of shape {shape} and type {given.dtype}")

        self.samples = in_own_type(given)
        self.result = np.empty_like(given, shape=shape) if out is None else out
        is_usable = self.result.dtype == self.samples.dtype and 0 not in self.result.strides
        self.written = self.result if is_usable else np.empty(shape, self.samples.dtype)
        self.source, self.destination = describe(self.samples, colours), describe(self.written, colours)

    def finish(self) -> list[str]:
        """Gives the result its caller's type, and returns any warning of what that clipped."""
        if self.written is self.result:
            return []
        if self.result.dtype.kind == "f":
            self.result[...] = self.written
            return []
        limits = np.iinfo(self.result.dtype)
        rounded = np.rint(self.written.astype(np.float64))
        self.result[...] = rounded.clip(limits.min, np.nextafter(limits.max + 1.0, 0))
        overflows = np.count_nonzero(rounded > limits.max)
        return [f"{overflows} sharpened samples pass {limits.max} and are clipped there; give floats"] if overflows else []
