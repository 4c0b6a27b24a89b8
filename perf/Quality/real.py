"""Scores pictures of one scene against a sharp photograph of it that was taken separately.

Usage: real.py SHARP PICTURE...    The alignment is found on the first picture, and serves all.
"""
from __future__ import annotations

import sys

import numpy as np
from PIL import Image
from scipy import ndimage

SMOOTHINGS = (10, 4, 2)  # pixels, from coarse to fine
STEPS = 4  # of Gauss and Newton's method, at each smoothing
NUDGE = 0.2  # pixels, for a derivative


def warped(plane: np.ndarray, homography: np.ndarray, order: int = 1) -> np.ndarray:
    """Each of the homography's eight parameters moves a corner by about its own value in pixels."""
    height, width = plane.shape
    down, across = np.indices(plane.shape) / np.reshape(plane.shape, (2, 1, 1)) - 0.5
    rows = down * height + homography[0] + homography[1] * across + homography[2] * down
    columns = across * width + homography[3] + homography[4] * across + homography[5] * down
    depth = 1 + (homography[6] * across + homography[7] * down) / width
    return ndimage.map_coordinates(plane, [rows / depth + height / 2, columns / depth + width / 2], order=order, mode="nearest")


def inside(picture: np.ndarray) -> np.ndarray:
    rows, columns = (side // 20 for side in picture.shape[:2])
    return picture[rows:-rows, columns:-columns]


def standardised(picture: np.ndarray, smoothing: float) -> np.ndarray:
    grey = ndimage.gaussian_filter(picture.mean(2), smoothing)
    return (grey - grey.mean()) / grey.std()


def aligned(sharp: np.ndarray, picture: np.ndarray) -> np.ndarray:
    homography = np.zeros(8)
    for smoothing in SMOOTHINGS:
        moving, fixed = standardised(sharp, smoothing), standardised(picture, smoothing)
        for _ in range(STEPS):
            tried = [homography, *(homography + NUDGE * np.eye(8))]
            residual, *nudged = (inside(warped(moving, each) - fixed)[::3, ::3].ravel() for each in tried)
            homography = homography - np.linalg.lstsq((np.array(nudged) - residual).T / NUDGE, residual, rcond=None)[0]
    return np.dstack([warped(sharp[..., channel], homography, order=3) for channel in range(3)])


def psnr(picture: np.ndarray, truth: np.ndarray) -> float:
    """After a gain and an offset are fitted to each channel."""
    pairs = zip(inside(picture).reshape(-1, 3).T, inside(truth).reshape(-1, 3).T)
    errors = [np.polyval(np.polyfit(values, wanted, 1), values) - wanted for values, wanted in pairs]
    return float(10 * np.log10(255**2 / np.mean(np.square(errors))))


def main() -> None:
    sharp, *pictures = (np.asarray(Image.open(path).convert("RGB"), float) for path in sys.argv[1:])
    truth = aligned(sharp, pictures[0])
    for path, picture in zip(sys.argv[2:], pictures):
        print(f"{psnr(picture, truth):.2f} dB  {path}")


if __name__ == "__main__":
    main()
