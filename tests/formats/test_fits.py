"""FITS files, written and read back with Astropy."""

import warnings
from pathlib import Path

import numpy as np
from astropy.io import fits
from astropy.wcs import WCS, FITSFixedWarning

from harness import Array, Restored, Writer, scene

SKY = {"CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN", "CRVAL1": 250.4, "CRVAL2": 36.5, "CRPIX1": 20.5, "CRPIX2": 9}
ROTATED = {"CD1_1": -2e-4, "CD1_2": 1e-4, "CD2_1": 1e-4, "CD2_2": 2e-4}
DISTORTED = {"CTYPE1": "RA---TAN-SIP", "CTYPE2": "DEC--TAN-SIP", "A_ORDER": 3, "B_ORDER": 3, "A_2_0": 1e-3, "B_1_2": 1e-4}
SYSTEMS = {
    "cd.fits": SKY | ROTATED,
    "pc.fits": SKY | {"CDELT1": -2e-4, "CDELT2": 3e-4, "PC1_1": 0.8, "PC1_2": 0.6, "PC2_1": -0.6, "PC2_2": 0.8},
    "pc-alone.fits": SKY | {"PC1_1": -2e-4, "PC2_2": 2e-4},
    "crota.fits": SKY | {"CDELT1": -2e-4, "CDELT2": 2e-4, "CROTA2": 30.0},
    "old-cd.fits": SKY | {"CD001001": -2e-4, "CD001002": 1e-4, "CD002001": 1e-4, "CD002002": 2e-4},
    "old-pc.fits": SKY | {"CDELT1": -2e-4, "CDELT2": 3e-4, "PC001001": 0.8, "PC001002": 0.6},
    "padded-cd.fits": SKY | {"CD01_01": -2e-4, "CD02_02": 2e-4},
    "sip.fits": SKY | ROTATED | DISTORTED,
}


def image(data: Array, **cards: object) -> Writer:
    return lambda path: fits.writeto(path, data, fits.Header(cards))


def write_scaled(path: Path) -> None:
    unit = fits.PrimaryHDU(scene(top=3, dtype="f4"))
    unit.scale("int16", "minmax")
    unit.writeto(path)


def write_blank(path: Path) -> None:
    data = scene(top=3000, dtype="i2")
    data[5, 7] = -32768
    fits.writeto(path, data, fits.Header({"BLANK": -32768}))


def write_extension(path: Path) -> None:
    primary = fits.PrimaryHDU(header=fits.Header({"OBJECT": "M 13 / it's a cluster"}))
    table = fits.BinTableHDU.from_columns([fits.Column("flux", "E", array=[1, 2])])
    science = fits.ImageHDU(scene(dtype="f4"), name="SCI")
    fits.HDUList([primary, science, fits.ImageHDU(scene(), name="DQ"), table]).writeto(path, checksum=True)


class Fits(Restored):
    files = {
        **{f"{kind}.fits": image(scene(top=100, dtype=kind)) for kind in "u1 i1 u2 i2 u4 i4 u8 i8 f4 f8".split()},
        **{name: image(scene(), **cards) for name, cards in SYSTEMS.items()},
        "flux.fits": image(scene(top=1e-15, dtype="f4"), BUNIT="erg/s/cm2"),
        "cube.fits": image(scene(4, top=3000, dtype="u2")),
        "radio.fits": image(scene(1, 2, top=1, dtype="f4")),
        "scaled.fits": write_scaled,
        "blank.fits": write_blank,
        "extension.fits": write_extension,
    }

    def test_the_data_and_the_header_come_back(self) -> None:
        for name in self.files:
            with self.subTest(name):
                self.assert_alike(fits.getdata(self.path(f"same/{name}")), fits.getdata(self.path(f"in/{name}")))
                before, after = (fits.getheader(self.path(f"{folder}/{name}")) for folder in ("in", "same"))
                rescaled = ["BSCALE", "BZERO"] if name == "scaled.fits" else []
                difference = fits.HeaderDiff(before, after, ignore_keywords=rescaled)
                self.assertTrue(difference.identical, difference.report())

    def test_enlarged_files_are_valid(self) -> None:
        for name in self.files:
            with self.subTest(name):
                with fits.open(self.path(f"large/{name}")) as units:
                    units.verify("exception")
                enlarged = fits.getdata(self.path(f"large/{name}"))
                self.assert_alike(enlarged[..., ::2, ::2], fits.getdata(self.path(f"in/{name}")))

    def test_each_pixel_keeps_its_place_on_the_sky(self) -> None:
        self.enterContext(warnings.catch_warnings(action="ignore", category=FITSFixedWarning))  # of the old forms
        self.apnp("batch", "in", "-o", "centred", "--scale", "3", "--align-centres")
        pixels = np.array([[0.0, 0], [39, 0], [17, 23]])
        for name in SYSTEMS:
            expected = WCS(fits.getheader(self.path(f"in/{name}"))).all_pix2world(pixels, 0)
            for folder, moved in ("large", 2 * pixels), ("centred", 3 * pixels + 1):
                with self.subTest(f"{folder}/{name}"):
                    actual = WCS(fits.getheader(self.path(f"{folder}/{name}"))).all_pix2world(moved, 0)
                    np.testing.assert_allclose(actual, expected, rtol=0, atol=1e-10)

    def test_the_other_units_are_copied_and_that_is_said(self) -> None:
        with fits.open(self.path("same/extension.fits")) as units:
            np.testing.assert_array_equal(units["DQ"].data, scene())
            self.assertEqual(list(units[3].data["flux"]), [1, 2])
            self.assertEqual([unit.verify_checksum() for unit in units], [1, 2, 1, 1])  # 2: there is none
        self.assertIn("only the first image", self.warnings("same/extension.fits"))
