"""The judge's trials and training. Run as test_trainer.py is, with the apnp command on the path."""
import shutil
import tempfile
import unittest
from pathlib import Path

import numpy as np
import torch

from trainer import judge, trials
from trainer.photographs import Photographs

ROOT = Path(__file__).resolve().parents[2]


def shots(strength):
    """Results that make so many times the change which would have been right."""
    random = np.random.default_rng(0)
    seen = random.integers(100, 156, (8, 96, 96, 3))
    change = random.integers(-9, 10, seen.shape)
    return np.stack([seen + change, seen, seen + strength * change], 1).astype(np.uint8)


class JudgeTests(unittest.TestCase):
    def setUp(self):
        torch.set_num_threads(1)

    def test_twice_the_right_change_gains_nothing_and_half_of_that_gains_most(self):
        doubled = judge.Trials(*judge.measure(shots(2)))
        none, half, full = (doubled.gain(torch.full((8, 1, 2), strength)).mean() for strength in (0.0, 0.5, 1.0))
        self.assertAlmostEqual(float(none), 0, places=3)
        self.assertAlmostEqual(float(full), 0, places=3)
        self.assertAlmostEqual(float(half), 10 * np.log10((3 * 30 + 3) / 3), delta=0.1)

    def test_it_learns_to_tell_too_much_from_enough(self):
        both = judge.Trials(*judge.measure(np.concatenate([shots(1), shots(4)])))
        strengths = judge.overall(judge.train(both, steps=200, seed=1)(both.features), both.energy).detach()
        np.testing.assert_allclose(strengths, np.repeat([[1, 1], [0.25, 0.25]], 8, 0), atol=0.12)

    @unittest.skipUnless(shutil.which("apnp"), "needs the apnp command")
    def test_trials_are_restored_by_the_command_and_not_made_twice(self):
        photographs = Photographs(ROOT / "samples", trials.SCENE_SIDE)
        with tempfile.TemporaryDirectory() as name:
            trials.collect(photographs, Path("apnp"), Path(name), rounds=1, seed=2)
            trials.collect(photographs, Path("missing"), Path(name), rounds=1, seed=2)
            found = judge.Trials.read(Path(name))
        gains = found.gain(torch.ones(1, 1, 2))
        self.assertEqual(len(gains), trials.SHOTS_IN_A_ROUND)
        self.assertGreater(float(gains.median()), 0.2)
