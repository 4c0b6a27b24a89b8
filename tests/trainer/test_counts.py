"""apnp-counts's simulator, and the engine's arithmetic against the trainer's. The latter needs apnp on the PATH."""
import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy as np
import torch
from scipy import ndimage

from trainer.counts import exposures
from trainer.recipes import RECIPES
from trainer.warm_start import start_from

MODEL = Path(__file__).resolve().parents[2] / "models" / "counts.onnx"


class CountsTests(unittest.TestCase):
    def test_the_noise_is_about_one_unit_at_the_darkest_level(self):
        levels = []
        for seed in range(12):
            exposure = exposures.expose(None, np.random.default_rng(seed), "sky", 96)
            is_dark = exposure.data < np.quantile(exposure.data, 0.3)
            levels.append(np.median(np.abs(exposures.fine_difference(exposure.data, 1))[is_dark]) / 0.6745)
        self.assertAlmostEqual(np.median(levels), 1, delta=0.25)

    def test_the_engine_gives_the_trainers_result(self):
        task = start_from(MODEL, "counts", RECIPES["counts"], seed=1).task.eval()
        for depth in 1, 12:
            shape, reach = (depth, 64, 72), (min(depth - 1, 3), 5, 5)
            psf = ndimage.gaussian_filter(np.pad([[[1.0, 0.4, 0]]], [(side, side) for side in reach]), 1.2, mode="constant")
            placed = np.roll(np.pad(psf / psf.sum(), [(0, n - m) for n, m in zip(shape, psf.shape)]),
                             [-(side // 2) for side in psf.shape], (0, 1, 2)).astype(np.float32)

            # Without noise and with a stated detector, the darkest level is exactly 100 and the unit exactly 4.
            light = np.zeros(shape, np.float32)
            light[:, 20:36, 20:40] = 900 * np.random.default_rng(0).random((depth, 16, 20)) ** 6
            data = (100 + exposures.convolve(light, placed).round(3)).astype(np.float32)
            ones = np.ones(shape, np.float32)
            with torch.no_grad():
                x = task.solve(exposures.Exposure("stack", light, (data - 100) / 4 + 2, ones, 0 * ones, placed, 2, 0.25, 0))

            with tempfile.TemporaryDirectory() as folder:
                np.save(Path(folder, "in.npy"), data)
                np.save(Path(folder, "psf.npy"), psf)
                subprocess.run(["apnp", "restore", "in.npy", "-o", "out.npy", "--psf", "psf.npy", "--boundary", "periodic",
                                "--gain", "1", "--offset", "100", "--read-noise", "4", "--model", MODEL,
                                "--method", "apnp-counts"], cwd=folder, check=True, capture_output=True)
                np.testing.assert_allclose(np.load(Path(folder, "out.npy")), (x.numpy() - 2) * 4 + 100, rtol=2e-3)
