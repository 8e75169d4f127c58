"""Where epochs lie, and the account of every stored second."""

import json
import shutil

import mne
import numpy as np
import pandas as pd
import pytest

from neurolib_suite import load_cohort
from neurolib_suite.cli import main
from neurolib_suite.cohort import Epochs, read_recording, time_warnings
from neurolib_suite.features import Measure, extract
from tests.bids import noise
from tests.recordings import as_stored, microvolts, write_edf, write_tsv

RATE, SECONDS = 100, 120
EYES = "closed:eyes closed,open:eyes open"
UNTOUCHED = {"band": None, "resample": None, "reference": None, "noisy_channels": "keep"}


def with_marks(data, marks):
    raw = mne.io.RawArray(data, mne.create_info(len(data), RATE, "eeg"), verbose="error")
    return raw.set_annotations(mne.Annotations(*zip(*marks, strict=True)))


def random_protocol(rng):
    """Marks in several styles, and each sample's true state. The blocks have pauses between."""
    marks, states = [], np.full(SECONDS * RATE, "", "U6")
    for block, start in enumerate(range(0, SECONDS, 30)):
        name, length = ["closed", "open"][block % 2], int(rng.integers(12, 27))
        states[start * RATE : (start + length) * RATE] = name
        ticks = start + np.arange(0, length, 0.5)
        styles = [
            [(at, 0) for at in ticks],
            [(at, 0.5) for at in ticks],
            [(start, 9), (start + 4, length - 4), (start + 4, 3)],
        ]
        marks += [(*mark, f"eyes {name}") for mark in styles[rng.integers(3)]]
    return marks, states


