"""From the repository's root, with apnp on the PATH: PYTHONPATH=models python3 -m unittest discover -s tests/trainer"""
import dataclasses
import json
import os
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from unittest import mock

import numpy as np
import torch
from PIL import Image

from trainer import psfs
from trainer.borders import OpenDataStep
from trainer.degradations import Problems
from trainer.drunet import from_published
from trainer.export import export
from trainer.narrow import narrowed
from trainer.operators import DataStep, gradient, observe, transfer
from trainer.photographs import Photographs
from trainer.recipes import RECIPES
from trainer.run import Run
from trainer.warm_start import load_exported, start_from

HERE = Path(__file__).resolve().parent
SHARP = HERE.parents[1] / "samples" / "sharp.png"


class RunsCode:
    def __reduce__(self):
        return os.mkdir, ("ran",)


def published_names():
    """The tensors of DPIR's drunet_gray.pth, written out apart from the class that loads them."""
    def blocks(prefix, first, width):
        return {f"{prefix}.{first + block}.res.{layer}.weight": (width, width, 3, 3) for block in range(4) for layer in (0, 2)}

    shapes = {"m_head.weight": (64, 2, 3, 3), "m_tail.weight": (1, 64, 3, 3), **blocks("m_body", 0, 512)}
    for level, width in enumerate((64, 128, 256), 1):
        shapes |= blocks(f"m_down{level}", 0, width) | blocks(f"m_up{level}", 1, width)
        shapes[f"m_down{level}.4.weight"] = shapes[f"m_up{level}.0.weight"] = (2 * width, width, 2, 2)
    return shapes


