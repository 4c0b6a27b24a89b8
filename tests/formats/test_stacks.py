"""Microscopes' and telescopes' files, written by tifffile and Astropy: their axes, their optics and their size."""

import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from astropy.io import fits
from scipy import ndimage

from harness import Array

OPTICS = "na=1.2,index=1.333,wavelength={},pixel=110,step=300"


def beads(shape: tuple[int, ...], sigma: Any = 1.5, flux: float = 3e4, seed: int = 0) -> Array:
    random = np.random.default_rng(seed)
    points = (random.random(shape) < 1e-3) * flux
    counts: Array = random.poisson(ndimage.gaussian_filter(points, sigma) + 20) + 100
    return counts.astype(np.uint16)


class StackTests(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def apnp(self, *arguments: str) -> "subprocess.CompletedProcess[str]":
        return subprocess.run(["apnp", *arguments], cwd=self.folder, capture_output=True, text=True)

    def restore(self, name: str, *flags: str) -> Array:
        result = self.apnp("restore", name, "-o", f"out-{name}", "--device", "cpu", "--json", *flags)
        self.assertEqual(result.returncode, 0, result.stderr)
        self.said, self.line = result.stderr, json.loads(result.stdout)
        return (fits.getdata if name.endswith(".fits") else tifffile.imread)(self.folder / f"out-{name}")

    def test_each_channel_of_a_hyperstack_is_a_volume_with_the_psf_of_its_own_wavelength(self) -> None:
        stack = np.stack([beads((8, 40, 48), seed=seed) for seed in range(2)])
        alone = []
        for volume, wavelength in zip(stack, (460, 670)):
            tifffile.imwrite(self.folder / "one.tif", volume)
            alone.append(self.restore("one.tif", "--psf", "widefield:" + OPTICS.format(wavelength)))

        sizes = {"PhysicalSizeX": 0.11, "PhysicalSizeY": 0.11, "PhysicalSizeZ": 300, "PhysicalSizeZUnit": "nm"}
        metadata = dict(sizes, axes="CZYX", Channel={"EmissionWavelength": [460, 670]})
        tifffile.imwrite(self.folder / "a.ome.tif", stack, metadata=metadata)
        np.testing.assert_allclose(self.restore("a.ome.tif", "--psf", "widefield:na=1.2,index=1.333"), alone, atol=1)

        text = tifffile.tiffcomment(self.folder / "a.ome.tif")
        objective = '<Instrument ID="Instrument:0"><Objective ID="Objective:0" LensNA="1.2" Immersion="Water"/></Instrument>'
        tifffile.tiffcomment(self.folder / "a.ome.tif", text.replace("<Image ", objective + "<Image ", 1))
        np.testing.assert_allclose(self.restore("a.ome.tif"), alone, atol=1)

        tifffile.imwrite(self.folder / "imagej.tif", stack.swapaxes(0, 1), imagej=True, metadata={"axes": "ZCYX"})
        for wavelength in 460, 670:
            self.apnp("psf", "widefield:" + OPTICS.format(wavelength), "-o", f"{wavelength}.tif")
        result = self.restore("imagej.tif", "--channel-psf", "460.tif", "--channel-psf", "670.tif").swapaxes(0, 1)
        np.testing.assert_allclose(result[1], self.restore("one.tif", "--psf", "670.tif"), atol=1)

    def test_imagej_gives_the_voxel_and_the_rest_is_asked_for_by_name(self) -> None:
        metadata = {"axes": "ZYX", "unit": "um", "spacing": 0.3}
        tifffile.imwrite(self.folder / "a.tif", beads((6, 40, 48)), imagej=True, resolution=(1 / 0.11,) * 2, metadata=metadata)
        refusal = self.apnp("restore", "a.tif", "-o", "out.tif", "--psf", "confocal:na=1.2").stderr
        self.assertIn("needs index (the immersion's refractive index), wavelength (of the emission, in nm);", refusal)
        self.restore("a.tif", "--psf", "confocal:na=1.2,index=1.333,wavelength=520")
        self.assertIn("confocal:" + OPTICS.format(520), self.said)

    def test_a_flash_in_one_cell_leaves_the_others_level(self) -> None:
        rows, columns = np.indices((64, 64))
        cells = [np.hypot(rows - 32, columns - column) < 6 for column in (16, 48)]
        light = np.stack([80 * cells[0] + (2000 if time == 3 else 80) * cells[1] + 10 for time in range(6)])
        series = np.random.default_rng(0).poisson(ndimage.gaussian_filter(light.astype(float), (0, 1.5, 1.5))) + 100
        tifffile.imwrite(self.folder / "a.tif", series.astype(np.uint16), imagej=True, metadata={"axes": "TYX"})
        levels = self.restore("a.tif", "--psf", "gaussian:1.5")[:, cells[0]].mean(1) - 110
        np.testing.assert_allclose(levels, levels.mean(), rtol=0.06)

    def test_a_mosaic_keeps_its_colours(self) -> None:
        tint = np.tile([[1, 3], [3, 8]], (32, 32))[:63]
        frame = np.random.default_rng(0).poisson(tint * (beads((63, 64)) + 200.0)).astype(np.uint16)
        fits.writeto(self.folder / "a.fits", frame, fits.Header({"BAYERPAT": "RGGB"}))
        result = self.restore("a.fits", "--psf", "gaussian:1.5")
        for row, column in np.ndindex(2, 2):
            self.assertAlmostEqual(result[row::2, column::2].mean() / frame[row::2, column::2].mean(), 1, delta=0.01)
        self.assertGreater(result.max(), 1.3 * frame.max())

    def test_peaks_that_outgrow_their_integers_get_floats(self) -> None:
        frame = beads((64, 64), flux=4e5, seed=3)
        fits.writeto(self.folder / "a.fits", frame)
        tifffile.imwrite(self.folder / "a.ome.tif", frame)
        for name in "a.fits", "a.ome.tif":
            result = self.restore(name, "--psf", "gaussian:1.5")
            self.assertEqual((result.dtype.name, result.max() > 65535), ("float32", True))
            self.assertIn("pass 65535", self.said)
        self.assertIn('Type="float"', tifffile.tiffcomment(self.folder / "out-a.ome.tif"))

    def test_a_stack_larger_than_its_memory_goes_through_the_disk_and_gives_the_same(self) -> None:
        stack = np.tile(beads((12, 180, 180)), (1, 4, 4))
        tifffile.imwrite(self.folder / "a.tif", stack, compression="zlib", tile=(128, 128))
        fits.writeto(self.folder / "a.fits", stack)
        np.save(self.folder / "psf.npy", ndimage.gaussian_filter(np.pad([[[1.0]]], 5), 1.5))
        flags = ["--psf", "psf.npy", "--method", "rl", "--iterations", "4"]
        whole = self.restore("a.tif", *flags).astype(float)
        for name in "a.tif", "a.fits":
            self.assertLess(np.abs(self.restore(name, *flags, "--memory", "256M") - whole).max(), 2e-3 * whole.max())
        self.assertEqual([name for name in os.listdir(self.folder) if name.startswith(".")], [])
