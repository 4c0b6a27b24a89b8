"""The judge looks at an input y and its result x, and says how much of x - y to keep: its strength t."""
from __future__ import annotations

import io
from dataclasses import dataclass, fields, replace
from pathlib import Path

import numpy as np
import onnx
import torch
from torch import Tensor, nn
from torch.nn import functional

from . import block_features
from .block_features import SIDE, BlockFeatures
from .export import METADATA_FORMAT, write
from .photographs import CHROMA
from .run import rate_share

WIDTH = 48
POOLS = 3
BATCH = 128
BLOCKS = 32  # of each trial, in a step
RATE = 0.004
DECAY = 0.1
JITTER = 0.25  # on a trial's whitened features, so that it cannot be learned by heart
HARM_WEIGHT = 2  # a decibel below the input costs this many more
BLOCK_WEIGHT = 0.5

# The mean and the opponent planes. An error in the mean counts three times, as it is in every channel.
PLANES = torch.tensor(np.vstack([np.full(3, 1 / 3), CHROMA]), dtype=torch.float32)
PLANE_WEIGHTS = torch.tensor([3.0, 1.0])


class Judge(nn.Module):
    """Describes each block, pools the descriptions, and then judges each block in the light of the whole."""

    def __init__(self) -> None:
        super().__init__()
        self.read = nn.Linear(block_features.COUNT, WIDTH)
        self.describe = nn.Linear(WIDTH, WIDTH)
        self.attend = nn.Linear(WIDTH, POOLS)
        self.summarise = nn.Linear(POOLS * WIDTH, WIDTH)
        self.compare = nn.Linear(WIDTH, WIDTH)
        self.decide = nn.Linear(WIDTH, 2)

    def forward(self, features: Tensor) -> Tensor:
        """[..., block, feature] to the strengths [..., block, (brightness, chroma)]."""
        descriptions = self.describe(self.read(features).relu()).relu()
        pools = self.attend(descriptions).softmax(-2).transpose(-1, -2) @ descriptions
        whole = self.summarise(pools.flatten(-2).unsqueeze(-2))
        return self.decide((self.compare(descriptions) + whole).relu()).sigmoid()


class WholeJudge(nn.Module):
    """From the blocks to the picture's strengths, as the engine computes them."""

    def __init__(self, judge: Judge) -> None:
        super().__init__()
        self.features = BlockFeatures()
        self.judge = judge

    def forward(self, seen: Tensor, restored: Tensor) -> Tensor:
        features, energies = self.features(seen, restored)
        return overall(self.judge(features), energies)


@dataclass(frozen=True)
class Trials:
    """Each is [trial, block, ...]. With d = x - y, the error at strength t is before - 2 t progress + t^2 energy."""

    features: Tensor
    before: Tensor  # the mean square of scene - y, for brightness and chroma
    progress: Tensor  # the mean of (scene - y) d
    energy: Tensor  # the mean of d^2

    @staticmethod
    def read(folder: Path) -> Trials:
        rounds = [measure(np.load(path)) for path in sorted(folder.glob("*.npy"))]
        if not rounds:
            raise ValueError(f"{folder} holds no trials")
        return Trials(*(torch.cat(parts) for parts in zip(*rounds)))

    def __getitem__(self, chosen: Tensor) -> Trials:
        return Trials(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def gain(self, strengths: Tensor) -> Tensor:
        """In dB over the input, for strengths [trial, block or 1, 2]. A floor keeps the cleanest from ruling a mean."""
        after = self.before - 2 * strengths * self.progress + strengths.square() * self.energy
        return 10 * ((self.before.mean(1) @ PLANE_WEIGHTS + 3) / (after.mean(1) @ PLANE_WEIGHTS + 3)).log10()


def overall(strengths: Tensor, energies: Tensor) -> Tensor:
    """The one strength that is best if each block's own is right. It is 1 where nothing has changed."""
    return ((strengths * energies).mean(-2) + 1e-3) / (energies.mean(-2) + 1e-3)


def measure(shots: np.ndarray) -> tuple[Tensor, ...]:
    """The fields of Trials, for a round's pictures."""
    planes = (torch.from_numpy(shots).float() @ PLANES.T).permute(1, 0, 4, 2, 3)
    scene, seen, restored = (blocks_of(pictures) for pictures in planes)
    features, energy = BlockFeatures()(seen, restored)
    products = ((scene - seen).square(), (scene - seen) * (restored - seen))
    before, progress = (product.mean((2, 3)) @ torch.tensor([[1.0, 0], [0, 1], [0, 1]]) for product in products)
    return tuple(part.reshape(len(shots), -1, part.shape[1]) for part in (features, before, progress, energy))


def blocks_of(pictures: Tensor) -> Tensor:
    return pictures.unfold(2, SIDE, SIDE).unfold(3, SIDE, SIDE).permute(0, 2, 3, 1, 4, 5).reshape(-1, 3, SIDE, SIDE)


def train(trials: Trials, steps: int, seed: int) -> Judge:
    """The features are much alike, so it learns on whitened ones. The first layer then takes the whitening in."""
    torch.manual_seed(seed)
    mean, whitening = whitening_of(trials.features[::8].flatten(0, 1))
    trials = replace(trials, features=(trials.features - mean) @ whitening)
    judge = Judge()
    optimiser = torch.optim.AdamW(judge.parameters(), RATE, weight_decay=DECAY)
    for step in range(steps):
        batch = trials[torch.randint(len(trials.features), (BATCH,))]
        batch.features.add_(JITTER * torch.randn(BATCH, 1, block_features.COUNT))
        optimiser.param_groups[0]["lr"] = RATE * rate_share(step, step / steps)
        optimiser.zero_grad()
        loss(judge, batch).backward()
        nn.utils.clip_grad_norm_(judge.parameters(), 1.0)
        optimiser.step()

    judge.read.weight.data = judge.read.weight.data @ whitening
    judge.read.bias.data -= judge.read.weight.data @ mean
    return judge


def whitening_of(samples: Tensor) -> tuple[Tensor, Tensor]:
    """Their mean, and the inverse square root of their covariance."""
    variances, axes = torch.linalg.eigh(torch.cov(samples.T))
    return samples.mean(0), axes * (variances + 1e-3).rsqrt() @ axes.T


def loss(judge: Judge, trials: Trials) -> Tensor:
    """Less the gain of the picture's one strength, and of each block's own, which teaches more from a trial."""
    chosen = torch.randperm(trials.features.shape[1])[:BLOCKS]
    strengths = judge(trials.features[:, chosen])
    gain = trials.gain(overall(strengths, trials.energy[:, chosen])[:, None])
    some = Trials(*(getattr(trials, field.name)[:, chosen] for field in fields(trials)))
    return (HARM_WEIGHT * functional.softplus(-gain, 8) - gain - BLOCK_WEIGHT * some.gain(strengths)).mean()


def export(judge: Judge, path: Path) -> None:
    example = torch.zeros(4, 3, SIDE, SIDE)
    file = io.BytesIO()
    torch.onnx.export(WholeJudge(judge).eval(), (example, example + 1), file, opset_version=17, output_names=["strengths"],
                      input_names=["seen", "restored"], dynamic_axes={"seen": {0: "N"}, "restored": {0: "N"}})
    write(onnx.load_from_string(file.getvalue()), {"apnp.format": METADATA_FORMAT}, path)
