"""Random inverse problems to train on."""
from __future__ import annotations

import io

import numpy as np
import torch
from PIL import Image
from torch import Tensor

from . import psfs
from .operators import laplacian, observe, transfer
from .photographs import Plane

FAULTS = {"none": 0.78, "mismeasured": 0.04, "estimated": 0.04, "jpeg": 0.04, "photons": 0.05, "correlated": 0.05}
VIDEO_FAULTS = {**FAULTS, "none": 0.6, "codec": 0.18}
TYPICAL_GRADIENT = 12  # grey levels


class Problems:
    """A batch of observations `y`, with the PSFs and noise levels (0-255) that the solver is told."""

    def __init__(self, sharp: Tensor, kernels: list[Plane], noise: list[float], scale: int,
                 random: np.random.Generator) -> None:
        self.sharp = sharp
        self.scale = scale
        self.kernels = list(kernels)
        self.noise = torch.tensor(noise, dtype=torch.float32, device=sharp.device).reshape(-1, 1, 1, 1)
        self.blurred = (self.blur() * 255).round() / 255
        white = torch.from_numpy(random.standard_normal(self.blurred.shape, np.float32)).to(sharp.device)
        self.y = self.blurred + self.noise * white / 255
        self.noise_power = torch.ones_like(self.y)  # at each frequency, relative to the level

    def stacked_kernels(self) -> Tensor:
        return torch.from_numpy(np.stack(self.kernels))[:, None].to(self.sharp.device)

    def spectrum(self) -> Tensor:
        return transfer(self.stacked_kernels(), *self.sharp.shape[2:])

    def blur(self) -> Tensor:
        return observe(self.sharp, self.spectrum(), self.scale)

    def spoil(self, random: np.random.Generator, faults: dict[str, float]) -> None:
        """Gives some problems a fault of real pictures, and states a noise level that roughly allows for it."""
        for index, fault in enumerate(random.choice(list(faults), len(self.kernels), p=list(faults.values()))):
            if fault == "photons":
                self.count_photons(index, random)
            elif fault == "correlated":
                self.correlate_noise(index, random)
            elif fault == "jpeg":
                self.y[index, 0] = compressed(self.y[index, 0], int(random.integers(65, 98)))
                self.state_misfit(index, random)
            elif fault == "codec":
                self.y[index, 0] = coded(torch.lerp(self.blurred[index, 0], self.y[index, 0], random.uniform(0, 0.3)), random)
                self.state_misfit(index, random)
                self.noise[index] *= random.uniform(0.9, 1.5)
            elif fault != "none":
                mistake = psfs.mismeasured if fault == "mismeasured" else psfs.estimated
                self.kernels[index] = mistake(random, self.kernels[index])
                self.state_misfit(index, random)

    def state_misfit(self, index: int, random: np.random.Generator) -> None:
        kernel = self.stacked_kernels()[index, None]
        explained = observe(self.sharp[index, None], transfer(kernel, *self.sharp.shape[2:]), self.scale)
        self.noise[index] = 255 * (self.y[index] - explained).square().mean().sqrt() * random.uniform(0.9, 1.3)

    def count_photons(self, index: int, random: np.random.Generator) -> None:
        """Makes the variance grow with the light. The solver is told a level between the mean's and the highlights'."""
        light = self.blurred[index].clamp(min=0) + random.uniform(0.01, 0.1)
        share = (light / light.mean()).sqrt()
        self.y[index] = self.blurred[index] + (self.y[index] - self.blurred[index]) * share
        self.noise[index] *= share.max() ** random.uniform(0, 0.7)

    def correlate_noise(self, index: int, random: np.random.Generator) -> None:
        """Smooths the noise, as demosaicing and denoising do. The solver is told a spectrum with a higher floor."""
        frequencies = laplacian(self.y.shape[2], self.y.shape[3], self.y.device)
        correlated = 1 / (1 + random.uniform(0.1, 1.5) * frequencies) ** 2
        noise = torch.fft.fft2(self.y[index] - self.blurred[index])
        self.y[index] = self.blurred[index] + torch.fft.ifft2(noise * (correlated + 0.02).sqrt()).real

        # The level is that of the white noise which a linear solve would pass as strongly.
        told = correlated + random.uniform(0.02, 0.3)
        seen_psf = torch.fft.ifft2(self.spectrum()[index, 0]).real[::self.scale, ::self.scale]
        power = torch.fft.fft2(seen_psf).abs() ** 2 * self.scale**4 + 1e-12
        alpha = (self.noise[index, 0] / TYPICAL_GRADIENT) ** 2 + 1e-4
        passed = power / (power + alpha * told * frequencies) ** 2
        mean = (told * passed).sum() / passed.sum()
        self.noise_power[index] = told / mean
        self.noise[index] *= mean.sqrt() * random.uniform(0.9, 1.25)


def draw_noise(random: np.random.Generator) -> float:
    kind = random.random()
    if kind < 0.14:
        return 0.0
    return random.uniform(0, 5) if kind < 0.36 else random.uniform(5, 11) if kind < 0.86 else random.uniform(11, 26)


def coded(y: Tensor, random: np.random.Generator) -> Tensor:
    """As a video codec leaves a frame. WebP is a key frame of VP8, with prediction and deblocking; motion shifts its blocks."""
    shift = tuple(int(pixels) for pixels in random.integers(16, size=2))
    return compressed(y.roll(shift, (0, 1)), int(random.integers(30, 93)), "WEBP").roll((-shift[0], -shift[1]), (0, 1))


def compressed(y: Tensor, quality: int, codec: str = "JPEG") -> Tensor:
    file = io.BytesIO()
    Image.fromarray((y * 255).round().clamp(0, 255).byte().cpu().numpy()).save(file, codec, quality=quality, method=1)
    return torch.from_numpy(np.asarray(Image.open(file).convert("L"), np.float32) / 255).to(y.device)