class TrainerTests(unittest.TestCase):
    def setUp(self):
        torch.set_num_threads(1)
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(folder.name)
        shutil.copy(SHARP, ".")
        self.photographs = Photographs(Path("."), 100)
        self.sharp = torch.from_numpy(np.asarray(Image.open(SHARP), np.float32)[None, None, 90:156, 170:232] / 255)

    def engine(self, y, psf, *flags):
        Image.fromarray(y[0, 0].numpy()).save("y.tif")
        np.save("psf.npy", psf)
        command = ["apnp", "restore", "y.tif", "-o", "x.tif", "--psf", "psf.npy", "--boundary", "periodic", "--json", *flags]
        report = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
        return np.asarray(Image.open("x.tif")), report["method"]

    def test_a_resumed_run_equals_an_unbroken_one(self):
        recipe = dataclasses.replace(RECIPES["gradient"], batch=2, patch=16)
        unbroken, broken = Run("gradient", recipe, 3), Run("gradient", recipe, 3)
        for _ in range(3):
            unbroken.advance(self.photographs, 1)
            broken.advance(self.photographs, 1)
            broken.save(Path("run.pt"))
            broken = Run.load(Path("run.pt"), recipe)
        for expected, found in zip(unbroken.task.parameters(), broken.task.parameters()):
            torch.testing.assert_close(found, expected, rtol=0, atol=0)

    def test_a_run_can_start_from_an_exported_model(self):
        first, second = (Run("fast", dataclasses.replace(RECIPES["fast"], batch=1, patch=56), seed) for seed in (1, 2))
        first.advance(self.photographs, 1)
        export(first.task.network, first.task.metadata(), Path("fast.onnx"))
        load_exported(second.task, Path("fast.onnx"))
        torch.testing.assert_close(second.task.state_dict(), first.task.state_dict(), rtol=0, atol=0)
        with self.assertRaisesRegex(ValueError, "not a float model of this recipe"):
            load_exported(RECIPES["image"].task(), Path("fast.onnx"))
        with self.assertRaisesRegex(ValueError, "not an ONNX file"):
            load_exported(second.task, SHARP)

    def test_exporting_leaves_the_network_on_its_device_for_calibration(self):
        task = RECIPES["gradient"].task()
        with mock.patch.object(torch.nn.Module, "cpu", autospec=True, side_effect=lambda module: module) as cpu:
            export(task.network, {}, Path("gradient.onnx"))
        moved = {id(weight) for call in cpu.call_args_list for weight in call.args[0].parameters()}
        self.assertTrue(moved)
        self.assertFalse(moved & {id(weight) for weight in task.parameters()})

    def test_narrowing_loses_only_what_the_dropped_channels_held(self):
        task = start_from(HERE.parents[1] / "models" / "fast.onnx", "fast", RECIPES["fast"], 1).task.eval()
        problems = Problems(self.sharp, [psfs.disk(2)], [4.0], 1, np.random.default_rng(0))
        shipped, expected = task.network, task.solve(problems, task.luma).detach()

        def change(width, memory):
            task.network = shipped
            task.network = narrowed(task, self.photographs, width, memory, batches=12)
            return float((task.solve(problems, task.luma) - expected).square().mean().sqrt())

        self.assertLess(change(shipped.shape.widths[0], shipped.memory), 1e-5)
        self.assertLess(1e-4, change(24, 8))
        self.assertLess(change(24, 8), float((problems.y - expected).square().mean().sqrt()) / 4)
        with self.assertRaisesRegex(ValueError, "the memory from 1 to 8"):
            change(8, 12)

    def test_files_of_another_width_keep_opening(self):
        for width, memory in ((48, 24), (16, 8)):
            shape = RECIPES["fast"].shape.with_finest(width, memory)
            run = Run("fast", dataclasses.replace(RECIPES["fast"], shape=shape, batch=1, patch=56), 1)
            run.advance(self.photographs, 1)
            run.save(Path("run.pt"))
            export(run.task.network, run.task.metadata(), Path("fast.onnx"))
            for opened in (Run.load(Path("run.pt")), start_from(Path("fast.onnx"), "fast", RECIPES["fast"], 2)):
                torch.testing.assert_close(opened.task.state_dict(), run.task.state_dict(), rtol=0, atol=0)

    def test_one_command_trains_and_exports(self):
        command = [sys.executable, "-m", "trainer", "train", "image", "--data", ".", "--steps", "2", "-o", "image.onnx"]
        subprocess.run(command, check=True, env=os.environ | {"PYTHONPATH": str(HERE.parents[1] / "models")})
        self.assertEqual(Run.load(Path("runs/image.pt")).step, 2)
        self.assertEqual(self.engine(self.sharp, psfs.disk(2), "--model", "image.onnx", "--iterations", "2")[1], "dpir")

    def test_the_engine_runs_the_unrolled_model_as_it_was_trained(self):
        run = Run("fast", dataclasses.replace(RECIPES["fast"], batch=1, patch=56), 1)
        for _ in range(12):
            run.advance(self.photographs, 2)
        export(run.task.network, run.task.metadata(), Path("fast.onnx"))
        psf = psfs.gaussian(2, 1, 0.5)
        problems = Problems(self.sharp, [psf], [4.0], 2, np.random.default_rng(0))
        with torch.no_grad():
            expected = run.task.eval().solve(problems, run.task.luma)[0, 0].numpy()
        found, method = self.engine(problems.y, psf, "--model", "fast.onnx", "--scale", "2", "--noise", "4")
        self.assertEqual(method, "apnp-fast")
        np.testing.assert_allclose(found, expected, atol=2e-4)

    def test_published_weights_become_a_model_that_the_engine_runs(self):
        weights = {name: torch.randn(shape) * 0.3 / np.prod(shape[1:]) ** 0.5 for name, shape in published_names().items()}
        torch.save(weights, "drunet_gray.pth", _use_new_zipfile_serialization=False)
        network = from_published(Path("drunet_gray.pth"))
        torch.testing.assert_close(dict(network.state_dict()), weights, rtol=0, atol=0)
        export(network, {}, Path("drunet.onnx"))

        # With no blur, DPIR's first data step changes nothing, so one iteration is one pass of the network.
        y = self.sharp[..., :16, :24].contiguous()
        with torch.no_grad():
            expected = network(torch.cat([y, torch.full_like(y, 49 / 255)], 1))[0][0, 0].numpy()
        found, _ = self.engine(y, np.ones((1, 1)), "--model", "drunet.onnx", "--iterations", "1", "--noise", "5")
        np.testing.assert_allclose(found, expected, atol=1e-3 * np.abs(expected).max())

    def test_a_file_that_would_run_code_is_refused(self):
        for as_zip in (False, True):
            torch.save({"m_head.weight": RunsCode()}, "bad.pth", _use_new_zipfile_serialization=as_zip)
            with self.assertRaisesRegex(ValueError, "would run"):
                from_published(Path("bad.pth"))
        self.assertFalse(Path("ran").exists())

    def test_real_borders_hide_what_lay_outside_and_explain_the_rest(self):
        sharp = torch.from_numpy(self.photographs.centres(80))[:, None]
        known = torch.zeros_like(sharp)
        known[..., 12:-12, 12:-12] = 1
        problems = Problems(sharp, [psfs.motion(15, 0.5)], [0], 1, np.random.default_rng(0))
        seen = problems.y.clone()
        results = []
        for outside in (0, 1):
            problems.y = seen * known + outside * (1 - known)
            data_step = OpenDataStep(problems, known, settles_once=False)
            results.append([data_step(gradient(sharp), torch.full_like(sharp, 0.01)) for _ in range(4)][-1])
        self.assertTrue(torch.equal(*results))
        self.assertLess(float(((results[0] - sharp) * known).abs().max()), 0.02)

    def test_the_data_step_keeps_a_consistent_pair(self):
        spectrum = transfer(torch.from_numpy(psfs.disk(3))[None, None], 66, 62)
        x = DataStep(observe(self.sharp, spectrum, 2), spectrum, 2)(gradient(self.sharp), torch.tensor(1e-3))
        torch.testing.assert_close(x, self.sharp, rtol=0, atol=1e-4)


if __name__ == "__main__":
    unittest.main()
