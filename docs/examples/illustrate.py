"""Draws the manual's pictures from what its commands wrote. From the root of a clone, run .ci/manual.py and then this."""
from __future__ import annotations

import io
import subprocess
from pathlib import Path

import numpy as np
import tifffile
from astropy.io import fits
from PIL import Image, ImageOps

HERE = Path(__file__).parent
IMAGES = HERE.parent / "images"
GAP = 8
INSET = 112


def side_by_side(name: str, pictures: list[Image.Image], psf: str | None = None) -> None:
    width, height = pictures[0].size
    sheet = Image.new(pictures[0].mode, (len(pictures) * (width + GAP) - GAP, height), "white")
    for index, picture in enumerate(pictures):
        sheet.paste(picture, (index * (width + GAP), 0))
    if psf:
        inset = ImageOps.pad(opened(psf).convert("L"), (INSET, INSET), Image.Resampling.NEAREST)
        sheet.paste(ImageOps.expand(inset, 2, "white"), (sheet.width - INSET - 12, 8))
    sheet.save(IMAGES / name, quality=92, optimize=True)


def opened(path: str | Path) -> Image.Image:
    picture = Image.open(path)
    return Image.fromarray((np.asarray(picture) >> 8).astype(np.uint8)) if picture.mode.startswith("I") else picture


def stretched(counts: np.ndarray, black: float, white: float) -> Image.Image:
    """With a square root, which shows the faint parts. Both halves of a picture get the same curve."""
    shares = ((counts.astype(float) - black) / (white - black)).clip(0, 1)
    return Image.fromarray((255 * np.sqrt(shares)).astype(np.uint8)).resize((448, 448), Image.Resampling.LANCZOS)


def top_and_side(path: str | Path) -> Image.Image:
    """A stack's middle plane, above its middle row through all planes."""
    stack = tifffile.imread(path)
    top, side = (stretched(cut, 100, 1300) for cut in (stack[len(stack) // 2], stack[:, stack.shape[1] // 2]))
    sheet = Image.new("L", (top.width, 2 * top.height + GAP), "white")
    sheet.paste(top)
    sheet.paste(side, (0, top.height + GAP))
    return sheet.reduce(2)


def fourth_frame(path: str | Path) -> Image.Image:
    command = ["ffmpeg", "-v", "error", "-i", str(path), *"-vf select=eq(n\\,3) -frames:v 1 -f image2pipe -c:v png -".split()]
    return Image.open(io.BytesIO(subprocess.run(command, capture_output=True, check=True).stdout))


def main() -> None:
    side_by_side("before-after.png", [opened("samples/blurred.png"), opened("found.png")], psf="psf.png")
    side_by_side("shaken.jpg", [opened(HERE / "shaken.jpg"), opened("steady.jpg")], psf="shake.png")
    side_by_side("document.png", [opened(HERE / "document.png"), opened("readable.png")])
    side_by_side("cells.png", [stretched(tifffile.imread(path), 100, 1300) for path in (HERE / "cells.tif", "cells-sharp.tif")])
    side_by_side("stack.png", [top_and_side(HERE / "stack.tif"), top_and_side("stack-sharp.tif")])
    side_by_side("stars.png", [stretched(fits.getdata(path), 300, 3000) for path in (HERE / "stars.fits", "stars-round.fits")])
    side_by_side("pan.jpg", [fourth_frame(HERE / "pan.mp4"), fourth_frame("pan-sharp.mp4")])
    side_by_side("faults.png", [opened(f"{name}.png").crop((90, 30, 370, 310)) for name in ("rings", "soft", "grainy")])


if __name__ == "__main__":
    main()
