"""The PSF estimator's linear algebra on batches [N, 1, H, W]. The engine's Estimation folder is its twin."""
from __future__ import annotations

import torch
from torch import Tensor
from torch.fft import irfft2, rfft2
from torch.nn import functional

FISTA_STEPS = 20
WIENER_RATIO = 0.02  # noise over gradient power, in the restoration by which a PSF is judged
SPECTRUM_KNEE = 0.02  # a photograph's power is taken to be 1 / (laplacian + this)


def half_spectrum(psf: Tensor, side: int) -> Tensor:
    window = psf.shape[-1]
    placed = functional.pad(psf, (0, side - window, 0, side - window))
    return rfft2(placed.roll((-(window // 2), -(window // 2)), (2, 3)))


def frequencies(side: int, device: torch.device) -> tuple[Tensor, Tensor]:
    """Of a half spectrum's rows and columns, in radians a pixel."""
    rows = torch.fft.fftfreq(side, device=device)[:, None]
    return 2 * torch.pi * rows, 2 * torch.pi * torch.fft.rfftfreq(side, device=device)


def laplacian(side: int, device: torch.device) -> Tensor:
    rows, columns = frequencies(side, device)
    return 4 - 2 * rows.cos() - 2 * columns.cos()


def power(spectrum: Tensor) -> Tensor:
    return (spectrum * spectrum.conj()).real


def low_band(spectrum: Tensor, side: int) -> Tensor:
    """The part of a half spectrum that a coarser grid can hold."""
    columns = spectrum[..., :side // 2 + 1]
    return torch.cat([columns[..., :side // 2, :], columns[..., -(side // 2):, :]], 2)


def shrunk(planes: Tensor, side: int) -> Tensor:
    if side == planes.shape[-1]:
        return planes
    return irfft2(low_band(rfft2(planes), side), (side, side)) * (side / planes.shape[-1]) ** 2


def made_periodic(planes: Tensor, side: int) -> Tensor:
    """Extends the right and the bottom with a blend towards the opposite edge."""
    for _ in range(2):
        share = torch.linspace(0, 1, side - planes.shape[-1] + 2, device=planes.device)[1:-1]
        planes = torch.cat([planes, planes[..., -1:] * (1 - share) + planes[..., :1] * share], 3).mT
    return planes


def normalised(psf: Tensor) -> Tensor:
    psf = psf + 1e-9
    return psf / psf.sum((2, 3), keepdim=True)


def centroid(psf: Tensor) -> tuple[Tensor, Tensor]:
    """Its row and column, from the window's middle."""
    offsets = torch.arange(psf.shape[-1], device=psf.device) - psf.shape[-1] // 2
    return (psf * offsets[:, None]).sum((2, 3), keepdim=True), (psf * offsets).sum((2, 3), keepdim=True)


def zoomed(psf: Tensor, factor: float, window: int) -> Tensor:
    """Magnified about its centroid, into a new window."""
    offsets = (torch.arange(window, device=psf.device) - window // 2) / factor
    row, column = centroid(psf)
    places = torch.broadcast_tensors(column[:, 0] + offsets, row[:, 0] + offsets[:, None])
    grid = torch.stack(places, -1) / (psf.shape[-1] // 2)
    return normalised(functional.grid_sample(psf, grid, "bicubic", align_corners=True).clamp(min=0))


def fitted(edges: Tensor, blurred: Tensor, start: Tensor, ridge: Tensor, sparsity: Tensor) -> Tensor:
    """argmin |edges * k - blurred gradient|^2 + ridge |k|^2 + sparsity |k|_1 over k >= 0, by FISTA.

    `blurred` is the gradient's half spectrum. The normal equations need only two correlations, at lags as long as the
    window. The ridge is relative to the edges' energy, and the sparsity to the largest correlation.
    """
    side, window = edges.shape[-1], start.shape[-1]
    spectrum = rfft2(edges)
    auto = around_zero(irfft2(power(spectrum).sum(1, keepdim=True), (side, side)), 2 * window - 1)
    cross = around_zero(irfft2((spectrum.conj() * blurred).sum(1, keepdim=True), (side, side)), window)
    energy = auto[..., window - 1:window, window - 1:window] + 1e-6

    small = -(-(2 * window - 1) // 8) * 8
    normal = half_spectrum(auto / energy, small).real + ridge
    lipschitz = normal.abs().amax((2, 3), keepdim=True)
    descent = 1 - normal / lipschitz
    pull = (cross - sparsity * cross.amax((2, 3), keepdim=True)) / (energy * lipschitz)

    psf = ahead = start
    for step in range(FISTA_STEPS):
        previous = psf
        psf = (irfft2(descent * rfft2(ahead, (small, small)), (small, small))[..., :window, :window] + pull).relu()
        ahead = torch.lerp(psf, previous, -step / (step + 3))
    return normalised(psf)


def around_zero(correlation: Tensor, window: int) -> Tensor:
    return correlation.roll((window // 2, window // 2), (2, 3))[..., :window, :window]


def psf_error(psf: Tensor, truth: Tensor) -> Tensor:
    """What restoring with `psf` adds to the squared error, as a share of a photograph's detail. A shift is forgiven.

    `truth` is the half spectrum of the true PSF, which is centred.
    """
    side = truth.shape[2]
    rows, columns = frequencies(side, psf.device)
    roughness = laplacian(side, psf.device)
    photograph = 1 / (roughness + SPECTRUM_KNEE)
    weights = photograph / photograph.sum() / (power(truth) + WIENER_RATIO * roughness)
    spectrum = half_spectrum(psf, side)

    with torch.no_grad():
        row, column = centroid(psf)
        phase = row * rows + column * columns
        for axis in (rows, columns):  # a Gauss-Newton step along each
            slope = (weights * axis * (spectrum * (1j * phase).exp() * truth.conj()).imag).sum((2, 3), keepdim=True)
            phase = phase - axis * slope / (weights * axis**2 * power(truth)).sum((2, 3), keepdim=True)
    return (weights * power(spectrum * (1j * phase).exp() - truth)).sum((1, 2, 3))
