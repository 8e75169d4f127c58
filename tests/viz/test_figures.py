import re

import numpy as np
import pandas as pd
import pytest
import scipy.stats

from neurolib import classify, measures, signals, stats
from neurolib_suite import load_cohort, viz
from neurolib_suite.papers.cross_entropy import coupling_playground
from neurolib_suite.papers.lempel_ziv_anfis import (
    decision_surface,
    fit_pair,
    parsing_playground,
    rule_table,
)
from neurolib_suite.papers.multiscale_entropy import (
    coarse_graining_playground,
    template_matches,
    template_playground,
)
from neurolib_suite.papers.spectral_entropy import region_boxes, spectral_playground
from neurolib_suite.papers.wavelet_turbulence import turbulence_playground, turbulence_steps
from neurolib_suite.viz import lessons
from tests.measures import literal
from tests.tables import long_table

NASTY = "<script>alert(1)</script> $x$ %{y}"


@pytest.fixture(scope="module")
def sensors():
    return load_cohort("demo-eeg", subjects=1).sensors


def test_a_difference_shows_and_is_marked_where_it_is_on_the_head(sensors):
    values = np.random.default_rng(0).normal(size=(40, 1, 19))
    values[20:, 0, sensors.index.get_loc("F3")] += 3
    table = long_table(values, ["a"] * 20 + ["b"] * 20, channels=list(sensors.index))
    figure = viz.difference_maps(stats.student_t(table, by="channel"), sensors, alpha=0.01)
    field, *_, markers = figure.data
    row, column = np.unravel_index(np.argmax(field.z), field.z.shape)
    assert field.x[column] < -0.2 and field.y[row] > 0.2  # left and front
    assert list(sensors.index[np.array(markers.marker.color) == "white"]) == ["F3"]
    assert figure.layout.coloraxis.cmin == -figure.layout.coloraxis.cmax


def test_without_positions_a_sentence_takes_the_maps_place(sensors):
    table = long_table(np.ones((3, 1, 19)), ["a"] * 3, channels=list(sensors.index))
    assert "no channel has a known position" in repr(viz.group_maps(table, sensors * np.nan))


def test_a_group_keeps_its_colour_whatever_its_company():
    def colours(groups):
        figure = viz.boxes(long_table(np.ones((len(groups), 1)), groups))
        return {box.name: box.marker.color for box in figure.data}

    three, two = colours(["control", "MCI", "AD"]), colours(["other", "AD"])
    assert three["AD"] == two["AD"] != two["other"]
    assert len(set(three.values())) == 3


def test_users_text_stays_text_in_figures_and_tables():
    table = long_table(np.arange(6)[:, None], ["a"] * 3 + [NASTY] * 3)
    assert not re.search(r"[<$]|%\{", viz.boxes(table).data[1].name)
    for text in (viz.means_table(stats.student_t(table)), viz.table(pd.DataFrame({NASTY: [1]}))):
        assert "<script>" not in text.html and NASTY in repr(text)


@pytest.mark.parametrize(("m", "r"), [(1, 0.25), (2, 0.25), (3, 0.6)])
def test_the_template_figure_states_the_sample_entropy_of_its_signal(m, r):
    figure = template_matches(m, r)
    stated = float(re.search(r"<b>([\d.]+)</b>", figure.layout.annotations[0].text)[1])
    assert stated == pytest.approx(literal.sample_entropy(figure.data[0].y, m, r), abs=0.005)


@pytest.mark.parametrize(
    "make",
    [
        template_playground,
        coarse_graining_playground,
        spectral_playground,
        parsing_playground,
        coupling_playground,
        turbulence_playground,
    ],
)
def test_every_slider_changes_its_figure_at_both_ends(make):
    controls, figure = make().children
    for slider in controls.children:
        for value in (slider.max, slider.min):
            before = str([trace.to_plotly_json() for trace in figure.data])
            slider.value = value
            assert str([trace.to_plotly_json() for trace in figure.data]) != before


def test_the_teaching_signals_have_their_stated_spectra():
    frequencies = np.fft.rfftfreq(20_000, 1 / 200)[1:]
    pink, rhythm = signals.pink_noise(20_000), signals.rhythm(20_000, 200, 7)
    power = [np.abs(np.fft.rfft(x))[1:] ** 2 for x in (pink, rhythm)]
    assert np.polyfit(np.log(frequencies), np.log(power[0]), 1)[0] == pytest.approx(-1, abs=0.05)
    assert frequencies[power[1].argmax()] == pytest.approx(7, abs=1)
    assert measures.sample_entropy(signals.sine(400, 100, 10), m=2) == pytest.approx(0, abs=0.01)


def test_a_bracket_stands_only_over_the_pair_and_region_that_differ():
    values = np.random.default_rng(0).normal(size=(30, 1, 2))
    values[10:20, 0, 1] += 1.5
    values[20:, 0, 1] += 9
    table = long_table(values, np.repeat(["a", "b", "c"], 10), by="region")
    tests = stats.tukey(table, by="region").query("comparison == 'c vs a'")
    *boxes, bracket, marks = region_boxes(table, tests, ["m0"], alpha=0.05).data
    assert (bracket.x[0], bracket.x[2]) == (boxes[0].x.max(), boxes[2].x.max())
    assert marks.text == ("**",) and min(bracket.y[:4]) > values.max()


def test_the_rules_in_words_add_up_to_the_surface():
    values = np.random.default_rng(0).normal(size=(40, 2)) * [0.2, 0.05] + [1, 0.6]
    groups = np.where(values[:, 0] * values[:, 1] > 0.6, "control", "AD")
    pair = fit_pair(long_table(values, groups), classify.ANFISClassifier())
    formulas = re.findall(r"(\S+) (. \S+) × m0 (. \S+) × m1", repr(rule_table(pair)))
    planes = [[float(n.replace("−", "-").replace(" ", "")) for n in rule] for rule in formulas]
    surface = decision_surface(pair).data[0]
    x, y = surface.x[20], surface.y[50]
    output = pair.model.firing_strengths([[x, y]])[0] @ (np.array(planes) @ [1, x, y])
    assert len(planes) == 9 and output == pytest.approx(surface.z[50, 20], abs=0.02)


def test_the_cursors_tau_is_that_of_the_two_columns_drawn():
    figure = turbulence_steps(7, time=0.5)
    first, second = (trace.x for trace in figure.data if "column" in (trace.name or ""))
    stated = float(re.search(r"τ = ([\d.]+)", str(figure.layout.annotations))[1])
    assert stated == pytest.approx(scipy.stats.kendalltau(first, second).statistic, abs=0.006)


def test_a_figure_leaves_no_mark_on_the_next_one_with_the_same_panels():
    def titled(name):
        return lessons.known_signals({name: np.zeros(9), "b": np.ones(9)}, 3, [1, 2], name="m")

    first = titled("a").update_layout(xaxis_title="changed")
    second = titled("c")
    assert [note.text for note in first.layout.annotations] == ["a", "b"]
    assert [note.text for note in second.layout.annotations] == ["c", "b"]
    assert second.layout.xaxis.title.text is None and len(second.data) == 4
