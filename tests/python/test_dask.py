"""Dask arrays, on a real cluster of two worker processes."""
import unittest

import dask
import dask.array
import numpy as np
from distributed import Client, LocalCluster
from scipy import ndimage, signal

import apnp
from test_apnp import COLOUR, PSF


def difference(result, whole):
    """The root-mean-square difference, as a fraction of the whole's own deviation."""
    return np.sqrt(np.mean((result.astype(float) - whole) ** 2)) / whole.std()


class DaskTests(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cluster = cls.enterClassContext(LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None))
        cls.client = cls.enterClassContext(Client(cluster))

    def test_a_volume_is_within_a_hundredth_of_the_wholes_result(self):
        random = np.random.default_rng(0)
        psf = apnp.psf.confocal(na=1.2, index=1.33, wavelength=520, pixel=80, step=250)
        blobs = ndimage.gaussian_filter((random.random((20, 300, 340)) < 2e-3) * 8e3, 1)
        light = signal.fftconvolve(blobs * np.linspace(0.2, 1, 340), psf, "same").clip(0)
        volume = (2 * random.poisson(light + 5) + random.normal(100, 2, light.shape)).astype(np.float32)

        lazy = apnp.restore(dask.array.from_array(volume, (20, 150, 114)), psf, threads=1)
        self.assertEqual((lazy.chunks, lazy.dtype), (((20,), (150, 150), (114, 114, 112)), volume.dtype))
        result, whole = lazy.compute(), apnp.restore(volume, psf)
        self.assertLess(np.linalg.norm(result - whole) / np.linalg.norm(whole), 0.01)
        self.assertLess(difference(result, whole), 0.015)
        has_loaded = self.client.run(lambda: "apnp" in __import__("sys").modules)
        self.assertEqual(has_loaded, dict.fromkeys(self.client.nthreads(), True))

    def test_a_photograph_is_enlarged_with_its_colours_first(self):
        image = COLOUR.transpose(2, 0, 1)
        options = {"scale": 2, "channel_axis": 0, "threads": 1}
        lazy = apnp.restore(dask.array.from_array(image, (1, 80, 70)), "gaussian:3", **options)
        self.assertLess(difference(lazy.compute(), apnp.restore(image, "gaussian:3", **options)), 0.02)

    def test_nothing_is_read_until_it_is_computed_but_a_mistake_is_refused_at_once(self):
        unreadable = dask.array.from_delayed(dask.delayed(divmod)(1, 0), (100, 100), np.uint8)
        self.assertEqual(apnp.restore(unreadable, PSF).shape, (100, 100))
        self.assertRaisesRegex(ValueError, "stated PSF", apnp.restore, unreadable)
        self.assertRaisesRegex(ValueError, "apnp-fast", apnp.restore, unreadable, PSF, method="best")
