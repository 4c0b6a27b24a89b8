"""Named settings for a training run."""
from __future__ import annotations

from dataclasses import dataclass, replace

from torch import Tensor

from . import blind
from .camera import network as camera_network
from .camera.task import Camera
from .counts import network as counts_network
from .counts.task import Counts
from .denoising import Denoising
from .drunet import DruNet
from .network import Prior, Shape
from .task import Task
from .unrolled import Unrolled


@dataclass(frozen=True)
class Recipe:
    channels: int
    shape: Shape | None  # None is the full DRUNet
    batch: int
    patch: int
    steps: int
    adam_rate: float
    muon_rate: float | None = None  # None leaves every weight to Adam
    unroll: int = 0  # 0 trains a plain denoiser
    open_share: float = 0  # of an unrolled model's batches, which have real borders
    is_for_video: bool = False
    max_gradient: float | None = None  # the norm to which a step's gradient is cut

    def task(self) -> Task:
        if self.shape is None:
            return Denoising(DruNet(self.channels))
        if self.channels == camera_network.INPUTS:
            return Camera(camera_network.CameraNetwork(self.shape))
        if self.channels == counts_network.INPUTS:
            return Counts(counts_network.CountsNetwork(self.shape))
        network = Prior(self.channels, self.shape)
        if self.channels == blind.CHANNELS:
            return blind.Blind(network)
        return Unrolled(network, self.unroll, self.open_share, self.is_for_video) if self.unroll else Denoising(network)

    def fitted_to(self, weights: dict[str, Tensor]) -> Recipe:
        """With the finest level and the memory as wide as in stored weights, which may have been narrowed or not."""
        if self.shape is None or not self.shape.memory or "network.recall.weight" not in weights:
            return self
        width, memory = weights["network.recall.weight"].shape[:2]
        return replace(self, shape=self.shape.with_finest(width, memory))


RECIPES = {
    "gradient": Recipe(2, Shape(), batch=12, patch=64, steps=20_000, adam_rate=0.002, muon_rate=0.008),
    "image": Recipe(1, Shape(), batch=12, patch=64, steps=20_000, adam_rate=0.002, muon_rate=0.008),
    "fast": Recipe(2, Shape((32, 64, 96), memory=16, detectors=(48, 64, 96)),
                   batch=6, patch=80, steps=38_000, adam_rate=0.0015, muon_rate=0.006, unroll=4, open_share=0.3),
    "live": Recipe(2, Shape((16, 32, 48), (1, 1, 1), memory=8),
                   batch=8, patch=80, steps=40_000, adam_rate=0.003, muon_rate=0.01, unroll=3, open_share=0.25),
    "instant": Recipe(2, Shape((16, 32, 48), (0, 1, 1)), batch=8, patch=80, steps=60_000, adam_rate=0.003, muon_rate=0.008,
                      unroll=1, open_share=0.25, is_for_video=True),
    "blind": Recipe(blind.CHANNELS, Shape((32, 64, 96), memory=16, detectors=(48, 64, 96)),
                    batch=3, patch=216, steps=40_000, adam_rate=0.001, muon_rate=0.003),
    "camera": Recipe(camera_network.INPUTS, Shape((32, 64, 96), memory=16, detectors=(48, 64, 96)),
                     batch=4, patch=88, steps=40_000, adam_rate=0.0012, muon_rate=0.004),
    "counts": Recipe(counts_network.INPUTS, Shape((32, 32, 48), (1, 1, 1), detectors=(16, 48, 48)),
                     batch=3, patch=104, steps=40_000, adam_rate=0.0015, muon_rate=0.004, max_gradient=1),
    "paper-gradient": Recipe(2, None, batch=128, patch=128, steps=1_000_000, adam_rate=1e-4),
    "paper-image": Recipe(1, None, batch=128, patch=128, steps=1_000_000, adam_rate=1e-4),
}
