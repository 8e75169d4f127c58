"""The public figures and tables: their help, their options, and tables of any kind."""

import inspect
import json
import re

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import RidgeClassifier

from neurolib import InputError, classify, stats
from neurolib_suite import viz
from tests.tables import long_table

SENSORS = pd.DataFrame({"x": [-0.4, 0.4], "y": [0.0, 0.0]}, ["C3, left", "C4-A1"])
GROUPS = ["well"] * 5 + ["ill"] * 5


def arguments(measure="mine", groups=GROUPS):
    """A good call of each function, with `group` as plain text."""
    values = np.random.default_rng(0).normal(size=(len(groups), 1, 2))
    overall, by_channel, by_scale = (
        table.astype({"group": object})
        for table in (
            long_table(values[..., 0], groups, [measure]),
            long_table(values, groups, [measure], list(SENSORS.index)),
            long_table(values, groups, [measure], [1, 2], by="scale"),
        )
    )
    result, tests = {"result": classify.by_threshold(overall)}, stats.student_t(overall)
    channel_tests = stats.student_t(by_channel, by="channel")
    return {
        "boxes": {"table": overall},
        "profiles": {"table": by_scale},
        "group_maps": {"table": by_channel, "sensors": SENSORS},
        "effect_sizes": {"tests": tests, "alpha": 0.05},
        "difference_maps": {"tests": channel_tests, "sensors": SENSORS, "alpha": 0.05},
        "means_table": {"tests": tests},
        **dict.fromkeys(["roc_curves", "accuracies", "classification_table"], result),
    }


GOOD = arguments()
WORDS = {"paragraph": {"text": "a"}, "bullets": {"lines": ["a"]}, "table": {"frame": SENSORS}}


@pytest.mark.parametrize("name", viz.__all__)
def test_the_help_has_each_argument_the_result_and_an_example(name):
    function = getattr(viz, name)
    listed, rest = inspect.getdoc(function).split("Parameters\n---")[1].split("Returns\n---")
    assert all(f"\n{key} : " in listed for key in inspect.signature(function).parameters)
    assert ">>>" in rest.split("Examples\n---")[1]


@pytest.mark.parametrize("name", viz.__all__)
def test_a_wrong_type_is_refused_in_every_argument(name):
    function = getattr(viz, name)
    for key in inspect.signature(function).parameters:
        with pytest.raises(InputError, match=f"^{key} .*Pass "):
            function(**(GOOD | WORDS).get(name, {}) | {key: 1.5})


@pytest.mark.parametrize("name", [name for name in GOOD if "result" not in GOOD[name]])
def test_a_table_without_some_column_is_shown_or_refused_with_its_columns(name):
    key, frame = next(iter(GOOD[name].items()))
    for column in frame:
        try:
            getattr(viz, name)(**GOOD[name] | {key: frame.drop(columns=column)})
        except InputError as error:
            assert f"lacks {column}. Its columns are: " in str(error)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("profiles", {"along": "group"}, "which has 'scale'"),
        ("profiles", {"along": "scales"}, "Its columns are"),
        ("profiles", {"spans": {"fine": 3}}, "two numbers"),
        ("profiles", {"table": pd.concat([GOOD["profiles"]["table"]] * 2)}, "several values"),
        ("boxes", {"table": GOOD["boxes"]["table"].assign(value="high")}, "Pass numbers"),
        ("difference_maps", {"tests": GOOD["means_table"]["tests"]}, "results by channel"),
        ("bullets", {"lines": "one line"}, "list of strings"),
    ],
)
def test_what_cannot_be_honoured_is_refused(name, change, message):
    with pytest.raises(InputError, match=message):
        getattr(viz, name)(**GOOD.get(name, {}) | change)


@pytest.mark.parametrize("measure", ["lzc, mine", "lzc + sampen", "a-b c", "<i>$x$", 7])
def test_any_measure_keeps_its_name(measure):
    for name, given in arguments(measure).items():
        shown = getattr(viz, name)(**given)
        if isinstance(shown, viz.Text):
            assert str(measure) in repr(shown) and "<i>" not in shown.html, name
        else:
            text = json.dumps(json.loads(shown.to_json()))
            assert re.search(f'[">]{re.escape(viz.plain(measure))}"', text), name


def test_plain_groups_are_drawn_in_order_of_appearance():
    assert [box.name for box in viz.boxes(**GOOD["boxes"]).data] == ["well", "ill"]
    assert viz.boxes(**arguments(groups=[1] * 5 + [0] * 5)["boxes"]).data[0].name == "1"


@pytest.mark.parametrize("name", GOOD)
def test_an_empty_table_gives_a_sentence(name):
    key, full = next(iter(GOOD[name].items()))
    empties = [full.only("other")] if key == "result" else [full.head(0), pd.DataFrame()]
    for empty in empties:
        assert repr(getattr(viz, name)(**GOOD[name] | {key: empty})).endswith(".")


def test_nothing_to_list_gives_no_words():
    assert repr(viz.table(pd.DataFrame())) == repr(viz.bullets([])) == ""


def test_a_group_without_one_measure_gets_a_bare_head():
    table = GOOD["group_maps"]["table"]
    more = table[table["group"] == "well"].assign(measure="other")
    assert np.isnan(viz.group_maps(pd.concat([table, more]), SENSORS).data[-4].z).all()


def test_tests_by_channel_name_their_channels():
    tests = GOOD["difference_maps"]["tests"]
    names = viz.effect_sizes(tests, alpha=0.05).layout.yaxis.ticktext
    assert names == ("mine at C3, left", "mine at C4-A1")
    assert "mine at C4-A1" in repr(viz.means_table(tests))


def test_a_classification_with_only_held_out_calls_has_roc_curves():
    table = GOOD["boxes"]["table"]
    panel = classify.by_inputs({"one": table, "two": table}, RidgeClassifier(), name="ridge")
    assert len(viz.roc_curves(panel.classification).data) == 6
