"""Cross-sample and cross-approximate entropy between all pairs of channels."""

from collections.abc import Iterable
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import InputError
from . import _checks, _cross_matching
from ._cross_matching import LAST_PAIRS, LOG_SUM, MATCHED, PAIRS, Counts
from ._matching import Floats

Bias = Literal["max", "zero"]

_UNMATCHED = (
    "with no matches in one or more other channels "
    "(try a wider tolerance, a smaller m or longer signals)"
)


def cross_sample_entropy(
    x: ArrayLike, m: int = 2, r: float = 0.2, *, exclude_diagonal: bool = False
) -> Floats:
    """Cross-sample entropy: how seldom a match between two channels lasts one more sample.

    Each channel is z-scored with its population SD (ddof 0). Cross-SampEn = −ln(A / B), where
    B and A count the pairs (i, j), one of the first N − m templates from each channel, that
    match for m and for m + 1 samples. Two templates match where every pair of their z-scores
    has ``abs(a - b) <= r`` in float64. The counts are exact, ties included.

    Parameters
    ----------
    x : array_like, shape (..., channel, time)
        Real signals of at least m + 2 samples, each in any unit.
    m : int
        Template length, 1 or more.
    r : float
        Tolerance in SDs.
    exclude_diagonal : bool
        Leave out the pairs i = j, of templates that start at the same time. A channel against
        its copy then gives `sample_entropy`.

    Returns
    -------
    ndarray, shape (..., channel, channel)
        Entropy in nats. Each matrix is symmetric, with a NaN diagonal.

    Warns
    -----
    UndefinedValueWarning
        Once, if any other value is NaN: the row and column of a channel that is flat or has a
        non-finite sample, and any pair of channels with no matches.

    Raises
    ------
    ValueError
        If x is too short, not real or has no channel axis, or a parameter is out of range.

    References
    ----------
    Richman and Moorman 2000, "Physiological time-series analysis using approximate entropy
    and sample entropy", Am J Physiol Heart Circ Physiol 278:H2039.

    Examples
    --------
    Two sines share their patterns, whatever their phase. Noise shares few with either.

    >>> t = 0.1 * np.arange(2000)
    >>> noise = np.random.default_rng(0).standard_normal(2000)
    >>> cross_sample_entropy([np.sin(t), np.cos(t), noise]).round(1)
    array([[nan, 0.2, 2.1],
           [0.2, nan, 2.2],
           [2.1, 2.2, nan]])
    """
    ms, rs = [_checks.positive_integer("m", m)], [_checks.positive_number("r", r)]
    _checks.require_flag("exclude_diagonal", exclude_diagonal)
    values, causes = _entropies(x, ms, rs, exclude_diagonal=exclude_diagonal)
    _checks.warn_undefined("Cross-sample entropy", causes)
    return values["cross_sampen"][..., 0, 0, :, :]


