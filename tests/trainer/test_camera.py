"""apnp-camera's simulator and recipe. Run as test_trainer.py is."""
import dataclasses
import json
import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy as np
import torch
from PIL import Image

from trainer import choice, psfs
from trainer.camera import lenses, processing, survey, tones, unrolling
from trainer.camera.batches import Batch, draw_batch
from trainer.camera.shots import BLURS, Conditions, shoot
from trainer.export import export
from trainer.photographs import Photographs
from trainer.recipes import RECIPES
from trainer.run import Run
from trainer.warm_start import start_from

ROOT = Path(__file__).resolve().parents[2]
SMALL = dataclasses.replace(RECIPES["camera"], batch=1, patch=56)


class CameraTests(unittest.TestCase):
    def setUp(self):
        torch.set_num_threads(1)
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(folder.name)
        shutil.copy(ROOT / "samples" / "sharp.png", ".")
        self.photographs = Photographs(Path("."), 100)
        self.random = np.random.default_rng(1)

    def shipped(self):
        return start_from(ROOT / "models" / "camera.onnx", "camera", SMALL, seed=1).task.eval()

    def test_every_tone_curve_rises_from_black_to_white_and_can_be_undone(self):
        stored = np.linspace(0, 1, 50, dtype=np.float32)
        for _ in range(40):
            curve = tones.draw_curve(self.random)
            np.testing.assert_allclose(curve.encode(curve.decode(stored)), stored, atol=2e-3)
            np.testing.assert_allclose(curve.decode(stored[[0, -1]]), [0, 1], atol=0.02)
            self.assertGreater(curve.shoulder, tones.PLAIN.shoulder)

    def test_a_mosaic_keeps_a_flat_colour(self):
        flat = np.broadcast_to(np.float32([0.2, 0.5, 0.7])[:, None, None], (3, 8, 8))
        for _ in range(6):
            np.testing.assert_allclose(processing.demosaicked(self.random, flat), flat, atol=1e-6)

    def test_every_kind_of_shot_is_a_picture_as_bright_as_its_truth(self):
        for blur in BLURS:
            shot = shoot(self.photographs, self.random, 64, 9, Conditions(blur, has_overlay=True, has_hot_pixels=True))
            self.assertAlmostEqual(shot.psf.sum(), 1, places=4)
            self.assertEqual((shot.traits.sharp, shot.traits.inexact), (blur == "none", blur != "exact"))
            self.assertLess(abs(shot.y.mean() - shot.truth.mean()), 0.1)

    def test_the_engine_runs_the_model_as_it_was_trained(self):
        """The engine puts 60 x 52 pixels with this PSF in the middle of a grid of 72 x 64."""
        psf = psfs.disk(3, 7)
        y = shoot(self.photographs, self.random, 72, 6, Conditions(has_lamps=True, is_dim=True)).y[:, :64] ** 1.1
        y = (255 * y * np.float32([1, 0.9, 0.7])[:, None, None]).round() / 255
        known = torch.zeros(1, 1, 64, 72)
        known[..., 6:-6, 6:-6] = 1
        placed = np.roll(np.pad(psf, ((0, 57), (0, 65))), (-3, -3), (0, 1))
        grid = unrolling.Grid(torch.fft.rfft2(torch.from_numpy(placed))[None, None], 1 - known)
        none = torch.zeros(0)
        batch = Batch(torch.from_numpy(unrolling.first_guess(y, 6, 6))[None], none, grid, known, none, torch.ones(1, 3, 1, 1),
                      torch.tensor([unrolling.psf_features(psf)]).float(), none, none, none)
        with torch.no_grad():
            expected = self.shipped().solve(batch)[0][0, :, 6:-6, 6:-6].clamp(0, 1).permute(1, 2, 0).numpy()

        Image.fromarray((255 * y[:, 6:-6, 6:-6]).round().astype(np.uint8).transpose(1, 2, 0)).save("y.png")
        np.save("psf.npy", psf)
        command = ["apnp", "restore", "y.png", "-o", "x.png", "--psf", "psf.npy", "--method", "apnp-camera", "--json"]
        self.assertEqual(json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)["method"], "apnp-camera")
        np.testing.assert_allclose(np.asarray(Image.open("x.png")), 255 * expected, atol=0.6)

    def test_a_run_starts_from_apnp_fast_and_its_export_opens_again(self):
        run = start_from(ROOT / "models" / "fast.onnx", "camera", SMALL, seed=1)
        run.train(self.photographs, Path("run.pt"), steps=2, minutes=None)
        survey.fit(run.task, self.photographs, count=8, seed=1)
        export(run.task.network, run.task.metadata(), Path("camera.onnx"))
        again = start_from(Path("camera.onnx"), "camera", SMALL, seed=2).task
        for name, weight in run.task.state_dict().items():
            np.testing.assert_allclose(again.state_dict()[name], weight, atol=1e-6, err_msg=name)
        subprocess.run(["apnp", "restore", "sharp.png", "-o", "x.png", "--psf", "disk:2", "--method", "apnp-camera",
                        "--model", "camera.onnx"], check=True, capture_output=True)

    def test_two_workers_resume_exactly_and_each_adds_its_own_batch(self):
        def trained(name, lengths, processes):
            for steps in lengths:
                run = Run.load(Path(name), SMALL) if Path(name).exists() else Run("camera", SMALL, 1)
                run.train(self.photographs, Path(name), steps, None, processes)
            return run.task.network.head.weight.detach()

        # While the rate warms up, it does not depend on the run's length.
        unbroken = trained("unbroken.pt", [3], processes=2)
        np.testing.assert_array_equal(trained("resumed.pt", [2, 3], processes=2), unbroken)
        self.assertFalse(torch.equal(trained("alone.pt", [3], processes=1), unbroken))

    def test_the_widest_psfs_fit_their_patches(self):
        spans = [len(lenses.draw_family(self.random, lenses.MAX_SPAN)(1, 0)) for _ in range(5)]
        self.assertGreater(min(spans), lenses.MAX_SPAN)
        for _ in range(30):
            batch = draw_batch(self.photographs, self.random, 1, 56, lambda values: torch.tensor(np.float32(values)))
            self.assertTrue(batch.y.isfinite().all() and batch.known.mean() > 0.1)

    def test_the_choice_follows_the_larger_stake(self):
        torch.manual_seed(0)
        features = 50 + 10 * torch.randn(400, 3)
        gains = torch.where(features[:, 0] > 50, 1.0, -0.5)
        gains[(features[:, 0] < 50) & (features[:, 1] > 55) & (torch.arange(400) % 2 == 0)] = 4
        perceptron = choice.fit(features, gains, steps=150, seed=1)
        chosen = perceptron(torch.tensor([[60.0, 40, 50], [40, 40, 50], [42, 65, 50]]))[:, 0] > 0
        self.assertEqual(chosen.tolist(), [True, False, True])
