"""apnp-fast, apnp-live and apnp-instant: a few HQS steps, trained end to end together with their schedule."""
from __future__ import annotations

import json
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from . import borders, psfs, scenes
from .degradations import FAULTS, VIDEO_FAULTS, Problems, draw_noise
from .network import Prior
from .operators import DataStep, gradient
from .photographs import Photographs
from .task import Task, psnr

ROUNDING_VARIANCE = 1 / 12
CHROMA_SHARE = 0.1
SYNTHETIC_SHARE = 0.07  # of the grey patches: stars, cells and text
SMOOTH_BELOW = 2.5 / 255  # the mean size of the gradient in a smooth area
RIPPLE_WEIGHT = 0.5
RIM_WEIGHT = 0.6
VISIBLE_RIM = 5 / 255  # a band that is fainter than this hardly counts
OPEN_GROWTH = 1.4  # of a patch with real borders, which needs room for them

# What the model may be trusted with: a PSF's span is in pixels across, and its softness is like a Gaussian's sigma.
LIMITS = {"scale": 4, "noise": 26, "span": 51, "softness": 5}


class Schedule(nn.Module):
    """(noise, scale, PSF) to alpha_0, then sigma_t and alpha_t for each step. The engine's LearnedSchedule is its twin."""

    def __init__(self, steps: int) -> None:
        super().__init__()
        self.steps = steps
        self.hidden = nn.Linear(4, 24)
        self.output = nn.Linear(24, 2 * steps + 1)
        self.output.weight.data.zero_()
        sigma = np.geomspace(30, 10, steps)
        start = np.log(np.concatenate([[0.004], 0.2 * 2 / sigma**2, sigma / 255]))
        self.output.bias.data.copy_(torch.from_numpy(start))

    def forward(self, problems: Problems) -> tuple[Tensor, Tensor]:
        variance = problems.noise.flatten() ** 2 + ROUNDING_VARIANCE
        kernels = problems.stacked_kernels()
        features = torch.stack([
            variance.log() / 4,
            torch.full_like(variance, problems.scale - 2),
            kernels.square().sum((1, 2, 3)).log() / 2 + 1.5,  # how far the PSF spreads the light
            (gradient(kernels).square().sum((1, 2, 3)) / kernels.square().sum((1, 2, 3))).log() / 2,  # how sharply
        ], 1)
        values = self.output(self.hidden(features).tanh()).exp()[..., None, None]
        return values[:, :self.steps + 1] * variance[:, None, None, None], values[:, self.steps + 1:]

    def describe(self) -> dict[str, object]:
        layers = (self.hidden, self.output)
        return {"layers": [{"weights": layer.weight.tolist(), "bias": layer.bias.tolist()} for layer in layers]}

    def load_description(self, description: dict[str, Any]) -> None:
        for layer, values in zip((self.hidden, self.output), description["layers"]):
            layer.load_state_dict({"weight": torch.tensor(values["weights"]), "bias": torch.tensor(values["bias"])})


