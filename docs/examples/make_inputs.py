"""Makes the inputs of the recipes in this folder. It needs SciPy, scikit-image, tifffile, Astropy, DejaVu, ffmpeg and apnp."""
from __future__ import annotations

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import tifffile
from astropy.io import fits
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage, signal
from skimage import data

Frame = NDArray[np.float64]

HERE = Path(__file__).parent
MARGIN = 16  # of the scene, which is blurred with the frame and then cut off

NOTICE = """Notice to all boat owners

The north quay closes on 3 March for
repairs to the sea wall. Boats at berths
12 to 47 must be moved by noon that day.

Temporary moorings cost 8.50 a night,
and are booked at the harbour office.
Fuel and fresh water stay available at
the south steps, from 07:30 to 18:00.

The work should take about six weeks."""


def blurred(scene: Frame, psf: Frame) -> Frame:
    weights = (psf / psf.sum()).reshape(psf.shape + (1,) * (scene.ndim - 2))
    return ndimage.convolve(scene, weights)[MARGIN:-MARGIN, MARGIN:-MARGIN]


def in_bytes(frame: Frame, noise: float, random: np.random.Generator) -> NDArray[np.uint8]:
    return (frame + random.normal(0, noise, frame.shape)).round().clip(0, 255).astype(np.uint8)


def in_counts(light: Frame, offset: float, random: np.random.Generator) -> NDArray[np.uint16]:
    return (random.poisson(light) + random.normal(offset, 2, light.shape)).round().astype(np.uint16)


def shaken_photograph(random: np.random.Generator) -> None:
    time = np.linspace(0, 1, 400)
    path = np.array([4 * np.sin(5 * time), 14 * time**1.6])
    rows, columns = path - path.mean(1, keepdims=True)
    psf = ndimage.gaussian_filter(np.histogram2d(rows, columns, 21, [[-10.5, 10.5]] * 2)[0], 0.5)
    Image.fromarray(in_bytes(blurred(data.coffee().astype(float), psf), 1.5, random)).save(HERE / "shaken.jpg", quality=95)


def defocused_document(random: np.random.Generator) -> None:
    page = Image.new("L", (480, 340), 225)
    ImageDraw.Draw(page).text((40, 36), NOTICE, fill=35, font=ImageFont.truetype("DejaVuSerif.ttf", 18), spacing=5)
    rows, columns = np.mgrid[-7:8, -7:8]
    disk = (5.5 - np.hypot(rows, columns)).clip(0, 1)
    Image.fromarray(in_bytes(blurred(np.asarray(page, float), disk), 1, random)).save(HERE / "document.png")


def microscope_frame(random: np.random.Generator) -> None:
    """Cells with filaments and a nucleus, in 12 bits."""
    side = 256
    rows, columns = np.mgrid[:side, :side]
    light = np.full((side, side), 5.0)
    for centre in np.array([(70, 75), (95, 190), (190, 110)]):
        light += 350 * (np.hypot(rows - centre[0], 0.8 * (columns - centre[1])) < 14)
        for angle in random.uniform(0, 2 * np.pi, 26):
            headings = angle + np.cumsum(random.normal(0, 0.035, 200))
            path = centre + np.cumsum(0.3 * np.stack([np.sin(headings), np.cos(headings)], 1), 0)
            np.add.at(light, tuple(path[50:].clip(0, side - 1).astype(int).T), 450)
    tifffile.imwrite(HERE / "cells.tif", in_counts(ndimage.gaussian_filter(light, np.hypot(1.8, 0.6)), 100, random))


def z_stack(random: np.random.Generator) -> None:
    """A hollow shell among beads, under a widefield microscope."""
    shape, pixel, step = (24, 72, 72), 110, 300
    offsets = (np.indices(shape).T - np.array(shape) / 2) * (step / pixel, 1, 1)
    light = 1500.0 * (abs(np.linalg.norm(offsets, axis=-1).T - 18) < 1.2)
    np.add.at(light, tuple(random.integers(shape, size=(60, 3)).T), 40_000)
    with tempfile.NamedTemporaryFile(suffix=".tif") as file:
        optics = f"widefield:na=1.2,index=1.33,wavelength=520,pixel={pixel},step={step}"
        subprocess.run(["apnp", "psf", optics, "-o", file.name], check=True)
        psf = tifffile.imread(file.name).astype(float)
    hazy = signal.fftconvolve(ndimage.gaussian_filter(light, 0.6), psf / psf.sum(), "same") + 5
    tifffile.imwrite(HERE / "stack.tif", in_counts(hazy, 100, random), imagej=True, compression="zlib",
                     resolution=(1000 / pixel,) * 2, metadata={"axes": "ZYX", "spacing": step / 1000, "unit": "um"})


def star_field(random: np.random.Generator) -> None:
    """Stars that trailed by 9 pixels, since the mount did not keep up."""
    side = 256 + 2 * MARGIN
    light = np.zeros((side, side))
    np.add.at(light, tuple(random.integers(side, size=(2, 45))), 4000 * 30 ** random.random(45))
    sky = blurred(ndimage.gaussian_filter(light, 1.0) + 400, np.ones((1, 9)))
    fits.writeto(HERE / "stars.fits", in_counts(sky, 0, random), overwrite=True)


def panning_video(random: np.random.Generator) -> None:
    """A camera that moves 11 pixels to the right in each exposure."""
    scene = blurred(data.chelsea().astype(float), np.ones((1, 11)))
    frames = np.stack([in_bytes(scene[10:250, 11 * index:11 * index + 320], 1.5, random) for index in range(8)])
    command = "ffmpeg -v error -y -f rawvideo -pix_fmt rgb24 -s 320x240 -r 8 -i - -crf 10 -pix_fmt yuv420p -bitexact"
    subprocess.run([*command.split(), HERE / "pan.mp4"], input=frames.tobytes(), check=True)


if __name__ == "__main__":
    for make in shaken_photograph, defocused_document, microscope_frame, z_stack, star_field, panning_video:
        make(np.random.default_rng(1))
