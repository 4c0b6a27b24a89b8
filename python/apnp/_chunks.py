"""Restores a Dask array lazily: in overlapping chunks, all with what was measured on one sample of the whole."""
from __future__ import annotations

import dataclasses
import itertools
from typing import Any, Callable, NamedTuple

import numpy as np

from . import _arrays, psf
from ._arrays import Array, ChannelAxis
from ._errors import warn
from ._library import Handle
from ._options import Settings
from ._report import Report

Restore = Callable[[Array, Settings, ChannelAxis], "tuple[Array, Report]"]

SOLVER_RADIUS, SOLVER_DEPTH = 32, 4  # what the networks and the steps reach, besides the PSF
MAX_PSF_OVERLAP = 64  # light from further away is a smooth haze, which a chunk's open border explains as well
ALIGNMENT = 8  # of a chunk's start, so that the networks meet each pixel as they would in the whole
LEAST_PART, LARGEST_SAMPLE = (16, 96, 96), (64, 256, 256)
FAN_IN = 8


class Sample(NamedTuple):
    """Parts of a picture, [planes, rows, columns, colours], where it is darkest and where it is brightest."""

    darkness: float
    dark: Array
    brightness: float
    bright: Array


def is_dask(image: object) -> bool:
    return hasattr(image, "__dask_graph__") and hasattr(image, "chunks") and hasattr(image, "rechunk")


def restore_lazily(image: Any, settings: Settings, channel_axis: ChannelAxis, restore: Restore) -> Any:
    import dask
    import dask.array

    if np.isnan(image.size):
        raise ValueError("the Dask array's chunks have unknown sizes; call its compute_chunk_sizes() first")
    colours = _arrays.colour_axis(image.shape, channel_axis)
    settings = for_any_worker(settings)
    stack = image[..., None] if colours is None else dask.array.moveaxis(image, colours, -1)
    has_planes = stack.ndim == 4
    stack = (stack if has_planes else stack[None]).rechunk({3: -1})

    # The sample's calibration stands in for the measurements that each chunk would otherwise make of itself.
    least = np.minimum(LEAST_PART, stack.shape[:3]).tolist()
    spans = [list(spans_along(*each)) for each in zip(stack.chunks, overlaps(settings), (1, ALIGNMENT, ALIGNMENT), least)]
    size = [min(limit, *(outer.stop - outer.start for outer, _ in along)) for limit, along in zip(LARGEST_SAMPLE, spans)]
    parts = {place: stack[tuple(outer for outer, _ in chosen)].rechunk(-1).to_delayed(optimize_graph=False).item()
             for place, chosen in zip(np.ndindex(*map(len, spans)), itertools.product(*spans))}
    samples = [dask.delayed(sample_of)(part, size) for part in parts.values()]
    while len(samples) > 1:
        samples = [dask.delayed(merged)(*samples[start:start + FAN_IN]) for start in range(0, len(samples), FAN_IN)]
    job = Job(settings, restore)
    calibration = dask.delayed(job.calibrate)(samples[0])

    blocks = np.empty((*map(len, spans), 1), object)
    for place, chosen in zip(parts, itertools.product(*spans)):
        factors = (1, settings.scale, settings.scale)
        wanted = [(inner.start * factor, inner.stop * factor) for (_, inner), factor in zip(chosen, factors)]
        result = dask.delayed(job.restore_part)(parts[place], calibration, wanted)
        block_shape = (*(stop - start for start, stop in wanted), stack.shape[3])
        blocks[(*place, 0)] = dask.array.from_delayed(result, block_shape, image.dtype)
    whole = dask.array.block(blocks.tolist())
    whole = whole if has_planes else whole[0]
    return whole[..., 0] if colours is None else dask.array.moveaxis(whole, -1, colours)


def for_any_worker(settings: Settings) -> Settings:
    """With a PSF's file read here, since a worker may not have it. Wrong options are refused now, and not when computing."""
    is_assumed = settings.psf is None and settings.scale > 1
    if (settings.psf is None and not is_assumed) or settings.psf_word in ("auto", "stars") or settings.refine_psf:
        raise ValueError("a Dask array needs a stated PSF; apnp.estimate_psf can find one in a part of it")
    if settings.boundary == "periodic":
        raise ValueError("a chunk does not wrap around, so a Dask array needs the open boundary")
    if settings.psf is not None and settings.psf_word not in ("widefield", "confocal"):
        settings = dataclasses.replace(settings, psf=psf.read(settings.psf))
    Handle("apnp_restorer_create", settings.engine, settings.for_library()).close()
    return settings


def overlaps(settings: Settings) -> list[int]:
    """Along the planes, the rows and the columns."""
    shape = (1, 1) if settings.psf is None else psf.read(settings.psf).shape
    depth, height, width = (1, *shape)[-3:]
    lateral = [min(side // 2 // settings.scale, MAX_PSF_OVERLAP) + SOLVER_RADIUS for side in (height, width)]
    return [min(depth // 2, MAX_PSF_OVERLAP) + SOLVER_DEPTH if depth > 1 else 0, *lateral]


def spans_along(lengths: tuple[int, ...], overlap: int, alignment: int, least: int) -> Any:
    """For each chunk: the stretch that is read, which is at least so long, and the chunk's own within that."""
    whole = sum(lengths)
    for end, length in zip(itertools.accumulate(lengths), lengths):
        start = max(min(end - length - overlap, whole - least), 0) // alignment * alignment
        yield slice(start, min(max(end + overlap, start + least), whole)), slice(end - length - start, end - start)


def sample_of(part: Array, size: list[int]) -> Sample:
    from_colours = np.nan_to_num(part.mean(3, dtype=np.float32), nan=np.inf)
    rows, columns = (max(length // ALIGNMENT, 1) for length in part.shape[1:3])
    cells = from_colours[:, :rows * ALIGNMENT, :columns * ALIGNMENT]
    means = cells.reshape(len(part), rows, cells.shape[1] // rows, columns, -1).mean((2, 4))
    lights = np.where(np.isfinite(means), means, -np.inf)

    def around(index: np.intp) -> Array:
        centre = np.multiply(np.unravel_index(index, means.shape), (1, ALIGNMENT, ALIGNMENT))
        starts = [np.clip(middle - side // 2, 0, length - side) for middle, side, length in zip(centre, size, part.shape)]
        return part[tuple(slice(start, start + side) for start, side in zip(starts, size))].copy()

    return Sample(float(means.min()), around(means.argmin()), float(lights.max()), around(lights.argmax()))


def merged(*samples: Sample) -> Sample:
    darkest, brightest = min(samples, key=lambda each: each.darkness), max(samples, key=lambda each: each.brightness)
    return Sample(darkest.darkness, darkest.dark, brightest.brightness, brightest.bright)


class Job:
    """What runs on the workers."""

    def __init__(self, settings: Settings, restore: Restore) -> None:
        self.settings, self.restore = settings, restore

    def calibrate(self, sample: Sample) -> bytes:
        return self.restore(np.concatenate([sample.dark, sample.bright], 2), self.settings, -1)[1]._calibration

    def restore_part(self, part: Array, calibration: bytes, wanted: list[tuple[int, int]]) -> Array:
        result, report = self.restore(part, dataclasses.replace(self.settings, calibration=calibration), -1)
        warn(report.warnings)
        return result[tuple(slice(*ends) for ends in wanted)]
