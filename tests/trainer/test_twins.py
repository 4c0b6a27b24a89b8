"""tests/twins.json holds the trainer's values, which the engine's tests compare with. Run this file to write it again."""
import json
import unittest
from pathlib import Path

import numpy as np
import torch

from trainer import psf_fitting, psfs
from trainer.degradations import Problems
from trainer.unrolled import Schedule

TWINS = Path(__file__).resolve().parents[1] / "twins.json"
WINDOW = 13


def disk(radius):
    return torch.from_numpy(psfs.disk(radius, WINDOW))[None, None]


def fitted_row():
    rows, columns = np.indices((32, 32))
    edges = torch.from_numpy(np.sin(rows**2 + 3 * columns**2 + rows * columns).astype(np.float32))[None, None]
    blurred = torch.fft.rfft2(edges) * psf_fitting.half_spectrum(disk(3), 32)
    found = psf_fitting.fitted(edges, blurred, disk(0.1), torch.tensor(0.01), torch.tensor(0.02))
    return found[0, 0, WINDOW // 2].tolist()


@torch.no_grad()
def values():
    schedule = Schedule(steps=2)
    for weight in schedule.hidden.weight, schedule.hidden.bias, schedule.output.weight:
        weight.copy_((torch.arange(weight.numel()) % 7 - 3).reshape(weight.shape) / 16)
    problems = Problems(torch.zeros(1, 1, 64, 64), [psfs.disk(3)], [4.0], 2, np.random.default_rng(0))
    return {"metric": float(psf_fitting.psf_error(disk(4), psf_fitting.half_spectrum(disk(3), 64))), "fit": fitted_row(),
            "steps": torch.cat(schedule(problems), 1).flatten().tolist(), "schedule": {"luma": schedule.describe()}}


class TwinTests(unittest.TestCase):
    def test_the_stored_values_are_the_trainers(self):
        stored, found = json.loads(TWINS.read_text()), values()
        for name in "metric", "fit", "steps":
            np.testing.assert_allclose(stored[name], found[name], rtol=1e-3, atol=1e-6)


if __name__ == "__main__":
    TWINS.write_text(json.dumps(values()) + "\n")
