"""Pauses, segments, projectors and compensation."""

import re
import struct

import mne
import numpy as np
import pytest

from neurolib import InputError
from neurolib_suite import load_cohort
from neurolib_suite.cohort import Epochs
from neurolib_suite.datasets import segment_spans
from neurolib_suite.formats import Event
from tests.bids import noise, raw_from, write_recording
from tests.recordings import (
    all_notes,
    as_stored,
    by_following,
    in_epochs,
    magnetometers,
    microvolts,
    settings_in,
    write_edf,
    write_set,
    write_tsv,
)

EYES = "closed:eyes closed,open:eyes open"


def test_a_pause_in_an_edf_breaks_the_signal_and_marks_move_to_stored_time(tmp_path):
    path = write_edf(tmp_path / "S1.edf", microvolts(seconds=60), marks=[(55, 2, "BAD_move")])
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    # From the record at 15 s on, the clock is 30 s ahead. So the mark at 55 s is stored at 25 s.
    later = re.sub(
        rb"\+(\d\d)\x14\x14",
        lambda t: b"+%d\x14\x14" % (int(t[1]) + 30 * (int(t[1]) >= 15)),
        content,
    )
    path.write_bytes(later)
    cohort = load_cohort(path)
    assert list(as_stored(cohort).onsets) == [0, 30, 40, 50] and "paused" in all_notes(cohort)
    path.write_bytes(content)
    assert list(as_stored(load_cohort(path)).onsets) == [0, 10, 20, 30, 40]


@pytest.mark.parametrize(("code", "onsets"), [(-99, [0, 20, 30]), (99, [0, 10, 20, 30])])
def test_eeglabs_numeric_boundary_is_a_break(tmp_path, code, onsets):
    path = write_set(tmp_path / "S1.set", microvolts(), [(1.0, 2), (float(code), 15)])
    assert list(as_stored(load_cohort(path)).onsets) == onsets


@pytest.mark.parametrize(
    ("marks", "closed"),
    [
        ([(3, 25, "Eyes Closed"), (30, 10, "eyes open")], [3, 13]),
        ([(3, None, "eyes_closed"), (8, None, "cough"), (15, None, "EYES OPEN")], [3]),
        ([(0, None, "eyes open"), (17, None, "Comment/eyes closed")], [17, 27]),
        ([(0, 40, "eyes closed"), (12, 5, "eyes open")], [0, 17, 27]),
    ],
)
def test_a_segments_epochs_start_at_its_beginning(tmp_path, marks, closed):
    data = microvolts()
    path = write_edf(tmp_path / "S1.edf", data, marks=marks)
    cohort, options = by_following(path, segments=EYES)
    assert options["condition"] == "closed" and not cohort.warnings
    epochs = as_stored(cohort)
    assert list(epochs.onsets) == closed
    np.testing.assert_allclose(epochs.data, in_epochs(data, closed), atol=1e-8)


@pytest.mark.parametrize("seed", range(20))
def test_marks_without_durations_share_out_the_time_after_the_first(seed):
    rng = np.random.default_rng(seed)
    onsets, labels = np.sort(rng.choice(100, 12, replace=False)), rng.choice(["a", "b", "x"], 12)
    events = [Event(onset, 0, label) for onset, label in zip(onsets, labels, strict=True)]
    spans = segment_spans(2 * events, {"a": ["a"], "b": ["b"]}, 10, 1000)
    expected = np.full(1000, "")
    for onset, label in zip(onsets, labels, strict=True):
        expected[10 * onset :] = expected[10 * onset :] if label == "x" else label
    for name, stretches in spans.items():
        samples = [sample for first, stop in stretches for sample in range(first, stop)]
        assert samples == list(np.flatnonzero(expected == name))


def test_a_segment_is_filtered_as_if_it_had_been_cut_out():
    raw = noise(seconds=45).set_annotations(mne.Annotations([7], [31], ["eyes closed"]))
    whole = load_cohort({"S1": raw}, segments="closed:eyes closed")
    part = load_cohort({"S1": raw_from(raw.get_data()[:, 1400:7600])})
    ours, theirs = (
        Epochs(cohort, band=(1, 40), resample=169.549, seconds=10).load("S1")
        for cohort in (whole, part)
    )
    np.testing.assert_array_equal(ours.data, theirs.data)


def test_segments_come_from_events_tsv_and_from_an_epoched_files_events(tmp_path):
    path = write_recording(tmp_path, "01", noise(seconds=31))
    events = "onset\tduration\ttrial_type\tvalue\n1\tn/a\tn/a\teyes open\n9\t0\teyes closed\t7\n"
    path.with_name("sub-01_task-rest_events.tsv").write_text(events)
    for segments in (EYES, "closed:7"):
        cohort = load_cohort(tmp_path, segments=segments, condition="closed")
        assert list(as_stored(cohort).onsets) == [9, 19]
    data = microvolts().reshape(7, 4, 1000).swapaxes(0, 1)
    codes = np.array([[0, 0, 1], [1000, 0, 2], [2000, 0, 2], [3000, 0, 1]])
    info, names = noise(sfreq=100).info, {"eyes open": 1, "eyes closed": 2}
    epochs = mne.EpochsArray(data, info, codes, event_id=names, verbose="error")
    cohort = load_cohort({"S1": epochs}, segments=EYES, condition="open")
    np.testing.assert_array_equal(as_stored(cohort).data, data[[0, 3]])


