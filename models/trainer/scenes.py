"""Sharp scenes that photographs lack: stars, cells and text. White is 1."""
from __future__ import annotations

import string
from functools import lru_cache

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from .photographs import Plane

FONTS = ("DejaVuSans.ttf", "DejaVuSerif.ttf", "DejaVuSansMono.ttf", "DejaVuSans-Bold.ttf")
LETTERS = list(3 * string.ascii_lowercase + string.ascii_uppercase + string.digits + 14 * " " + ".,:")
OVERSAMPLING = 2  # text is drawn larger and shrunk, so that its edges fall between pixels


def draw(random: np.random.Generator, height: int, width: int) -> Plane:
    scene = (stars, cells, text)[random.integers(3)]
    return scene(random, height, width).astype(np.float32)


def stars(random: np.random.Generator, height: int, width: int) -> Plane:
    """Points of very different fluxes on a sky that is flat or nearly so."""
    count = random.integers(3, 40)
    points = np.zeros((height, width), np.float32)
    points[random.integers(height, size=count), random.integers(width, size=count)] = 10 ** random.uniform(-2, 0, count)
    points = ndimage.gaussian_filter(points, random.uniform(0.4, 1.0), mode="wrap")
    nebula = random.choice([0, 0.03]) * texture(random, height, width, grain=8)
    return points * random.uniform(0.3, 2) / points.max() + nebula + random.uniform(0.01, 0.15)


def cells(random: np.random.Generator, height: int, width: int) -> Plane:
    """Mottled ellipses that glow on a dark ground, some with a bright membrane."""
    rows, columns = np.mgrid[:height, :width]
    scene = np.zeros((height, width), np.float32)
    for _ in range(random.integers(2, 9)):
        down, right = rows - random.uniform(0, height), columns - random.uniform(0, width)
        distance = np.hypot(down * random.uniform(0.7, 1.4), right + down * random.uniform(-0.4, 0.4))
        depth = random.uniform(3, 22) - distance
        membrane = random.choice([0, 0, 1]) * np.exp(-depth**2 / 2)
        scene += random.uniform(0.2, 1) * (np.clip(depth / random.uniform(0.5, 2.5), 0, 1) + membrane)
    mottle = np.exp(random.uniform(0.1, 0.7) * texture(random, height, width, grain=random.uniform(0.8, 3)))
    scene *= mottle
    return scene * random.uniform(0.15, 0.9) / max(scene.max(), 0.1) + random.uniform(0, 0.1)


def text(random: np.random.Generator, height: int, width: int) -> Plane:
    """Lines of letters at a slight angle, dark on light or the other way round."""
    side = 3 * max(height, width) // 2 * OVERSAMPLING
    size = int(random.integers(9, 30)) * OVERSAMPLING
    page = Image.new("L", (side, side))
    font = open_font(FONTS[random.integers(len(FONTS))], size)
    for top in range(0, side, int(size * random.uniform(1.1, 1.8))):
        ImageDraw.Draw(page).text((0, top), "".join(random.choice(LETTERS, 2 * side // size)), 255, font)
    ink = np.asarray(page.rotate(random.normal(0, 4), Image.BICUBIC).reduce(OVERSAMPLING), np.float32) / 255
    top, left = (len(ink) - height) // 2, (len(ink) - width) // 2
    dark, light = random.uniform(0.02, 0.35), random.uniform(0.55, 0.98)
    paper, pen = (light, dark) if random.random() < 0.75 else (dark, light)
    return paper + (pen - paper) * ink[top:top + height, left:left + width]


def texture(random: np.random.Generator, height: int, width: int, grain: float) -> Plane:
    """Smooth noise of unit deviation."""
    smooth = ndimage.gaussian_filter(random.standard_normal((height, width), np.float32), grain, mode="wrap")
    return smooth / smooth.std()


@lru_cache
def open_font(name: str, size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    try:
        return ImageFont.truetype(name, size)
    except OSError:
        return ImageFont.load_default()
