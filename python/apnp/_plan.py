"""Many frames of one size."""
from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike

from . import _arrays
from ._arrays import Array, ChannelAxis
from ._errors import warn
from ._library import Handle
from ._options import Settings
from ._report import Report
from ._running import run
from .psf import PsfLike


class Plan:
    """Buffers and transforms for frames of one shape and one PSF, so that a frame costs only arithmetic.

    It takes one call at a time. Use it in a ``with`` block, or call `close`, to free its memory at once.

    Parameters
    ----------
    shape : tuple of int
        Of a frame: rows and columns, with or without an axis of three colours.
    psf : str, path or array_like
        As for `restore`. It may be None only when enlarging.
    channel_axis : int, None or "auto"
        The axis of the colours.
    **options
        Those of `restore` that hold for every frame, such as `method`, `scale`, `noise`, `white` and `threads`. The default
        method is ``"apnp-fast"``, and the default white the top of an integer's range or 1 for floats.

    Attributes
    ----------
    report : Report or None
        Of the last frame.
    """

    def __init__(self, shape: tuple[int, ...], psf: PsfLike | None = None, *, channel_axis: ChannelAxis = "auto",
                 **options: Any) -> None:
        self._settings = Settings(psf, **options)
        self._colours = _arrays.colour_axis(tuple(shape), channel_axis)
        sides = [int(length) for axis, length in enumerate(shape) if axis != self._colours]
        if len(sides) != 2 or max(sides) >= 2**31:
            raise ValueError(f"a plan is for single frames, and not for the shape {shape}")
        colours = 1 if self._colours is None else int(shape[self._colours])
        self._plan = Handle("apnp_plan_create", self._settings.engine, sides[1], sides[0], colours, self._settings.for_library())
        self.report: Report | None = None

    def restore(self, frame: ArrayLike, *, out: Array | None = None, mask: ArrayLike | None = None) -> Array:
        """Restores one frame.

        Parameters
        ----------
        frame : array_like
            Of the plan's shape, in any layout.
        out, mask : optional
            As for `restore`.

        Returns
        -------
        numpy.ndarray
            With the axes and the type of `frame`.
        """
        buffers = _arrays.Buffers(frame, out, self._colours, self._settings.scale)
        states = _arrays.states_of(mask, buffers.source)
        self.report = run("apnp_plan_restore", [self._plan, buffers.source, buffers.destination], states, None)
        warn([*self.report.warnings, *buffers.finish()])
        return buffers.result

    def close(self) -> None:
        """Frees the plan's memory. It can restore no more frames."""
        self._plan.close()

    def __enter__(self) -> Plan:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
