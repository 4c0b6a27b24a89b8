"""apnp-counts: rounds of Richardson-Lucy steps, each followed by a network that multiplies x, and plain steps to end."""
from __future__ import annotations

import json
import math

import numpy as np
import torch
from torch import Tensor

from ..perceptron import Perceptron, describe, load_description
from ..photographs import Photographs
from ..task import Task
from . import steps
from .exposures import PLANE_KINDS, Exposure, expose
from .network import CountsNetwork
from .steps import Problem, State

ROUNDS = 4
STEPS_IN_A_ROUND = 6
PLAIN_STEPS = 2
FEATURES = 7
SCHEDULE_UNIT = 0.25  # slows the learning of the schedule, which long steps make touchy
ROUND_VALUES = 1  # the logit of the evenness
STEP_VALUES = 2  # the log of a step's length, and the logit of its momentum
FAINT = 8  # deviations of light, under which an error counts by its size and over which by its fraction
VALIDATION_EXPOSURES = 24


class Counts(Task):
    network: CountsNetwork  # type: ignore[assignment]

    def __init__(self, network: CountsNetwork) -> None:
        super().__init__(network)
        row = torch.tensor([-1.5, *STEPS_IN_A_ROUND * [0.2, 0.8], *network.shape.widths[0] * [0.0]])
        self.schedule = Perceptron(FEATURES, 24, ROUNDS * len(row)).start_at(row.repeat(ROUNDS) / SCHEDULE_UNIT)

    def pose(self, exposure: Exposure) -> Problem:
        data, known, is_clipped, psf = map(self.tensor, (exposure.data, exposure.known, exposure.is_clipped, exposure.psf))
        return Problem.of(data, known, is_clipped, psf, exposure.lift, exposure.gain)

    def solve(self, exposure: Exposure) -> Tensor:
        problem = self.pose(exposure)
        features = [*steps.psf_features(self.tensor(exposure.psf)), float(len(exposure.psf) > 1),
                    math.log(exposure.gain + 0.01) / 2 + 1, math.log(exposure.lift) / 2 - 0.7, exposure.graininess]
        state = State.first(problem)
        for row in (SCHEDULE_UNIT * self.schedule(self.tensor(features))).unflatten(0, (ROUNDS, -1)):
            values, step_values, bias = row.tensor_split([ROUND_VALUES, ROUND_VALUES + STEPS_IN_A_ROUND * STEP_VALUES])
            for length, momentum in step_values.unflatten(0, (-1, STEP_VALUES)):
                state = state.stepped(problem, length.exp(), momentum.sigmoid(), values[0].sigmoid())
            state = state.changed(self.run_pass(state.inputs(problem), bias))
        x = state.log_x.exp()
        for _ in range(PLAIN_STEPS):
            x = problem.plain_step(x)
        return x

    def run_pass(self, planes: Tensor, bias: Tensor) -> Tensor:
        is_low = self.low_precision and self.training
        planes = planes.to(torch.bfloat16 if is_low else torch.float32).contiguous(memory_format=torch.channels_last)
        with torch.autocast(self.device.type, torch.bfloat16, enabled=is_low):
            return self.network(planes, bias[:, None, None]).float()

    def loss(self, photographs: Photographs, random: np.random.Generator, batch: int, patch: int) -> Tensor:
        """One stack, and planes for the rest of the batch."""
        kinds = ["stack", *random.choice(list(PLANE_KINDS), batch - 1, p=list(PLANE_KINDS.values()))]
        exposures = [expose(photographs, random, kind, patch) for kind in kinds]
        return torch.stack([self.error(self.solve(each), each) for each in exposures]).mean()

    def error(self, x: Tensor, exposure: Exposure) -> Tensor:
        """Two divergences whose minimum is the mean, so that flux is kept: the relative one minds the faint parts."""
        truth, weights = self.tensor(exposure.truth), self.tensor(exposure.known * (1 - 0.98 * exposure.is_clipped))
        weights = weights / weights.sum()
        ratio = (truth.clamp(min=0) + FAINT) / (x + FAINT)
        relative = (weights * (ratio - ratio.log() - 1)).sum() + 0.01 / (FAINT + exposure.lift) ** 2
        damping = 1 + self.tensor(exposure.data - exposure.lift).relu() / 30 if exposure.kind in ("sky", "scenery") else 1
        squared = (weights * ((x - truth) / damping).square()).sum() + 0.02
        return torch.lerp(squared.log(), relative.log(), 0.7 if exposure.kind == "sky" else 0.4)

    def validate(self, photographs: Photographs, size: int) -> dict[str, float]:
        """The gain in squared error over Richardson-Lucy at its best number of steps, for each kind of exposure."""
        gains = {}
        for kind in "stack", *PLANE_KINDS:
            exposures = [expose(photographs, np.random.default_rng(seed), kind, size) for seed in range(VALIDATION_EXPOSURES)]
            gains[kind] = float(np.mean([self.gain_over_plain_steps(each) for each in exposures]))
        return gains

    def gain_over_plain_steps(self, exposure: Exposure) -> float:
        problem, truth = self.pose(exposure), self.tensor(exposure.truth)

        def decibels(x: Tensor) -> float:
            return 10 * math.log10((problem.known * (1 - problem.is_clipped) * (x - truth).square()).sum())

        x, best = State.first(problem).log_x.exp(), math.inf
        for _ in range(200):
            x = problem.plain_step(x)
            best = min(best, decibels(x))
        return best - decibels(self.solve(exposure))

    def metadata(self) -> dict[str, str]:
        return {"apnp.counts": json.dumps(describe(self.schedule))}

    def load_metadata(self, metadata: dict[str, str]) -> None:
        load_description(self.schedule, json.loads(metadata["apnp.counts"]))
