import numpy as np
import pytest
from plotly.callbacks import Points

from neurolib import measures, stats
from neurolib_suite import load_cohort, viz
from neurolib_suite.cohort import Epochs
from neurolib_suite.features import Measure, extract, tidy
from neurolib_suite.papers.cohort import signal_browser
from neurolib_suite.papers.spectral_entropy import spectrogram_explorer
from neurolib_suite.viz import explorers
from tests.bids import CHANNELS, noise, write_dataset, write_recording


def explorer_of(root):
    epochs = Epochs(load_cohort(root), band=(1, 40), resample=None, seconds=5)
    mse = Measure(measures.multiscale_entropy, scales=[1, 2], axes={"scale": [1, 2]})
    features = extract(epochs, mse=mse)
    first = features.values["mse"].mean("epoch").sel(scale=1)
    tests = stats.student_t(tidy(first), by="channel")
    controls, top, signal = explorers.channel_explorer(
        features, tests, profile="mse", alpha=0.01
    ).children
    return features, {c.description: c for c in controls.children}, top.children, signal


def test_a_click_shows_that_channels_profiles_and_signal(tmp_path):
    root = write_dataset(tmp_path, ["control"] * 3 + ["AD"] * 3)
    write_recording(root, "05", noise(seconds=6, channels=CHANNELS[:-1]))
    features, controls, (head, profiles), signal = explorer_of(root)

    head.data[-2]._dispatch_on_click(Points(point_inds=[CHANNELS.index("O2")]), None)
    controls["Epoch"].value = 4
    expected = features.values["mse"].sel(channel="O2").mean("epoch")[:3].mean("subject")
    np.testing.assert_allclose(profiles.data[1].y, expected)
    np.testing.assert_allclose(
        signal.data[0].y, 1e6 * features.epochs.load("sub-01").data[3, -1], rtol=1e-6
    )

    controls["Subject"].value = "sub-05"
    assert controls["Epoch"].value == 1
    assert signal.layout.annotations[0].text == "Channel O2 is missing in sub-05"


def test_the_explorer_works_without_groups_or_positions(tmp_path):
    write_recording(tmp_path, "01", noise(channels=["a", "b", "c"]))
    _, controls, panels, signal = explorer_of(tmp_path)
    controls["Channel"].value = "c"
    assert len(panels) == 1 and "channel c" in signal.layout.annotations[0].text


def test_the_course_under_the_spectrogram_averages_to_the_subjects_feature(tmp_path):
    raw = noise(seconds=31)
    raw._data[0, 3000] = 1
    write_recording(tmp_path, "01", raw)
    epochs = Epochs(load_cohort(tmp_path), band=(1, 40), resample=None, seconds=10)
    measure = Measure(measures.spectral_complexity, sfreq=200, fmax=40, q_renyi=2, average=True)
    features = extract(epochs, spectral=measure)
    controls, figure = spectrogram_explorer(features, measure).children
    _, channel, key = controls.children
    channel.value, key.value = "O1", "rse"
    course = figure.data[1]
    assert np.nanmean(course.y) == pytest.approx(features.values["rse"].sel(channel="O1").mean())
    assert not np.isfinite(course.y[(course.x > 10) & (course.x < 20)]).any()


def test_the_browser_shades_exactly_the_dropped_epoch_and_marks_a_dead_channel(tmp_path):
    raw = noise(seconds=41)
    raw._data[0, 5000], raw._data[2] = 1, 0
    write_recording(tmp_path, "01", raw)
    epochs = Epochs(load_cohort(tmp_path), band=(1, 40), resample=None, seconds=10)
    controls, figure, _ = signal_browser(epochs).children
    assert not any(trace.x[0] is not None for trace in figure.data[:5])
    controls.children[1].value = 2
    assert [trace.x[:2] for trace in figure.data[:5] if trace.x[0] is not None] == [(20, 30)]
    colours = [trace.line.color for trace in figure.data[5:12]]
    assert colours.count(colours[2]) == 1


def test_the_example_signals_are_cleaned_once_for_all_figures(tmp_path, monkeypatch):
    root = write_dataset(tmp_path, ["control", "AD", "control", "AD"])
    epochs = Epochs(load_cohort(root), band=(1, 40), resample=None, seconds=5)
    features = extract(epochs, lzc=Measure(measures.lempel_ziv))
    viz.sample_signals(features)
    monkeypatch.setattr("neurolib_suite.features._shared_epochs.preprocess", None)
    figure = viz.sample_signals(features)
    for trace, title, who in zip(
        figure.data, figure.layout.annotations, ["control: sub-01", "AD: sub-02"], strict=True
    ):
        named, channel = title.text.split(", channel ")
        loaded = epochs.load(who[-6:])
        assert named == who
        np.testing.assert_allclose(
            trace.y, 1e6 * loaded.data[0, loaded.channels.index(channel)], 1e-6
        )