def cross_approximate_entropy(
    x: ArrayLike, m: int = 2, r: float = 0.2, *, bias: Bias = "max"
) -> Floats:
    """Cross-approximate entropy: how poorly one channel's patterns continue in another.

    Each channel is z-scored with its population SD (ddof 0). Cross-ApEn = φ(m) − φ(m + 1).
    φ(L) is the mean of ln C over the N − L + 1 templates of length L in the first channel,
    where C is the share of the second channel's N − L + 1 templates that match. Two templates
    match where every pair of their z-scores has ``abs(a - b) <= r`` in float64. The counts
    are exact, ties included.

    Parameters
    ----------
    x : array_like, shape (..., channel, time)
        Real signals of at least m + 2 samples, each in any unit.
    m : int
        Template length, 1 or more.
    r : float
        Tolerance in SDs.
    bias : {"max", "zero"}
        What replaces a C of 0, which has no logarithm. At length m + 1 it is always
        1 / (N − m + 1). At length m, "max" takes 1, so that a template with no match counts
        as the most surprising; "zero" takes 1 / (N − m + 1), so that it counts as nothing.

    Returns
    -------
    ndarray, shape (..., channel, channel)
        Entropy in nats, with a NaN diagonal. It is directed: [i, j] takes its templates from
        channel i and looks for them in channel j.

    Warns
    -----
    UndefinedValueWarning
        Once, if any channel is flat or has a non-finite sample. Its row and column are NaN.

    Raises
    ------
    ValueError
        If x is too short, not real or has no channel axis, or a parameter is out of range.

    References
    ----------
    Ruiz-Gómez et al. 2018, "Measuring alterations of spontaneous EEG neural coupling in
    Alzheimer's disease and mild cognitive impairment by means of cross-entropy metrics",
    doi:10.3389/fninf.2018.00076.

    Examples
    --------
    Noise holds every pattern of a sine, but most of its own are not in the sine. The bias
    decides what those count for.

    >>> x = [np.sin(0.1 * np.arange(2000)), np.random.default_rng(0).standard_normal(2000)]
    >>> cross_approximate_entropy(x).round(1)
    array([[nan, 2.1],
           [6.4, nan]])
    >>> cross_approximate_entropy(x, bias="zero").round(1)
    array([[nan, 2.1],
           [0.9, nan]])
    """
    ms, rs = [_checks.positive_integer("m", m)], [_checks.positive_number("r", r)]
    _checks.require_choice("bias", bias, get_args(Bias))
    values, causes = _entropies(x, ms, rs, bias=bias)
    del causes[_UNMATCHED]  # the bias stands in for missing matches
    _checks.warn_undefined("Cross-approximate entropy", causes)
    return values["cross_apen"][..., 0, 0, :, :]


def cross_entropy_grid(
    x: ArrayLike,
    m: Iterable[int] = (1, 2),
    r: Iterable[float] = (0.1, 0.15, 0.2, 0.25),
    *,
    bias: Bias = "max",
) -> dict[str, Floats]:
    """Both cross-entropies for every m and r, from one sort and one set of tables.

    The values equal those of `cross_sample_entropy`, −ln(A / B), and of
    `cross_approximate_entropy`, φ(m) − φ(m + 1). Calls on several threads run in parallel.

    Parameters
    ----------
    x : array_like, shape (..., channel, time)
        Real signals of at least max(m) + 2 samples, each in any unit.
    m : iterable of int
        Template lengths, 1 or more, in any order.
    r : iterable of float
        Tolerances in SDs, in any order.
    bias : {"max", "zero"}
        Whether Cross-ApEn counts a template with no match as the most surprising or as
        nothing; see `cross_approximate_entropy`.

    Returns
    -------
    dict of ndarray, each of shape (..., m, r, channel, channel)
        "cross_sampen" and "cross_apen", in nats, with NaN diagonals.

    Warns
    -----
    UndefinedValueWarning
        Once, if any other value is NaN: the row and column of a channel that is flat or has a
        non-finite sample, and Cross-SampEn wherever a pair of channels has no matches.

    Raises
    ------
    ValueError
        If x is too short, not real or has no channel axis, or a parameter is out of range.

    Examples
    --------
    A wider tolerance lets more matches last.

    >>> noise = np.random.default_rng(0).standard_normal((3, 2000))
    >>> grid = cross_entropy_grid(noise)
    >>> grid["cross_apen"].shape
    (2, 4, 3, 3)
    >>> grid["cross_sampen"][0, :, 0, 1].round(1)
    array([2.9, 2.5, 2.2, 2. ])
    """
    ms = [_checks.positive_integer("m", v) for v in _checks.listed("m", m, "integers", "(1, 2)")]
    rs = [_checks.positive_number("r", v) for v in _checks.listed("r", r, "numbers", "(0.1, 0.2)")]
    _checks.require_choice("bias", bias, get_args(Bias))
    values, causes = _entropies(x, ms, rs, bias=bias)
    _checks.warn_undefined("Cross-entropy", causes)
    return values


