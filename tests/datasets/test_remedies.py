"""A question's remedy is data, which settles the question without any text being parsed."""

import pytest

from neurolib import InputError
from neurolib_suite import load_cohort
from neurolib_suite._notes import Interface, Remedy, at_interface, note_of
from tests.recordings import microvolts, write_edf

PATTERN = {"pattern": "{subject}_{condition}.edf"}
TWO = "S1_open S1_closed S2_open S2_closed"


@pytest.mark.parametrize(
    ("names", "settings", "remedy"),
    [
        (TWO, PATTERN, Remedy({"condition": ["closed"]})),
        ("S1_rest1 S1_task S2_rest2", PATTERN, Remedy({"condition": ["rest1", "rest2"]})),
        (TWO, PATTERN | {"condition": "closd,open"}, Remedy({"condition": ["closed", "open"]})),
        (
            TWO,
            PATTERN | {"conditions": "opn,closed"},
            Remedy({}, {"conditions": ["open", "closed"]}),
        ),
        (
            f"{TWO} S3_sleep",
            PATTERN | {"conditions": "all"},
            Remedy({}, {"conditions": ["open", "closed"]}),
        ),
        ("AD1 HC1", {"groups": "contrl,AD"}, Remedy({"groups": ["control", "AD"]})),
        ("AD1 HC1", {"groups": "contrl:well,AD"}, Remedy({"groups": "control:well,AD"})),
        ("S1", {"channel_type": "eg"}, Remedy({"channel_type": "eeg"})),
        ("S1", {"segments": "rest:eye closed"}, Remedy({"segments": ["rest:eyes closed"]})),
    ],
)
def test_a_questions_remedy_can_be_passed_back_as_it_is(
    tmp_path, monkeypatch, names, settings, remedy
):
    monkeypatch.delenv("NEUROLIB_INTERFACE")
    for seed, name in enumerate(names.split()):
        write_edf(
            tmp_path / f"{name}.edf", microvolts(seed, seconds=12), marks=[(0, 12, "eyes closed")]
        )
    with at_interface(Interface.PYTHON), pytest.raises(InputError) as question:
        load_cohort(tmp_path, **settings)
    assert note_of(question.value).remedy == remedy
    assert "--" not in str(question.value) and " -p " not in str(question.value)
    assert len(load_cohort(tmp_path, **settings | remedy.options | remedy.parameters).participants)
