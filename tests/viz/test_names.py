"""Names that hold a comma, dash, plus or space come out as they went in."""

import numpy as np
import pandas as pd
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from neurolib import classify, measures, stats
from neurolib_suite import load_cohort, viz
from neurolib_suite.cohort import Epochs
from neurolib_suite.features import Measure, extract
from neurolib_suite.papers import cohort, cross_entropy, multiscale_entropy, spectral_entropy
from neurolib_suite.report import describe
from tests.bids import noise
from tests.tables import long_table

MINE, PLACES = "lzc, mine + sse", ["front, left", "back + mid-line"]
GROUPS = ["well, old"] * 8 + ["AD + MCI"] * 8


def values(*shape):
    """The groups differ in the first cell only."""
    numbers = np.random.default_rng(0).normal(size=(16, *shape))
    numbers.reshape(16, -1)[8:, 0] += 9
    return numbers


def test_a_measure_and_its_region_stay_apart():
    table = long_table(values(2, 2), GROUPS, [MINE, "sse"], PLACES, by="region")
    result = classify.by_lda(table, by="region")
    (heat,) = spectral_entropy.score_maps(result).data
    assert (list(heat.x), list(heat.y)) == (PLACES, [MINE, "Shannon entropy"])
    assert f"Shannon entropy ({PLACES[1]})" in viz.accuracies(result).layout.yaxis.ticktext
    best = f"{MINE} ({PLACES[0]})"
    assert best in repr(viz.classification_table(result.only("best")))
    assert best in describe.classification(result)[0][1]


def test_a_model_names_each_of_its_inputs():
    table = long_table(values(2), GROUPS, [MINE, "sampen"])
    result = classify.by_models(table, {"LDA": LinearDiscriminantAnalysis()})
    assert f"LDA: {MINE} + SampEn" in viz.accuracies(result).layout.yaxis.ticktext


def test_a_measure_its_band_and_the_ends_of_a_connection_stay_apart():
    ends = {"Fp1-F7–C3, x": ("Fp1-F7", "C3, x"), "Fp1-F7–O1 + O2": ("Fp1-F7", "O1 + O2")}
    table = long_table(values(1, 2), GROUPS, [MINE], list(ends), by="connection")
    table[["channel", "channel_b"]] = table["connection"].map(ends).tolist()
    table["band"] = "low, 1-4 Hz"
    tests = stats.mann_whitney(table, by="connection")
    assert set(tests["measure"]) == {MINE} and set(tests["band"]) == {"low, 1-4 Hz"}
    ((_, sentence),) = cross_entropy.describe_connections(tests, "All", alpha=0.05)
    assert f"({MINE}, n = 16)" in sentence and sentence.endswith("1 higher in low, 1-4 Hz.")
    matrices = cross_entropy.connection_matrices(table, tests, alpha=0.05)
    assert matrices.layout.xaxis.ticktext == ("Fp1-F7", "C3, x", "O1 + O2")

    sets = pd.Series(["training", "test"] * 8, table["subject"].unique())
    models = {"LDA": LinearDiscriminantAnalysis()}
    trained = cross_entropy.across_split(table, sets, classify.FCBF(), models, by="connection")
    for text in (viz.means_table(tests), cross_entropy.selected_table(trained)):
        assert f"{MINE} (low, 1-4 Hz)" in repr(text)


def test_an_axis_keeps_its_name_in_a_sentence():
    table = long_table(values(1, 2), GROUPS, [MINE], [0.5, 2.0], by="time scale")
    tests = stats.student_t(table, by="time scale")
    ((_, sentence),) = multiscale_entropy.describe_profiles(tests, alpha=0.01)
    assert sentence.startswith("Of the 2 time scales, AD + MCI's profile")
    assert "significantly at time scale 0.5" in sentence


def test_a_missing_channel_with_a_comma_counts_once():
    names = ["a", "b", "c", "d, left"]
    people = {"S1": noise(1, channels=names), "S2": noise(2, channels=names)}
    people["S3"] = noise(3, channels=names[:-1])
    epochs = Epochs(load_cohort(people), band=(1, 40), resample=None, seconds=5)
    figure = cohort.epochs_kept(extract(epochs, lzc=Measure(measures.lempel_ziv)))
    assert list(figure.data[-1].y) == [0, 0, 1]


@pytest.mark.parametrize(
    ("stored", "shown"),
    [
        ("sampen", "SampEn"),
        ("sse, left, front", "Shannon entropy (left, front)"),
        ("sampen + lzc", "SampEn + LZC"),
        ("power, mine + yours", "power, mine + yours"),
    ],
)
def test_the_joined_names_of_a_stored_record_are_labelled(stored, shown):
    assert viz.stored_label(stored) == shown
