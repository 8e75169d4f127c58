from itertools import combinations

import numpy as np
import pandas as pd

from neurolib import stats
from neurolib_suite import viz
from neurolib_suite.papers.cross_entropy import connection_heads
from tests.tables import long_table


def test_every_subject_of_a_crowd_is_drawn_but_smaller_and_fainter():
    few, crowd = (viz.boxes(long_table(np.ones((n, 1)), ["a"] * n)).data[0] for n in (40, 400))
    assert len(crowd.y) == 400
    assert crowd.marker.size < few.marker.size and crowd.marker.opacity < few.marker.opacity


def test_of_too_many_connections_the_strongest_are_drawn_and_the_title_says_so():
    draw = np.random.default_rng(0)
    sensors = pd.DataFrame(draw.uniform(-0.7, 0.7, (40, 2)), columns=["x", "y"]).rename(
        "c{}".format
    )
    ends = {f"{a}–{b}": (a, b) for a, b in combinations(sensors.index, 2)}
    values = draw.normal(size=(40, 1, 780))
    values[20:] += np.repeat([1.5, 20], [280, 500])
    table = long_table(values, ["a"] * 20 + ["b"] * 20, channels=list(ends), by="connection")
    table[["channel", "channel_b"]] = table["connection"].map(ends).tolist()
    tests = stats.student_t(table, by="connection").assign(band="alpha", p_corrected=0.01)
    figure = connection_heads(table, tests, sensors, alpha=0.05)
    assert [text.split(":")[0] for text in figure.data[-1].hovertext] == list(ends)[280:]
    assert figure.layout.annotations[-1].text == "b vs a: 780 significant, 500 drawn"
