"""One subject, cleaned in many ways."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .._cache import Cache
from ..datasets import Recording
from ._artefacts import too_large
from ._memory import Memory
from ._preprocess import clean_run, measured_rows, read_subject
from ._recipe import Recipe


@dataclass(frozen=True)
class Candidates:
    """The epochs that at least one of several recipes keeps."""

    bands: Iterable[np.ndarray]  # each epoch × channel × time
    keys: list[str]
    kept: dict[Recipe, np.ndarray]  # by epoch


def sharing_order(recipes: Iterable[Recipe]) -> list[list[Recipe]]:
    """Group the recipes that differ only in `reject`.

    The groups are ordered so that neighbours share their costly steps, which a `Memory` saves.
    """
    groups: dict[Recipe, list[Recipe]] = {}
    for recipe in recipes:
        groups.setdefault(recipe.without_rejection(), []).append(recipe)

    def costliest_first(recipe: Recipe) -> tuple[object, ...]:
        ica = recipe.cleaning.ica
        return recipe.drop_noisy, recipe.sfreq, ica, recipe.average_reference, recipe.band

    return [groups[recipe] for recipe in sorted(groups, key=costliest_first)]


def candidates(
    recordings: list[Recording], recipes: list[Recipe], ica_cache: Cache | None, memory: Memory
) -> Candidates:
    """Clean once for recipes that differ only in `reject`. It raises what `preprocess` would."""
    recipe = recipes[0].without_rejection()
    subject = read_subject(recordings, recipe, memory)
    rows = measured_rows(subject, recipe)
    runs = [clean_run(run, subject, recipe, ica_cache, memory) for run in subject.runs]
    runs = [run for run in runs if len(run.epochs)]
    keys = [subject.good_keys[row] for row in rows]
    if not runs:
        return Candidates([], keys, {variant: np.zeros(0, bool) for variant in recipes})
    limits = np.reshape([variant.cleaning.reject or np.inf for variant in recipes], (-1, 1, 1))
    large = [
        too_large(run.epochs, limits, centred=recipe.filtered, heartbeat=run.heartbeat)
        for run in runs
    ]
    calm = ~np.concatenate([run.any(axis=2) for run in large], axis=1)
    wanted = calm.any(axis=0)

    def in_band(band: tuple[float, float] | None) -> np.ndarray:
        parts = [run.stretches.cut(band) if band else run.epochs for run in runs]
        return np.concatenate(parts)[np.ix_(np.flatnonzero(wanted), np.array(rows))]

    bands = map(in_band, recipe.bands or [None]) if wanted.any() else []
    return Candidates(bands, keys, dict(zip(recipes, calm[:, wanted], strict=True)))