class Unrolled(Task):
    """One network under two schedules: the full one, and a single step for the chroma of colour pictures."""

    def __init__(self, network: Prior, steps: int, open_share: float = 0, is_for_video: bool = False) -> None:
        """`open_share` of the batches have real borders. A model for video settles them once, and meets more compression."""
        super().__init__(network)
        self.is_for_video = is_for_video
        self.faults = VIDEO_FAULTS if is_for_video else FAULTS
        self.open_share = open_share
        self.remembers = network.memory > 0
        self.luma = Schedule(steps)
        self.chroma = Schedule(1)

    def solve(self, problems: Problems, schedule: Schedule, known: Tensor | None = None) -> Tensor:
        alphas, sigmas = schedule(problems)
        alphas = alphas * problems.noise_power
        if known is None:
            data_step = DataStep(problems.y, problems.spectrum(), problems.scale)
        else:
            data_step = borders.OpenDataStep(problems, known, settles_once=self.is_for_video)
        height, width = problems.sharp.shape[2:]
        x = data_step.start(alphas[:, :1])
        memory: list[Tensor] = []
        for step in range(schedule.steps):
            padded = functional.pad(gradient(x), (0, -width % 8, 0, -height % 8))
            z, features = self.denoise(padded, sigmas[:, step, None], *memory)
            memory = [features] if self.remembers else []
            x = data_step(z[..., :height, :width], alphas[:, step + 1, None])
        return x

    def loss(self, photographs: Photographs, random: np.random.Generator, batch: int, patch: int) -> Tensor:
        if self.open_share and random.random() < self.open_share:
            side = min(round(OPEN_GROWTH * patch), photographs.shortest_side) // 8 * 8
            return self.open_loss(photographs, random, max(batch // 2, 1), side)
        return self.periodic_loss(photographs, random, batch, patch)

    def open_loss(self, photographs: Photographs, random: np.random.Generator, batch: int, side: int) -> Tensor:
        sharp = self.tensor([photographs.grey(random, side, side) for _ in range(batch)])[:, None]
        kernels = [borders.draw_psf(random) for _ in range(batch)]
        known = self.tensor([borders.draw_known(random, kernel, side) for kernel in kernels])[:, None]
        problems = Problems(sharp, kernels, [draw_noise(random) * random.uniform(0.2, 1) for _ in kernels], 1, random)
        problems.spoil(random, self.faults)
        restored = self.solve(problems, self.luma, known)
        band = (borders.rim_bias(restored - sharp, known) + VISIBLE_RIM**2).log()
        return self.judge(restored, problems, known) + RIM_WEIGHT * band.mean()

    def periodic_loss(self, photographs: Photographs, random: np.random.Generator, batch: int, patch: int) -> Tensor:
        scale = int(random.choice([1, 2, 3, 4], p=[0.52, 0.22, 0.19, 0.07]))
        height, width = ((patch - int(random.choice([0, 0, 1, 3, 7]))) // scale * scale for _ in range(2))
        is_chroma = random.random() < CHROMA_SHARE
        crop = photographs.chroma if is_chroma else photographs.grey
        sources = [scenes.draw if not is_chroma and random.random() < SYNTHETIC_SHARE else crop for _ in range(batch)]
        sharp = self.tensor([source(random, height, width) for source in sources])[:, None]
        kernels = [psfs.draw(random, scale) for _ in range(batch)]
        problems = Problems(sharp, kernels, [draw_noise(random) for _ in range(batch)], scale, random)
        if not is_chroma:
            problems.spoil(random, self.faults)

        # A patch is mostly border, where it wraps; a photograph is not.
        weights = torch.full_like(sharp, 0.2)
        weights[..., 4:-4, 4:-4] = 1
        return self.judge(self.solve(problems, self.chroma if is_chroma else self.luma), problems, weights)

    def judge(self, restored: Tensor, problems: Problems, weights: Tensor) -> Tensor:
        errors = (restored - problems.sharp).square() * weights
        mse = errors.sum((1, 2, 3)) / weights.sum((1, 2, 3))

        # The log makes this mean PSNR; the floor keeps nearly flat patches from ruling it.
        floor = 3e-5 * problems.scale + 0.3 * (problems.noise.flatten() / 255) ** 2
        can_ripple = self.tensor([psfs.has_zeros(kernel) for kernel in problems.kernels])
        return ((mse + floor).log() + RIPPLE_WEIGHT * can_ripple * ripple(errors, problems.sharp, weights)).mean()

    def scores(self, sharp: Tensor) -> dict[str, float]:
        random = np.random.default_rng(0)
        gaussians = [psfs.gaussian(sigma, sigma, 0) for sigma in (0.7, 1.2, 1.6, 2.0)]
        gaussians += [psfs.gaussian(3.5, across, across * 4) for across in (1.2, 1.6, 2.0, 3.0)]
        shakes = [psfs.shake(random, extent) for extent in (9, 15, 21, 31)]
        cells = {f"x{scale} {noise:g}": (gaussians, scale, noise) for scale in (1, 3) for noise in (0, 7.65)}
        cells["shake 2.55"] = (shakes, 1, 2.55)
        results = {}
        for name, (kernels, scale, noise) in cells.items():
            chosen = [kernels[index % len(kernels)] for index in range(len(sharp))]
            problems = Problems(sharp, chosen, [noise] * len(sharp), scale, random)
            results[name] = psnr(self.solve(problems, self.luma)[..., 4:-4, 4:-4], sharp[..., 4:-4, 4:-4])
        return results

    def metadata(self) -> dict[str, str]:
        schedules: dict[str, object] = {"luma": self.luma.describe(), "chroma": self.chroma.describe()}
        if self.is_for_video:
            schedules["border_steps"] = borders.ONLY_STEPS
        return {"apnp.schedule": json.dumps(schedules), "apnp.limits": json.dumps(LIMITS)}

    def load_metadata(self, metadata: dict[str, str]) -> None:
        schedules = json.loads(metadata["apnp.schedule"])
        self.luma.load_description(schedules["luma"])
        self.chroma.load_description(schedules["chroma"])


def ripple(errors: Tensor, sharp: Tensor, weights: Tensor) -> Tensor:
    """The log of the squared error in smooth areas, where PSNR hardly counts it and the eye sees it first."""
    activity = functional.avg_pool2d(gradient(sharp).abs().mean(1, keepdim=True), 9, 1, 4, count_include_pad=False)
    is_smooth = ((activity < SMOOTH_BELOW) & (weights > 0)).float()
    area = is_smooth.sum((1, 2, 3))
    mse = (errors * is_smooth).sum((1, 2, 3)) / (area + 1)
    return (mse + (0.5 / 255) ** 2).log() * (area / 1000).clamp(max=1)
