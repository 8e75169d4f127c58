"""Time the measures against their peers on one core, and print a Markdown table.

Run it with `python benchmarks/kernels.py`, on Linux or macOS, with the `bench` extra installed.
To time another measure, add a `Case` to `cases`.
"""

import platform
import resource
import runpy
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib.metadata import version
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from neurolib import measures
from neurolib.measures._morlet import Discretisation

SFREQ = 169.549
N_SIGNALS = 148  # one 10 s epoch of a whole MEG array
N_SAMPLES = 1696
N_PEER_TURBULENCE = 3  # the peer would take minutes over all the signals
N_LONG = 300_000
ROUNDS = 7
HEADER = "| Measure | neurolib | Peer | Ratio |\n|---|---:|---:|---:|"

EEG_SFREQ = 200
EEG_SHAPE = (19, 1000)  # one 5 s epoch of a 10-20 montage
EEG_BANDS = [(1, 4), (4, 8), (8, 13), (13, 19), (19, 30), (30, 70)]
GRID = [(m, r) for m in (1, 2) for r in (0.1, 0.15, 0.2, 0.25)]
LITERAL = Path(__file__).parents[1] / "tests" / "measures" / "literal.py"


class Case(NamedTuple):
    """A row of the table. Both functions map (signal, time) to the same numbers.

    Where the peer's conventions differ, `reconciled` gets our numbers from it, and is not timed.
    A slow peer is checked and timed on the first `n_peer` signals only.
    """

    name: str
    ours: Callable[[np.ndarray], ArrayLike]
    peer_name: str
    peer: Callable[[np.ndarray], ArrayLike]
    reconciled: Callable[[np.ndarray], ArrayLike] | None = None
    n_peer: int | None = None


def cases() -> Iterator[Case]:
    for m, r in [(1, 0.25), (2, 0.2)]:
        yield from entropy_cases(m, r)
    yield from lempel_ziv_cases()
    yield spectral_case()
    yield from turbulence_cases()