def _entropies(
    x: ArrayLike,
    ms: list[int],
    rs: list[float],
    *,
    bias: Bias | None = None,
    exclude_diagonal: bool = False,
) -> tuple[dict[str, Floats], dict[str, NDArray[np.bool_]]]:
    """Return entropies as (..., m, r, channel, channel), and the signals hit by each cause of NaN.

    Cross-ApEn takes twice the counting, and is included only if given a bias.
    """
    signals = _checks.as_signals(x)
    if signals.ndim < 2:
        raise InputError(
            f"x has shape {signals.shape}, with no channel axis. "
            "Pass an array of shape (..., channel, time)."
        )
    _checks.require_length(
        signals, max(ms) + 2, f"m={max(ms)}", "use longer signals or a smaller m"
    )
    *leading, n_channels, n_samples = signals.shape
    usable, causes = _checks.screen(signals.reshape(-1, n_samples))
    usable = usable.reshape(signals.shape[:-1])
    causes = {cause: mask.reshape(usable.shape) for cause, mask in causes.items()}
    causes[_UNMATCHED] = np.zeros_like(usable)

    lengths = sorted({*ms, *(m + 1 for m in ms)})
    short = np.searchsorted(lengths, ms)
    shape = (*leading, len(ms), len(rs), n_channels, n_channels)
    keys = ["cross_sampen", "cross_apen"] if bias else ["cross_sampen"]
    values = {key: np.full(shape, np.nan) for key in keys}
    for epoch in np.ndindex(*leading):
        chosen = np.flatnonzero(usable[epoch])
        if chosen.size < 2:
            continue
        scores = _z_scores(signals[epoch][chosen])
        tallies = _cross_matching.tally_matches(scores, lengths, rs, directed=bool(bias))
        at_m, at_next = tallies[:, short], tallies[:, short + 1]
        cells = (..., chosen[:, np.newaxis], chosen)
        same = np.eye(chosen.size, dtype=bool)

        # A channel's last template of length m has no next sample, so it is no part of B.
        n_short, n_long = at_m[PAIRS] - at_m[LAST_PAIRS], at_next[PAIRS]
        if exclude_diagonal:
            for i, j in np.ndindex(len(ms), len(rs)):
                simultaneous = _cross_matching.count_simultaneous(scores, ms[i], rs[j])
                n_short[i, j] -= simultaneous[0]
                n_long[i, j] -= simultaneous[1]
        values["cross_sampen"][epoch][cells] = np.log(
            n_short / np.where(n_long > 0, n_long, np.nan)
        )
        causes[_UNMATCHED][epoch][chosen] = ((n_long == 0) & ~same).any(axis=(0, 1, 2))
        if bias:
            entropy = _approximate_entropy(at_m, at_next, ms, n_samples, bias)
            values["cross_apen"][epoch][cells] = np.where(same, np.nan, entropy)
    return values, causes


def _z_scores(rows: NDArray[Any]) -> Floats:
    scores = rows.astype(np.float64, order="C")
    _checks.rescale(scores)
    scores -= scores[:, :1].copy()  # first, so that a large offset costs the mean no digits
    scores -= scores.mean(axis=-1, keepdims=True)
    scores /= np.sqrt(np.square(scores).mean(axis=-1, keepdims=True))
    return scores


def _approximate_entropy(
    at_m: Counts, at_next: Counts, ms: list[int], n_samples: int, bias: Bias
) -> Floats:
    """Return φ(m) − φ(m + 1) from the tallies at both lengths."""
    unit = _cross_matching.log_unit(n_samples)

    def phi(tally: Counts, n: Counts, log_if_unmatched: Floats | float) -> Floats:
        matched = tally[MATCHED]
        return (tally[LOG_SUM] * unit - matched * np.log(n) + (n - matched) * log_if_unmatched) / n

    n_templates = n_samples + 1 - np.reshape(ms, (-1, 1, 1, 1))
    rarest = -np.log(n_templates)
    phi_m = phi(at_m, n_templates, 0.0 if bias == "max" else rarest)
    return phi_m - phi(at_next, n_templates - 1, rarest)
