"""apnp-camera: four steps that correct the data as well as the gradient, and a last pass that may fall back on the input."""
from __future__ import annotations

import json
import math
from typing import Callable

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from ..network import STRIDE
from ..perceptron import Perceptron, describe, load_description
from ..photographs import Photographs
from ..task import Task
from ..unrolled import ripple
from .batches import KINDS, SHARP, Batch, draw_batch, held_out_batch
from .network import LAST_OUTPUTS, PROBABILITIES, PSF_FEATURES, STEP_OUTPUTS, STEPS, TRAITS, CameraNetwork, Survey
from .shots import Traits
from .unrolling import NOISE_FLOOR, Setting, State

ERROR_FLOOR = 1e-4
RIPPLE_WEIGHT = 0.15
HARM_WEIGHT = 1  # of each decibel by which a result is worse than its input
SURVEY_WEIGHT = 0.18
LOG_NOISE = Traits._fields.index("log_noise")


class Camera(Task):
    network: CameraNetwork  # type: ignore[assignment]

    def __init__(self, network: CameraNetwork) -> None:
        super().__init__(network)
        width = network.shape.widths[0]

        def row(luma_alpha: float, chroma_alpha: float, sigma: float) -> Tensor:
            return torch.cat([torch.tensor([luma_alpha, chroma_alpha, sigma / 255]).log(), torch.zeros(width)])

        rows = torch.stack([row(0.6 / sigma**2, 1.5 / sigma**2, sigma) for sigma in (24, 17, 12, 10)])
        self.first = Perceptron(PSF_FEATURES, 16, 3 + width).start_at(row(0.005, 0.012, 30))
        self.later = Perceptron(PSF_FEATURES + TRAITS, 32, STEPS * (3 + width)).start_at(rows)
        self.survey = Survey(network.shape.widths[-1])

    def solve(self, batch: Batch, tell: Callable[[Tensor], Tensor] = lambda traits: traits) -> tuple[Tensor, Tensor]:
        """The result in RGB, and the survey's raw estimates. `tell` turns the estimated traits into those that are used."""
        state, setting = self.start(batch)
        outputs, memory, coarsest = self.run_pass(state.inputs(setting), None, setting.bias, is_last=False)
        estimates = self.survey(*self.for_survey(batch, coarsest))
        traits = tell(as_traits(estimates.detach()))
        rows = self.later(torch.cat([batch.psf_features, traits], 1)).unflatten(1, (STEPS, -1)).unbind(1)
        for step, row in enumerate(rows, 1):
            following = Setting.of(row, traits[:, LOG_NOISE].exp())
            state = state.advanced(outputs, setting.sigma, following.alpha, curved=traits[:, :1, None, None])
            setting = following
            outputs, memory, _ = self.run_pass(state.inputs(setting), memory, setting.bias, is_last=step == STEPS)
        return state.finished(outputs, setting.sigma), estimates

    def start(self, batch: Batch) -> tuple[State, Setting]:
        setting = Setting.of(self.first(batch.psf_features), torch.full_like(batch.psf_features[:, 0], NOISE_FLOOR))
        return State.first(batch.y, batch.grid, batch.known, batch.planes, setting.alpha), setting

    def survey_inputs(self, batch: Batch) -> tuple[Tensor, Tensor, Tensor]:
        state, setting = self.start(batch)
        return self.for_survey(batch, self.run_pass(state.inputs(setting), None, setting.bias, is_last=True)[2])

    @staticmethod
    def for_survey(batch: Batch, coarsest: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        return coarsest.float(), functional.avg_pool2d(batch.known, 8), batch.psf_features

    def run_pass(self, planes: list[Tensor], memory: Tensor | None, bias: Tensor, is_last: bool) -> tuple[Tensor, Tensor, Tensor]:
        """Computes only those of the tail's outputs that this pass uses."""
        is_low = self.low_precision and self.training
        stacked = torch.cat(planes, 1).to(torch.bfloat16 if is_low else torch.float32)
        stacked = stacked.contiguous(memory_format=torch.channels_last)
        weights = self.network.tail.weight.split([STEP_OUTPUTS * STRIDE**2, LAST_OUTPUTS * STRIDE**2])[is_last]
        with torch.autocast(self.device.type, torch.bfloat16, enabled=is_low):
            features, coarsest = self.network.features(stacked, memory, bias)
            outputs = functional.conv2d(features, weights, padding=1)
        outputs = outputs.float().contiguous()
        return functional.pixel_shuffle(outputs, STRIDE), features[:, :self.network.memory], coarsest

    def loss(self, photographs: Photographs, random: np.random.Generator, batch: int, patch: int) -> Tensor:
        shots = draw_batch(photographs, random, batch, patch, self.tensor)

        # A whole picture tells more of its traits than a patch does, so the passes hear something between the two.
        certainty = self.tensor(random.uniform(-0.2, 1.2, (len(shots.y), TRAITS)).clip(0, 1))
        certainty = torch.maximum(certainty, shots.is_dictated)
        restored, estimates = self.solve(shots, lambda traits: torch.lerp(traits, shots.told, certainty))

        errors = squared_errors(restored, shots.truth) * shots.weights
        error = log_mean(errors, shots.weights)
        harm = (error - log_mean(squared_errors(shots.y, shots.truth) * shots.weights, shots.weights)).relu()
        ripples = ripple(errors, shots.truth.mean(1, keepdim=True), shots.weights)
        restoring = error + HARM_WEIGHT * harm * (1 - shots.traits[:, SHARP] * 0.75) + RIPPLE_WEIGHT * ripples
        return restoring.mean() + SURVEY_WEIGHT * survey_loss(estimates, shots.traits)

    def validate(self, photographs: Photographs, size: int) -> dict[str, float]:
        """The gain over the input for each kind of shot."""
        gains = {}
        for name, conditions in KINDS.items():
            shots = held_out_batch(photographs, size, conditions, self.tensor)
            before, after = (log_mean(squared_errors(x, shots.truth) * shots.weights, shots.weights)
                             for x in (shots.y, self.solve(shots)[0].clamp(0, 1)))
            gains[name] = float((before - after).mean()) * 10 / math.log(10)
        return gains

    def metadata(self) -> dict[str, str]:
        return {"apnp.camera": json.dumps({name: describe(module) for name, module in self.perceptrons().items()})}

    def load_exported(self, weights: dict[str, Tensor], metadata: dict[str, str]) -> None:
        if "apnp.camera" not in metadata:
            self.start_from_fast(weights)
            return
        self.network.load_state_dict({name: weights[name] for name in self.network.state_dict()})
        descriptions = json.loads(metadata["apnp.camera"])
        for name, module in self.perceptrons().items():
            load_description(module, descriptions[name])

    @torch.no_grad()
    def start_from_fast(self, weights: dict[str, Tensor]) -> None:
        """apnp-fast's network reads the first four planes and gives the brightness's z."""
        for name, weight in self.network.state_dict().items():
            weight[tuple(slice(length) for length in weights[name].shape)] = weights[name]

    def perceptrons(self) -> dict[str, nn.Module]:
        return {"first": self.first, "later": self.later, "detect": self.survey.detect, "traits": self.survey.traits}


def as_traits(estimates: Tensor) -> Tensor:
    return torch.cat([estimates[:, :PROBABILITIES].sigmoid(), estimates[:, PROBABILITIES:].clamp(-2, 3.5)], 1)


def survey_loss(estimates: Tensor, traits: Tensor) -> Tensor:
    """The tone curve and the lack of any blur count twice, since the method's choice rests on them."""
    logits = functional.binary_cross_entropy_with_logits(estimates[:, :PROBABILITIES], traits[:, :PROBABILITIES],
                                                         reduction="none")
    values = functional.smooth_l1_loss(estimates[:, PROBABILITIES:], traits[:, PROBABILITIES:], reduction="none", beta=0.3)
    return (logits.sum(1) + logits[:, 0] + logits[:, SHARP] + values.sum(1)).mean()


def squared_errors(x: Tensor, truth: Tensor) -> Tensor:
    """What passes white where the truth is white hardly counts, since the file will clip it."""
    errors = x - truth
    return torch.where((truth >= 1) & (errors > 0), 0.03 * errors, errors).square().mean(1, keepdim=True)


def log_mean(errors: Tensor, weights: Tensor) -> Tensor:
    """The log makes the loss mean PSNR; the floor keeps nearly flat patches from ruling it."""
    return (errors.sum((1, 2, 3)) / weights.sum((1, 2, 3)) + ERROR_FLOOR).log()
