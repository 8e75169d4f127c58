import numpy as np

from neurolib import measures


def test_the_relative_spectrum_gives_tones_their_share_of_the_power():
    times = np.arange(2000) / 200
    tones = 1e-13 * (np.sin(2 * np.pi * 6 * times) + 2 * np.sin(2 * np.pi * 20 * times) + 5)
    np.testing.assert_allclose(
        measures.relative_spectrum(tones, 200, frequencies=[6, 13, 20]), [0.2, 0, 0.8], atol=1e-9
    )
