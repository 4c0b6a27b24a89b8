"""Files from cameras and editors, written and read back with Pillow, whose TIFF codecs are libtiff's."""

from typing import Any

import numpy as np
from PIL import Image

from harness import Array, Restored, Writer, interleaved, scene

MAKE, ORIENTATION, PREDICTOR, CAMERA, GPS = 271, 274, 317, 0x8769, 0x8825
EXPOSURE, LATITUDE = 33434, 2


def picture(data: Array, mode: str | None = None, **options: Any) -> Writer:
    return lambda path: Image.fromarray(data).convert(mode).save(path, **options)


def exif() -> bytes:
    tags = Image.Exif()
    tags[MAKE] = "a maker"
    tags[ORIENTATION] = 6
    tags[CAMERA] = {EXPOSURE: 0.25}
    tags[GPS] = {LATITUDE: (51.0, 28.0, 40.0)}
    return bytes(tags.tobytes())


class Photographs(Restored):
    files = {
        "grey.bmp": picture(scene()),
        "colour.bmp": picture(interleaved(3)),
        "palette.bmp": picture(interleaved(3), "P"),
        "bitmap.pbm": picture(scene() > 110),
        "grey.pgm": picture(scene()),
        "colour.ppm": picture(interleaved(3)),
        "palette.tif": picture(interleaved(3), "P"),
        "lzw.tif": picture(interleaved(3), compression="tiff_lzw", tiffinfo={PREDICTOR: 2}),
        "packbits.tif": picture(scene(), compression="packbits"),
        "jpeg.tif": picture(interleaved(3), compression="jpeg", quality=95),
        "jpeg-ycbcr.tif": picture(interleaved(3), "YCbCr", compression="jpeg", quality=95),
        "fax.tif": picture(scene() > 110, compression="group4"),
        "float-predictor.tif": picture(scene(dtype="f4"), compression="tiff_adobe_deflate", tiffinfo={PREDICTOR: 3}),
        "stereo.mpo": picture(scene(), quality=95, save_all=True, append_images=[Image.fromarray(scene(2)[1])]),
        "animated.png": picture(scene(), save_all=True, append_images=[Image.fromarray(scene(2)[1])]),
    }

    def colours(self, name: str) -> Array:
        with Image.open(self.path(name)) as image:
            return np.asarray(image.convert("RGB"))

    def test_each_looks_as_it_did(self) -> None:
        for name in self.files:
            with self.subTest(name):
                self.assert_alike(self.colours(f"same/{name}"), self.colours(f"in/{name}"))

    def test_pictures_that_are_left_out_are_named(self) -> None:
        self.assertIn("MPO", self.warnings("same/stereo.mpo"))
        self.assertIn("2 frames", self.warnings("same/animated.png"))

    def test_exif_goes_into_a_tiff_and_out_again(self) -> None:
        picture(scene(), exif=exif())(self.folder / "camera.jpg")
        for source, target in ("camera.jpg", "camera.tif"), ("camera.tif", "again.jpg"):
            self.assertEqual(self.apnp("restore", source, "-o", target).stderr, "")
            with Image.open(self.path(target)) as image:
                tags = image.getexif()
                self.assertEqual((image.size, tags.get(ORIENTATION, 1)), (scene().shape, 1))
                self.assertEqual(tags[MAKE], "a maker")
                self.assertEqual(tags.get_ifd(CAMERA)[EXPOSURE], 0.25)
                self.assertEqual(tags.get_ifd(GPS)[LATITUDE], (51, 28, 40))
