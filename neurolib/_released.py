"""Names that a release gave out, and where they now live. Add, and never take away.

Users keep their programs, and the notebooks of every release. An old name leads to the same object
as the new one, on first use. No other file of `neurolib` knows of the suite.
"""

import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

_SUITE = "neurolib_suite"
# Modules that were in `neurolib`, with all that lies below them.
_FORWARDED = ("cli", "cohort", "features", "papers", "report", "study", "viz")
_RENAMED = {"report._run": "cli", "report._run.form": "cli.form"}
_PUBLIC = ["features", "load_cohort", "read_recording", "report", "study", "viz"]

# Functions and classes, by the module that had them and then by the suite's module that has them.
_MOVED = {
    "": {"cohort": ["load_cohort", "read_recording"]},
    "viz": {
        "papers.cohort": ["balance_table", "epochs_kept", "recordings", "spectra"],
        "papers.comparison": [
            "adjusted_forest",
            "correlation_matrix",
            "effect_forest",
            "gain_table",
            "reliability_curves",
            "reliability_forest",
            "surrogate_scatter",
            "surrogate_table",
        ],
        "papers.cross_entropy": [
            "assumptions_sentence",
            "choice_sentence",
            "connection_heads",
            "connection_matrices",
            "grid_table",
            "selected_table",
            "split_table",
        ],
        "papers.lempel_ziv_anfis": [
            "decision_surface",
            "membership_functions",
            "rule_table",
            "training_error",
        ],
        "papers.spectral_entropy": [
            "anova_table",
            "complexity_plane",
            "region_boxes",
            "region_map",
            "region_table",
            "score_maps",
        ],
        "papers.wavelet_turbulence": [
            "areas_table",
            "grand_average",
            "rank_table",
            "sensor_table",
            "surface_figure",
            "turbulence_histograms",
        ],
    },
    "viz.lessons": {
        "papers.comparison": ["leak_playground", "leaks"],
        "papers.cross_entropy": ["coupled_oscillators", "coupling_playground"],
        "papers.lempel_ziv_anfis": ["parsing", "parsing_playground"],
        "papers.multiscale_entropy": [
            "coarse_graining",
            "coarse_graining_playground",
            "template_matches",
            "template_playground",
        ],
        "papers.spectral_entropy": ["path_on_plane", "spectral_playground", "window_to_spectrum"],
        "papers.wavelet_turbulence": [
            "example_surface",
            "turbulence_playground",
            "turbulence_steps",
        ],
    },
    "viz.explorers": {
        "papers.cohort": ["signal_browser"],
        "papers.comparison": ["measure_explorer"],
        "papers.cross_entropy": ["connection_explorer"],
        "papers.lempel_ziv_anfis": ["anfis_playground"],
        "papers.spectral_entropy": ["spectrogram_explorer"],
        "papers.wavelet_turbulence": ["turbulence_explorer"],
    },
    "stats": {
        "papers.comparison": ["between_measures", "demographics", "surrogate_tests"],
        "papers.cross_entropy": ["GridChoice", "assumptions", "search_grid", "settings_grid"],
        "papers.wavelet_turbulence": ["roc_surface"],
    },
    "classify": {
        "papers.cross_entropy": ["SplitResult", "across_split", "split_subjects"],
        "papers.lempel_ziv_anfis": ["PairModel", "fit_pair"],
        "papers.wavelet_turbulence": ["ClassOrder", "by_significant_sensors", "class_order"],
    },
    "features": {
        "papers.comparison": ["by_channel", "common_subjects", "split_bands"],
    },
    "report.describe": {
        "papers.comparison": ["gain", "panel", "ranking", "reliability", "surrogates"],
        "papers.cross_entropy": ["connections"],
        "papers.lempel_ziv_anfis": ["contest"],
        "papers.multiscale_entropy": ["profiles"],
        "papers.spectral_entropy": ["anova"],
        "papers.wavelet_turbulence": ["optimism", "sensors"],
    },
}
_PREFIXES = {"report.describe": "describe_"}  # that the new names have


def public_names() -> list[str]:
    """Those that can be had here, so that `help` and `import *` work with the library alone."""
    return _PUBLIC if find_spec(_SUITE) and find_spec("mne") else []


def find(module: str, name: str) -> Any:
    """What a module of either package once had under this name."""
    short = module.partition(".")[2]
    if not short and name in _FORWARDED:
        return _from_suite(name)
    for home, names in _MOVED.get(short, {}).items():
        if name in names:
            return getattr(_from_suite(home), _PREFIXES.get(short, "") + name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


def old_names(module: str) -> Callable[[str], Any]:
    """A module's `__getattr__`, which finds the names that have moved out of it."""
    return partial(find, module)


def _from_suite(module: str) -> ModuleType:
    try:
        return import_module(f"{_SUITE}.{module}")
    except ModuleNotFoundError as error:
        if not public_names():
            error.add_note(
                "Only the library is installed: measures, signals, stats and classify. For "
                "recordings, figures and reports, run `pip install .` in the project's folder."
            )
        raise


class _Forwarder(MetaPathFinder, Loader):
    """Makes `import neurolib.cohort` give the suite's module itself, and not a second copy."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, short = name.partition(".")
        is_ours = package == "neurolib" and short.partition(".")[0] in _FORWARDED
        return ModuleSpec(name, self) if is_ours else None

    def exec_module(self, module: ModuleType) -> None:
        short = module.__name__.partition(".")[2]
        sys.modules[module.__name__] = _from_suite(_RENAMED.get(short, short))


sys.meta_path.insert(0, _Forwarder())