@pytest.mark.parametrize(
    ("marks", "onsets"),
    [
        ([(0, 22, "Eyes closed"), (22, 8, "Eyes open"), (30, 9, "Photic 10 Hz")], [0, 10]),
        ([(21, None, "HV, start"), (33, None, "IPS [5 Hz]")], [0, 10]),
        ([(0, None, "EO"), (15, None, "EC")], [15, 25]),
        ([(0, None, "Augen auf")], [0, 10, 20, 30]),
    ],
)
def test_other_states_are_a_caution_whose_remedy_ends_it(tmp_path, marks, onsets):
    path = write_edf(tmp_path / "S1.edf", marks=marks)
    (caution,) = load_cohort(path).warnings
    chosen = load_cohort(path, **settings_in(caution))
    assert list(as_stored(chosen).onsets) == onsets and not chosen.warnings


def test_the_remedy_for_other_states_keeps_a_condition_that_was_set(tmp_path):
    for seed, name in enumerate(["S1_pre.edf", "S1_post.edf"]):
        write_edf(tmp_path / name, microvolts(seed), marks=[(0, 9, "EO"), (9, 30, "EC")])
    (caution,) = load_cohort(tmp_path, condition="pre").warnings
    epochs = as_stored(load_cohort(tmp_path, **settings_in(caution)))
    np.testing.assert_allclose(epochs.data, in_epochs(microvolts(0), [9, 19, 29]), atol=1e-8)


def test_a_missing_segment_costs_its_subject_and_a_misspelt_one_is_refused(tmp_path):
    write_edf(tmp_path / "S1.edf", marks=[(0, 30, "eyes closed")])
    write_edf(tmp_path / "S2.edf", microvolts(1))
    reasons = load_cohort(tmp_path, segments="closed:eyes closed").excluded["reason"]
    assert "S2.edf has none of the annotations" in reasons["S2"]
    with pytest.raises(
        InputError, match=r"no annotation 'eye closed'\. Did you mean 'eyes closed'"
    ):
        load_cohort(tmp_path, segments="closed:eye closed")


def with_projector(seed):
    direction = np.arange(7.0) / np.linalg.norm(np.arange(7.0))
    data = microvolts(seed) + 50 * np.outer(direction, np.sin(np.arange(4000) / 9))
    raw = magnetometers(data)
    vector = {"col_names": raw.ch_names, "row_names": None, "nrow": 1, "ncol": 7}
    projector = mne.Projection(data=vector | {"data": direction[None]}, desc="lift", active=False)
    return raw.add_proj([projector], verbose="error"), data, direction


def test_stored_projectors_are_applied_named_and_compared_between_groups(tmp_path):
    raw, data, direction = with_projector(1)
    for group, recording in (("AD", raw), ("control", magnetometers(microvolts(2)))):
        (tmp_path / group).mkdir()
        recording.save(tmp_path / group / f"{group}1_raw.fif", fmt="double")
    cohort = load_cohort(tmp_path)
    expected = in_epochs(data - np.outer(direction, direction @ data), [0, 10, 20, 30])
    np.testing.assert_allclose(1e8 * as_stored(cohort, "AD1").data, expected, atol=1e-9)
    assert "projectors were applied: lift" in all_notes(cohort)
    assert "number of projectors differs by group: 0 in control and 1 in AD" in cohort.warnings[0]


def test_a_projector_mixes_no_dead_channel_into_the_rest():
    raw, data, direction = with_projector(1)
    raw._data[6] = 0
    epochs = as_stored(load_cohort({"S1": raw}))
    rest = direction[:6] / np.linalg.norm(direction[:6])
    expected = in_epochs(data[:6] - np.outer(rest, rest @ data[:6]), [0])
    np.testing.assert_allclose(1e8 * epochs.data[:1], expected, atol=1e-12)
    assert not raw.info["projs"][0]["active"]


@pytest.mark.slow
def test_real_ctf_data_come_to_one_grade(real_data):
    folder = next((real_data / "formats" / "ctf").iterdir())
    raw = mne.io.read_raw_ctf(folder, verbose="error").load_data(verbose="error")
    third = raw.copy().apply_gradient_compensation(3, verbose="error")
    cohort = load_cohort({"HC1": raw, "AD1": third}, participants=None)
    first, second = (as_stored(cohort, name, seconds=0.5).data for name in ("HC1", "AD1"))
    np.testing.assert_allclose(first, second, atol=1e-20)
    assert "brought to 3 for everyone" in all_notes(cohort) and raw.compensation_grade == 0
    stripped = load_cohort({"S1": raw.copy().pick("mag"), "S2": third.copy().pick("mag")})
    assert "export them at one grade" in " ".join(stripped.warnings)


