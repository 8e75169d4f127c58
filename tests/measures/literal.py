"""The definitions, written to be read rather than to be fast. Each takes one signal."""

import math

import numpy as np


def count_pairs(x, m, tolerance):
    """B and A: the pairs i < j of the first N − m templates that match for m and m + 1 samples."""
    x = np.asarray(x, dtype=np.float64)
    n = len(x) - m
    close = np.abs(x[:, None] - x[None, :]) <= tolerance

    def pairs(length):
        matching = np.all([close[k : k + n, k : k + n] for k in range(length)], axis=0)
        return int(np.triu(matching, 1).sum())

    return pairs(m), pairs(m + 1)


def sample_entropy(x, m, tolerance):
    b, a = count_pairs(x, m, tolerance)
    return -math.log(a / b) if a else math.nan


def coarse_grain(x, scale):
    return np.array([np.mean(x[k * scale : (k + 1) * scale]) for k in range(len(x) // scale)])


def multiscale_entropy(x, m, r, scales):
    return [sample_entropy(coarse_grain(x, scale), m, r * np.std(x)) for scale in scales]
