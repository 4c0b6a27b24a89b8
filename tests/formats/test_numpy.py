"""Arrays, written and read back with NumPy."""

import numpy as np
from PIL import Image

from harness import HEIGHT, WIDTH, Array, Restored, Writer, interleaved, scene

ARRAYS = {
    **{f"{kind}.npy": scene(top=100, dtype=kind) for kind in "u1 i1 u2 i2 u4 i4 u8 i8 f2 f4 f8".split()},
    "big-endian.npy": scene(top=3000, dtype=">u2"),
    "colour.npy": interleaved(3),
    "one-channel.npy": interleaved(1),
    "tensor.npy": scene(1, 3, top=1, dtype="f4"),
    "fortran.npy": np.asfortranarray(scene()),
    "fortran-colour-stack.npy": np.asfortranarray(np.moveaxis(scene(2, 3), 1, -1)),
}


def array(data: Array) -> Writer:
    return lambda path: np.save(path, data)


class Arrays(Restored):
    files = {
        **{name: array(data) for name, data in ARRAYS.items()},
        "mask.npy": array(scene() > 110),
        "times.npy": array(np.arange(5.0)),
        "rgba.npy": array(interleaved(4)),
    }

    def test_arrays_come_back_without_a_warning(self) -> None:
        for name, original in ARRAYS.items():
            with self.subTest(name):
                self.assert_alike(np.load(self.path(f"same/{name}")), original)
                self.assertEqual(self.warnings(f"same/{name}"), "")

    def test_only_the_height_and_the_width_are_enlarged(self) -> None:
        for name, original in ARRAYS.items():
            with self.subTest(name):
                shape = tuple(2 * side if side in (HEIGHT, WIDTH) else side for side in original.shape)
                self.assertEqual(np.load(self.path(f"large/{name}")).shape, shape)

    def test_true_is_white(self) -> None:
        self.assert_alike(np.load(self.path("same/mask.npy")), np.where(scene() > 110, 255, 0).astype("u1"))

    def test_an_array_becomes_the_picture_that_pillow_makes_of_it(self) -> None:
        self.apnp("restore", "in/colour.npy", "-o", "colour.png")
        with Image.open(self.path("colour.png")) as image:
            self.assert_alike(np.asarray(image), interleaved(3))

    def test_other_arrays_are_refused_alone_and_left_out_of_a_batch(self) -> None:
        for name, cause in ("times.npy", "2 dimensions"), ("rgba.npy", "last axis of 4"):
            self.assertIn(cause, self.apnp("restore", f"in/{name}", "-o", "out.npy").stderr)
            self.assertNotIn(f"same/{name}", self.lines)