def entropy_cases(m: int, r: float) -> Iterator[Case]:
    import antropy  # here, to keep it out of the process whose memory is measured

    def peer_sampen(signals: np.ndarray) -> ArrayLike:
        return [antropy.sample_entropy(x, m, r * x.std()) for x in signals]

    def peer_profile(x: np.ndarray) -> list[float]:
        tolerance = r * x.std()
        coarse = (x[: x.size // s * s].reshape(-1, s).mean(axis=1) for s in range(1, 9))
        return [antropy.sample_entropy(y, m, tolerance) for y in coarse]

    yield Case(
        f"SampEn, m={m}, r={r}",
        lambda signals: measures.sample_entropy(signals, m, r),
        "antropy",
        peer_sampen,
    )
    yield Case(
        f"SampEn, m={m}, r={r}, a call per signal",
        lambda signals: [measures.sample_entropy(x, m, r) for x in signals],
        "antropy",
        peer_sampen,
    )
    yield Case(
        f"MSE, 8 scales, m={m}, r={r}",
        lambda signals: measures.multiscale_entropy(signals, m, r),
        "antropy per scale",
        lambda signals: [peer_profile(x) for x in signals],
    )


def lempel_ziv_cases() -> Iterator[Case]:
    import antropy

    def peer(signals: np.ndarray) -> ArrayLike:
        return [antropy.lziv_complexity(x >= np.median(x), normalize=True) for x in signals]

    yield Case("LZC, with the median split", measures.lempel_ziv, "antropy", peer)
    yield Case(
        "LZC, with the median split, a call per signal",
        lambda signals: [measures.lempel_ziv(x) for x in signals],
        "antropy",
        peer,
    )


def spectral_case() -> Case:
    import antropy

    length = int(0.5 * SFREQ)

    def windows(signals: np.ndarray) -> np.ndarray:
        return signals[:, : N_SAMPLES // length * length].reshape(len(signals), -1, length)

    def entropy(x: np.ndarray) -> np.ndarray:
        return antropy.spectral_entropy(x, SFREQ, method="fft", normalize=True, axis=-1)

    def on_our_grid(signals: np.ndarray) -> ArrayLike:
        # antropy has no padding and no band, so it gets windows that are padded and band-limited.
        n_points = 2 * length - 1
        freqs = np.fft.rfftfreq(n_points, 1 / SFREQ)
        in_band = (freqs >= 1) & (freqs <= 70)
        spectra = np.fft.rfft(windows(signals - signals.mean(axis=-1, keepdims=True)), n_points)
        over_all_bins = entropy(np.fft.irfft(spectra * in_band, n_points))
        return over_all_bins * np.log(freqs.size) / np.log(in_band.sum())

    return Case(
        "Spectral complexity, all 7 measures",
        lambda signals: measures.spectral_complexity(signals, SFREQ)["sse"],
        "antropy, Shannon only",
        lambda signals: entropy(windows(signals)),
        on_our_grid,
    )


def turbulence_cases() -> Iterator[Case]:
    import pywt
    from scipy import stats

    literal = runpy.run_path(str(LITERAL))
    scales, margin = np.arange(1, 129), round(SFREQ)

    def peer_turbulence(x: np.ndarray) -> list[float]:
        transform, _ = pywt.cwt(x - x.mean(), scales, "morl", method="fft", precision=10)
        columns = np.square(transform[:, margin:-margin]).T
        return [stats.kendalltau(a, b).statistic for a, b in pairwise(columns)]

    def case(name: str, discretisation: Discretisation, reconciled: Callable | None = None) -> Case:
        return Case(
            name,
            partial(measures.wavelet_turbulence, sfreq=SFREQ, discretisation=discretisation),
            "PyWavelets and SciPy",
            lambda signals: [peer_turbulence(x) for x in signals],
            reconciled,
            N_PEER_TURBULENCE,
        )

    # PyWavelets has only the tabulated wavelet, so the exact one is checked by direct convolution.
    yield case(
        "Wavelet turbulence, 128 scales",
        "exact",
        lambda signals: [literal["wavelet_turbulence"](x, SFREQ, scales, 1) for x in signals],
    )
    yield case("Wavelet turbulence, 128 scales, MATLAB discretisation", "matlab")


def resting_signals(n_signals: int, n_samples: int) -> np.ndarray:
    """Gaussian signals with 1/f power and an alpha peak, limited to 0.5–40 Hz."""
    freqs = np.fft.rfftfreq(n_samples, 1 / SFREQ)
    power = 1 / np.maximum(freqs, 0.5) + np.exp(-0.5 * (freqs - 10) ** 2)
    amplitude = np.sqrt(power) * ((freqs >= 0.5) & (freqs <= 40))
    noise = np.random.default_rng(0).standard_normal((n_signals, n_samples))
    return np.fft.irfft(np.fft.rfft(noise) * amplitude, n_samples)


def seconds(function: Callable[[np.ndarray], object], signals: np.ndarray) -> float:
    # CPU time, since waiting for a busy core would count mostly against the slower side.
    start = time.thread_time()
    function(signals)
    return time.thread_time() - start


def table_row(case: Case, signals: np.ndarray) -> str:
    some = signals[: case.n_peer]
    # This also compiles both sides before the clock starts.
    values, expected = np.asarray(case.ours(some)), np.asarray(case.peer(some))
    if case.reconciled:
        expected = np.asarray(case.reconciled(some))
    np.testing.assert_allclose(values, expected, rtol=1e-12, equal_nan=False, err_msg=case.name)
    rounds = [(seconds(case.ours, signals), seconds(case.peer, some)) for _ in range(ROUNDS)]
    ours, peer = np.min(rounds, axis=0) / [len(signals), len(some)] * 1e6
    ratio = f"{peer / ours:.{1 if peer < 10 * ours else 0}f}×"
    return f"| {case.name} | {ours:,.0f} µs | {case.peer_name} {peer:,.0f} µs | {ratio} |"


def band_epoch(low: float, high: float) -> np.ndarray:
    """Z-scored Gaussian channels, limited to one band."""
    freqs = np.fft.rfftfreq(EEG_SHAPE[1], 1 / EEG_SFREQ)
    noise = np.random.default_rng(0).standard_normal(EEG_SHAPE)
    epoch = np.fft.irfft(np.fft.rfft(noise) * ((freqs >= low) & (freqs <= high)))
    return epoch / epoch.std(axis=-1, keepdims=True)


def cross_rows(epoch: np.ndarray) -> Iterator[str]:
    """Time our whole matrices against EntropyHub on a few pairs, since all would take minutes."""
    import EntropyHub

    literal = runpy.run_path(str(LITERAL))
    pairs = [(0, 1), (18, 7), (4, 11)]
    n_ordered = len(epoch) * (len(epoch) - 1)

    def check(matrix: np.ndarray, name: str, m: int, r: float) -> None:
        expected = [literal[name](epoch[i], epoch[j], m, r) for i, j in pairs]
        np.testing.assert_allclose([matrix[p] for p in pairs], expected, rtol=1e-11, err_msg=name)

    def per_value(ours: Callable, n_values: int, peer: Callable, m: int, r: float) -> np.ndarray:
        def some_pairs(x: np.ndarray) -> ArrayLike:
            return [peer(x[i], x[j], m=m, r=r)[0][m] for i, j in pairs]

        rounds = [(seconds(ours, epoch), seconds(some_pairs, epoch)) for _ in range(ROUNDS)]
        return np.min(rounds, axis=0) / [n_values, len(pairs)] * 1e6

    def row(name: str, ours: float, peer: float) -> str:
        return f"| {name} | {ours:,.1f} µs | EntropyHub {peer:,.0f} µs | {peer / ours:,.0f}× |"

    kinds: list[tuple[str, Callable, Callable, int]] = [
        ("Cross-SampEn", measures.cross_sample_entropy, EntropyHub.XSampEn, n_ordered // 2),
        ("Cross-ApEn", measures.cross_approximate_entropy, EntropyHub.XApEn, n_ordered),
    ]
    for name, ours, peer, n_values in kinds:
        for m in (1, 2):
            matrix = partial(ours, m=m, r=0.2)
            check(matrix(epoch), ours.__name__, m, 0.2)
            yield row(f"{name}, m={m}, r=0.2", *per_value(matrix, n_values, peer, m, 0.2))

    grid = measures.cross_entropy_grid(epoch)
    for (_, ours, _, _), values in zip(kinds, grid.values(), strict=True):
        for (m, r), matrix in zip(GRID, values.reshape(-1, *values.shape[2:]), strict=True):
            check(matrix, ours.__name__, m, r)
    # A call to EntropyHub at m=2 returns m=1 as well, so it is charged one call for both.
    n_grid = len(GRID) * sum(n_values for *_, n_values in kinds)
    times = [
        per_value(measures.cross_entropy_grid, n_grid, peer, m, r) * [1, n_values / n_grid]
        for _, _, peer, n_values in kinds
        for m, r in GRID
        if m == 2
    ]
    yield row("Grid of both, 2 m × 4 r", np.min(times, axis=0)[0], np.sum(times, axis=0)[1])


def report_cross_entropies() -> None:
    print(
        f"\nCPU time per value, for {EEG_SHAPE[0]} channels of {EEG_SHAPE[1]:,} samples at "
        "8–13 Hz. A value is an unordered pair for Cross-SampEn and an ordered pair for "
        "Cross-ApEn. EntropyHub counts differently, so it is timed only, and our values are "
        "checked against the literal definitions.\n"
    )
    print(HEADER)
    for row in cross_rows(band_epoch(8, 13)):
        print(row, flush=True)
    times = []
    for low, high in EEG_BANDS:
        epoch = band_epoch(low, high)
        best = min(seconds(measures.cross_entropy_grid, epoch) for _ in range(ROUNDS))
        times.append(f"{best * 1e3:.1f} ms at {low}–{high} Hz")
    print(f"\nThe grid per epoch: {', '.join(times)}.")


def peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6


def report_long_signal() -> None:
    signals = resting_signals(1, N_LONG)
    measures.sample_entropy(signals[:, :N_SAMPLES])  # compile before the clock starts
    elapsed = seconds(measures.sample_entropy, signals)
    print(
        f"SampEn of {N_LONG:,} samples, m=2, r=0.2: {elapsed:.2f} s, "
        f"with a peak RSS of {peak_megabytes():.0f} MB for the whole process."
    )


def main() -> None:
    # First, while this process is small: on Linux a child starts with its parent's peak RSS.
    long_signal = subprocess.check_output([sys.executable, __file__, "--long"], text=True)

    names = ["numpy", "scipy", "numba", "antropy", "EntropyHub", "PyWavelets"]
    packages = ", ".join(f"{name} {version(name)}" for name in names)
    print(f"Python {platform.python_version()} on {platform.machine()}, {packages}.")
    print(f"CPU time per signal, for {N_SIGNALS} of {N_SAMPLES:,} samples; best of {ROUNDS}.\n")
    print(HEADER)
    signals = resting_signals(N_SIGNALS, N_SAMPLES)
    for case in cases():
        print(table_row(case, signals), flush=True)
    print(f"\n{long_signal}", end="")
    report_cross_entropies()


if __name__ == "__main__":
    if sys.argv[1:] == ["--long"]:
        report_long_signal()
    else:
        main()
