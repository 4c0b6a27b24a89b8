"""TIFFs from microscopes, satellites and NumPy, written and read back with tifffile."""

from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from harness import HEIGHT, WIDTH, Array, Restored, Writer, interleaved, scene

STACK = scene(3, 2, top=3000, dtype="u2")
GREEN = np.outer([0, 1, 0], np.arange(256)).astype("u1")
ORIENTATION, COLOUR_MAP, DESCRIPTION = 274, 320, 270
PIXEL_SCALE, TIEPOINT, MATRIX, GEO_KEYS, NO_DATA = 33550, 33922, 34264, 34735, 42113


def tiff(data: Array, **options: Any) -> Writer:
    return lambda path: tifffile.imwrite(path, data, **options)


def with_smaller_copies(as_subifds: bool, marked: bool) -> Writer:
    def write(path: Path) -> None:
        with tifffile.TiffWriter(path) as file:
            file.write(scene(), metadata=None, subifds=2 if as_subifds else None)
            for step in 2, 4:
                file.write(scene()[::step, ::step], metadata=None, subfiletype=int(marked))

    return write


def pages_in_steps(*steps: int, ome: bool = False) -> Writer:
    def write(path: Path) -> None:
        with tifffile.TiffWriter(path, ome=ome) as file:
            for step in steps:
                file.write(scene()[::step, ::step], metadata={} if ome else None)

    return write


def write_two_orientations(path: Path) -> None:
    with tifffile.TiffWriter(path) as file:
        for orientation in 3, 1:
            file.write(scene(), metadata=None, extratags=[(ORIENTATION, "H", 1, orientation, True)])


def with_hole(data: Array, mark: float) -> Array:
    data[5, 7] = mark
    return data


def geotiff(*tags: tuple[int, str, tuple[float, ...]]) -> Writer:
    return tiff(scene(), extratags=[(code, kind, len(values), values, True) for code, kind, values in tags])


class Pixels(Restored):
    """tifffile reads the same array from each result as from its input."""

    files = {
        **{f"{kind}.tif": tiff(scene(top=100, dtype=kind)) for kind in "u1 i1 u2 i2 u4 i4 u8 i8 f2 f4 f8".split()},
        "big-endian.tif": tiff(scene(top=3000, dtype="u2"), byteorder=">", compression="zlib", predictor=True),
        "big-endian-float64.tif": tiff(scene(top=1, dtype="f8"), byteorder=">", compression="zlib"),
        "bigtiff.tif": tiff(STACK, bigtiff=True, compression="zlib", rowsperstrip=5),
        "planar-grey.tif": tiff(STACK[0], photometric="minisblack", planarconfig="separate"),
        "planar-rgb.tif": tiff(scene(3), photometric="rgb", planarconfig="separate"),
        "planar-rgba.tif": tiff(scene(4), photometric="rgb", planarconfig="separate"),
        "tiled-planar.tif": tiff(scene(3), photometric="rgb", planarconfig="separate", tile=(16, 16)),
        "tiled-deflate.tif": tiff(interleaved(3), photometric="rgb", tile=(16, 32), compression="zlib", predictor=True),
        "float-rgb.tif": tiff(interleaved(3, top=1, dtype="f8"), photometric="rgb"),
        "seven-channels.tif": tiff(interleaved(7), photometric="minisblack", planarconfig="contig"),
        "rgb-and-infrared.tif": tiff(interleaved(4), photometric="rgb", extrasamples=["unspecified"]),
        "min-is-white.tif": tiff(scene(), photometric="miniswhite"),
        "imagej-one-directory.tif": tiff(STACK, imagej=True, truncate=True, metadata={"axes": "ZCYX"}),
        "imagej-big-endian.tif": tiff(STACK, imagej=True, byteorder=">", metadata={"axes": "ZCYX"}),
        "one-directory.tif": tiff(STACK, truncate=True, photometric="minisblack"),
        "stack.ome.tif": tiff(STACK, metadata={"axes": "ZCYX"}),
    }

    def test_arrays_come_back_without_a_warning(self) -> None:
        for name in self.files:
            with self.subTest(name):
                original = tifffile.imread(self.path(f"in/{name}"))
                self.assert_alike(tifffile.imread(self.path(f"same/{name}")), original)
                self.assertEqual(self.warnings(f"same/{name}"), "")

    def test_descriptions_give_the_enlarged_shape(self) -> None:
        for name in self.files:
            with self.subTest(name):
                original = tifffile.imread(self.path(f"in/{name}"))
                result = tifffile.imread(self.path(f"large/{name}"))
                every_other = [slice(None, None, 2 if side in (HEIGHT, WIDTH) else 1) for side in original.shape]
                self.assertEqual(result.size, 4 * original.size)
                self.assert_alike(result[tuple(every_other)], original)