@pytest.mark.parametrize("name", ["S1_raw.fif", "sub-01/meg/sub-01_task-rest_meg.fif"])
def test_uncorrected_active_shielding_is_refused_in_every_layout(tmp_path, name):
    path = tmp_path / name
    path.parent.mkdir(parents=True, exist_ok=True)
    raw = magnetometers(microvolts()).add_channels([noise(seconds=40, sfreq=100)], True)
    raw.save(path)
    blocks = mne.io.constants.FIFF.FIFFB_RAW_DATA, mne.io.constants.FIFF.FIFFB_IAS_RAW_DATA
    plain, shielded = (struct.pack(">4i", 3, 4, 0, block) for block in blocks)
    path.write_bytes(path.read_bytes().replace(plain, shielded))
    loaded = mne.io.read_raw_fif(path, allow_maxshield="yes", verbose="error")
    for dataset in (tmp_path, {"S1": loaded}):
        with pytest.raises(InputError, match="Run MaxFilter"):
            load_cohort(dataset)
        assert len(load_cohort(dataset, channel_type="eeg").channels) == 7


def test_pauses_in_one_group_alone_are_a_warning(tmp_path):
    write_set(tmp_path / "AD/S1.set", microvolts(1), [("boundary", 15)])
    write_set(tmp_path / "HC/S2.set", microvolts(2))
    assert "unbroken in control and broken in AD" in load_cohort(tmp_path).warnings[0]


@pytest.mark.parametrize("others", [{}, {"S2": noise(1)}])
@pytest.mark.parametrize("seconds", [2, 10])
def test_epochs_of_exactly_the_length_asked_for_are_accepted(seconds, others):
    pieces = mne.make_fixed_length_epochs(noise(seconds=40), seconds, verbose="error")
    cohort = load_cohort({"S1": pieces} | others)
    epochs = Epochs(cohort, band=(0.5, 40), resample=169.549, seconds=seconds)
    assert len(epochs.load("S1").data) == 40 / seconds
    assert epochs.seconds == pytest.approx(seconds, abs=1 / 169)
    assert not any(note.weight for note in epochs.departures)


@pytest.mark.parametrize(
    "labels",
    [
        ("eyes-closed", "eyes-open"),
        ("Eyes: closed", "Eyes: open"),
        ("rest_EC", "rest_EO"),
        ("EC1", "EO1"),
        ("toCloseEyes", "toOpenEyes"),
        ("Eyes closed start", "Eyes closed end", "eyes open"),
    ],
)
def test_states_are_known_however_their_words_are_parted(tmp_path, labels):
    write_edf(tmp_path / "S1.edf", marks=list(zip((5, 25, 35), [None] * 3, labels, strict=False)))
    (warning,) = load_cohort(tmp_path).warnings
    assert list(as_stored(load_cohort(tmp_path, **settings_in(warning))).onsets) == [5, 15]


def test_a_photodiode_and_waking_are_no_other_state(tmp_path):
    write_edf(tmp_path / "S1.edf", marks=[(1, None, "Photodiode"), (2, None, "Sleep stage W")])
    assert not load_cohort(tmp_path).warnings


@pytest.mark.parametrize(
    ("columns", "closed", "opened"),
    [
        ("trial_type|value", "STATUS|eyes closed", "STATUS|eyes open"),
        ("event_type", "eyes closed", "eyes open"),
        ("value", "1", "2"),
    ],
)
def test_states_are_found_wherever_events_tsv_has_them(tmp_path, columns, closed, opened):
    write_edf(tmp_path / "sub-1/eeg/sub-1_task-rest_eeg.edf")
    lines = f"onset|duration|{columns}", f"５|n/a|{closed}", f"25|n/a|{opened}"
    write_tsv(tmp_path / "task-rest_events.tsv", *lines)
    levels = '{"value": {"Levels": {"1": "Eyes closed", "2": {"Description": "Eyes open"}}}}'
    (tmp_path / "task-rest_events.json").write_text(levels)
    (warning,) = load_cohort(tmp_path).warnings
    assert list(as_stored(load_cohort(tmp_path, **settings_in(warning))).onsets) == [5, 15]


def test_events_tsv_follows_the_clock_of_a_paused_edf(tmp_path):
    path = tmp_path / "sub-1/eeg/sub-1_task-rest_eeg.edf"
    content = write_edf(path, microvolts(seconds=60), marks=[(0, None, "begin")]).read_bytes()
    for second in range(59, 19, -1):  # a pause from 20 s to 40 s
        content = content.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 20))
    path.write_bytes(content.replace(b"EDF+C", b"EDF+D"))
    lines = "onset|duration|trial_type", "25|5|BAD_pause", "55|1|BAD_blink"
    write_tsv(tmp_path / "task-rest_events.tsv", *lines)
    assert list(as_stored(load_cohort(tmp_path)).onsets) == [0, 10, 20, 40, 50]