@pytest.mark.parametrize("seed", range(12))
def test_a_sample_is_analysed_once_in_its_state_within_a_stretch_and_the_seconds_add_up(seed):
    rng = np.random.default_rng(seed)
    marks, states = random_protocol(rng)
    breaks = rng.integers(2, SECONDS * RATE, rng.integers(6))
    bad = int(rng.integers(SECONDS - 1))
    marks += [(at / RATE, 0, "boundary") for at in breaks] + [(bad, 1, "BAD_move")]
    # The first channel tells each sample's place in the file.
    data = np.vstack([np.arange(SECONDS * RATE), 1e3 * rng.normal(size=(2, SECONDS * RATE))])
    data[1, rng.integers(SECONDS * RATE)] = np.nan
    source, length = with_marks(data, marks), int(rng.integers(2, 6))
    if seed % 3 == 0:  # an epoched file, in which each piece has one state
        pieces = data.reshape(3, -1, 6 * RATE).swapaxes(0, 1)
        codes = np.column_stack([np.arange(20), np.zeros(20, int), rng.permutation(20) % 2])
        names = {"eyes closed": 0, "eyes open": 1}
        source = mne.EpochsArray(pieces, source.info, codes, event_id=names, verbose="error")
        states = np.array(["closed", "open"])[codes[:, 2]].repeat(6 * RATE)
        breaks, bad = np.arange(0, SECONDS, 6) * RATE, -1
    cohort = load_cohort({"S1": source}, segments=EYES, conditions="all")
    epochs = Epochs(cohort, seconds=length, reject=None, **UNTOUCHED)
    account = extract(epochs, cache=False, std=Measure(np.std, axis=-1)).time_account.set_index(
        "condition"
    )

    for name, row in account.iterrows():
        samples = epochs.load("S1", condition=name).data[:, 0].astype(int)
        assert len(np.unique(samples)) == samples.size and (np.diff(samples) == 1).all()
        # The last tick holds until the next is overdue, which is a twentieth of a second.
        assert (states[samples[:, :-5]] == name).all() and not (samples // RATE == bad).any()
        assert not np.isin(samples[:, 1:], breaks).any()
        assert row["stored"] == SECONDS and row["analysed"] == samples.size / RATE
        assert row["outside_state"] == pytest.approx(np.sum(states != name) / RATE, abs=0.11)
        parts = row["outside_state":].astype(float)
        assert parts.sum() == pytest.approx(SECONDS, abs=1e-9) and (parts >= 0).all()
    assert list(account.index) == ["open", "closed"]


def test_the_account_names_each_cause_also_for_those_who_are_left_out():
    spoilt, dead = noise(seconds=65), noise(1, seconds=25)
    spoilt._data[2, 200 * 45] = np.nan
    spoilt._data[3, 200 * 55] = 1
    spoilt.set_annotations(mne.Annotations([0, 12], [3, 1], ["eyes open", "BAD_move"]))
    dead.info["bads"] = dead.ch_names[1:]
    table = pd.DataFrame({"file": ["S1", "S2"], "subject": ["S1", "S2"], "start": [3, None]})
    cohort = load_cohort({"S1": spoilt, "S2": dead}, recordings=table)
    epochs = Epochs(cohort, band=(1, 40), resample=100, seconds=10)
    account = (
        extract(epochs, cache=False, std=Measure(np.std, axis=-1))
        .time_account.set_index("subject")
        .loc[:, "stored":]
    )
    assert [row[row > 0].to_dict() for _, row in account.iterrows()] == [
        {"stored": 65, "outside_state": 3, "too_short": 2, "analysed": 30}
        | {"dropped_annotation": 10, "dropped_non_finite": 10, "dropped_amplitude": 10},
        {"stored": 25, "too_short": 5, "dropped_unusable": 20},
    ]


def test_ticks_cover_their_blocks_but_not_the_pauses_and_one_may_be_lost():
    ticks = np.delete(np.r_[0:30:0.5, 42:72:0.5], 17)
    marks = [(at, 0, "eyes closed") for at in [*ticks, *(ticks[::4] + 0.02)]]
    cohort = load_cohort({"S1": with_marks(microvolts(seconds=90), marks)}, segments="c:eyes*")
    assert list(as_stored(cohort).onsets) == [0, 10, 20, 42, 52, 62]


@pytest.mark.parametrize("word", ["boundary", "Discontinuity"])
def test_epochs_start_anew_at_breaks_where_that_gives_more_of_them(word):
    marks = [(at, 0, word) for at in (12, 24, 36)]
    cohort = load_cohort({"S1": with_marks(microvolts(seconds=48), marks)})
    assert list(as_stored(cohort).onsets) == [0, 12, 24, 36]


@pytest.mark.parametrize(
    ("events", "options", "onsets"),
    [
        (["0|40|rest"], {}, [0, 10, 20, 30]),
        (["2|0|tone", "4|0|tone", "12|0|tone"], {}, [0, 10, 20, 30]),
        (["0|0|start", "19|2|BAD_blink"], {}, [0, 30]),
        (["2|0|a", "12|0|b", "22|0|a", "25|0|b", "39|0|a"], {"segments": "a:a,b:b"}, [0, 30]),
    ],
)
def test_an_epoched_bids_file_has_its_epochs_end_to_end(tmp_path, events, options, onsets):
    write_edf(tmp_path / "sub-1/eeg/sub-1_task-rest_eeg.edf")
    write_tsv(tmp_path / "task-rest_events.tsv", "onset|duration|trial_type", *events)
    sidecar = {"RecordingType": "epoched", "EpochLength": 9.99}  # from first to last sample
    (tmp_path / "task-rest_eeg.json").write_text(json.dumps(sidecar))
    cohort = load_cohort(tmp_path, **options, **{"condition": "a"} if options else {})
    assert list(as_stored(cohort).onsets) == onsets and not cohort.warnings


@pytest.mark.parametrize("kind", ["epoched", "discontinuous"])
def test_joints_that_a_sidecar_states_but_does_not_place_are_a_warning(tmp_path, kind):
    write_edf(tmp_path / "sub-1/eeg/sub-1_task-rest_eeg.edf")
    sidecar = {"RecordingType": kind, "EpochLength": 11}
    (tmp_path / "task-rest_eeg.json").write_text(json.dumps(sidecar))
    assert "an epoch may cross a joint" in load_cohort(tmp_path).warnings[0]


def test_a_jump_of_ctfs_clock_is_a_break_and_a_steady_clock_is_none(real_data, tmp_path):
    folder = real_data / "formats/ctf/testdata_ctf_short_discontinuous.ds"
    raw = read_recording(folder)
    clock = raw.get_data("SCLK01-177")[0]
    (jump,) = 1 + np.flatnonzero(np.diff(clock) > 1)
    assert list(raw.time_as_index(raw.annotations.onset, use_rounding=True)) == [jump]
    assert list(raw.annotations.description) == ["boundary"]

    copy = shutil.copytree(folder, tmp_path / folder.name, copy_function=shutil.copyfile)
    file = next(copy.glob("*.meg4"))
    trials = np.fromfile(file, ">i4", offset=8).reshape(2, len(raw.ch_names), -1)
    trials[:, raw.ch_names.index("SCLK01-177")] = np.arange(1, raw.n_times + 1).reshape(2, -1)
    file.write_bytes(file.read_bytes()[:8] + trials.tobytes())
    assert not len(read_recording(copy).annotations)


@pytest.mark.parametrize(
    ("marks", "segments", "seconds", "cause"),
    [
        (
            [(14, 1, "BAD"), *((at, None, "boundary") for at in range(12, 40, 4))],
            [],
            "0.0 10.0 20.0 10.0",
            "Breaks in",
        ),
        ([(at, 0.1, "BAD") for at in (5, 15, 25)], [], "0.0 10.0 30.0 0.0", "touch a bad mark"),
        (
            [(0, 11, "a"), *((at, 3, "a") for at in range(12, 40, 4))],
            ["a:a"],
            "8.0 22.0",
            "8 pieces",
        ),
    ],
)
def test_check_says_why_under_half_can_hold_an_epoch(
    tmp_path, capsys, marks, segments, seconds, cause
):
    write_edf(tmp_path / "S1.edf", marks=marks)
    assert main(["check", str(tmp_path), *(f"--set=segments={s}" for s in segments)]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert f"Can hold an epoch all 40.0 {seconds}" in printed
    assert "In S1, under half" in printed and cause in printed and "No problem" not in printed


def test_seconds_in_two_compared_conditions_are_a_warning():
    rows = {"file": "S1", "subject": "S1", "condition": ["a", "b"], "stop": [20, 40]}
    for start, n_warnings in ((20, 0), (15, 1)):
        table = pd.DataFrame(rows | {"start": [0, start]})
        cohort = load_cohort({"S1": noise(seconds=40)}, recordings=table, conditions="all")
        warnings = time_warnings(Epochs(cohort, seconds=10, **UNTOUCHED))
        assert sum("lie in two conditions" in warning for warning in warnings) == n_warnings