class Metadata(Restored):
    files = {
        "imagej.tif": tiff(
            STACK,
            imagej=True,
            resolution=(1 / 0.108, 1 / 0.108),
            metadata={"axes": "ZCYX", "unit": "um", "LUTs": [GREEN, GREEN], "Labels": list("abcdef"), "ROI": b"Iout"},
        ),
        "imagej-lut.tif": tiff(scene(), imagej=True, colormap=GREEN.astype("u2") * 256),
        "sizes.ome.tif": tiff(STACK, metadata={"axes": "ZCYX", "PhysicalSizeX": 0.108, "PhysicalSizeY": 0.2}),
        "times.tif": tiff(STACK, imagej=True, metadata={"axes": "TCYX"}),
        "area.tif": geotiff((PIXEL_SCALE, "d", (10, 10, 0)), (TIEPOINT, "d", (0, 0, 0, 5e5, 4e6, 0))),
        "point.tif": geotiff(
            (MATRIX, "d", (10, 2, 0, 5e5, 2, -10, 0, 4e6, 0, 0, 0, 0, 0, 0, 0, 1)),
            (GEO_KEYS, "H", (1, 1, 0, 1, 1025, 0, 1, 2)),
        ),
        "no-data.tif": tiff(with_hole(scene(dtype="i2"), -9999), extratags=[(NO_DATA, "s", 0, "-9999", True)]),
        "thumbnails.tif": with_smaller_copies(as_subifds=False, marked=True),
        "pyramid.tif": with_smaller_copies(as_subifds=False, marked=False),
        "subifds.tif": with_smaller_copies(as_subifds=True, marked=True),
        "small-first.tif": pages_in_steps(2, 2, 1),
        "small-last.tif": pages_in_steps(1, 2, 2),
        "two-images.ome.tif": pages_in_steps(1, 2, ome=True),
        "two-orientations.tif": write_two_orientations,
        "lzma.tif": tiff(scene(), compression="lzma"),
    }

    def tags(self, name: str) -> dict[int, Any]:
        with tifffile.TiffFile(self.path(name)) as file:
            return {tag.code: tag.value for tag in file.pages[0].tags}

    def test_imagej_keeps_its_calibration_luts_and_labels(self) -> None:
        for folder, scale in ("same", 1), ("large", 2):
            with tifffile.TiffFile(self.path(f"{folder}/imagej.tif")) as file:
                pixels, length = file.pages[0].tags["XResolution"].value
                self.assertAlmostEqual(length / pixels, 0.108 / scale)
                self.assertEqual(file.pages[0].tags["ResolutionUnit"].value, tifffile.RESUNIT.NONE)
                self.assertEqual(file.imagej_metadata["unit"], "um")
                self.assertEqual(file.imagej_metadata["Labels"], list("abcdef"))
                np.testing.assert_array_equal(file.imagej_metadata["LUTs"], [GREEN, GREEN])
                self.assertEqual("ROI" in file.imagej_metadata, scale == 1)
        self.assertIn("selections", self.warnings("large/imagej.tif"))

    def test_measurements_under_a_lut_stay_measurements(self) -> None:
        self.assert_alike(tifffile.imread(self.path("same/imagej-lut.tif")), scene())
        np.testing.assert_array_equal(self.tags("same/imagej-lut.tif")[COLOUR_MAP], GREEN.astype("u2") * 256)

    def test_ome_sizes_follow_the_scale(self) -> None:
        pixels = tifffile.xml2dict(self.tags("large/sizes.ome.tif")[DESCRIPTION])["OME"]["Image"]["Pixels"]
        sizes = [pixels[name] for name in ("SizeX", "SizeY", "PhysicalSizeX", "PhysicalSizeY")]
        self.assertEqual(sizes, [2 * WIDTH, 2 * HEIGHT, 0.054, 0.1])

    def test_only_a_z_stack_is_said_not_to_be_deconvolved_in_3d(self) -> None:
        for name, times in ("imagej.tif", 1), ("times.tif", 0):
            self.assertEqual(self.apnp("restore", f"in/{name}", "-o", name).stderr.count("3-D"), times)

    def test_the_first_pixels_centre_keeps_its_place_on_the_ground(self) -> None:
        self.assertEqual(self.tags("same/area.tif")[TIEPOINT], (0, 0, 0, 5e5, 4e6, 0))
        self.assertEqual(self.tags("large/area.tif")[PIXEL_SCALE], (5, 5, 0))
        self.assertEqual(self.tags("large/area.tif")[TIEPOINT], (0, 0, 0, 5e5 + 2.5, 4e6 - 2.5, 0))
        self.assertEqual(self.tags("large/point.tif")[MATRIX][:8], (5, 1, 0, 5e5, 1, -5, 0, 4e6))

    def test_another_format_names_what_it_loses(self) -> None:
        self.assertIn("GeoTIFF", self.apnp("restore", "in/area.tif", "-o", "area.png").stderr)

    def test_no_data_stays_and_does_not_ring(self) -> None:
        result = tifffile.imread(self.path("same/no-data.tif"))
        self.assertEqual(result[5, 7], -9999)
        self.assert_alike(with_hole(result, 0), with_hole(scene(dtype="i2"), 0))

    def test_smaller_copies_are_passed_over_with_a_warning(self) -> None:
        for name in "thumbnails.tif", "pyramid.tif", "subifds.tif":
            self.assert_alike(tifffile.imread(self.path(f"same/{name}")), scene())
            self.assertIn("2 in all", self.warnings(f"same/{name}"))

    def test_smaller_pages_that_are_no_pyramid_are_not_dropped(self) -> None:
        for name in "small-first.tif", "small-last.tif", "two-images.ome.tif":
            self.assertIn("differs from the first in size", self.lines[f"same/{name}"]["error"])

    def test_pages_of_different_orientations_keep_their_own(self) -> None:
        self.assertEqual(self.tags("same/two-orientations.tif")[ORIENTATION], 3)
        self.assert_alike(tifffile.imread(self.path("same/two-orientations.tif")), np.stack([scene(), scene()]))

    def test_lzma_is_refused_by_name(self) -> None:
        self.assertIn("LZMA", self.lines["same/lzma.tif"]["error"])
