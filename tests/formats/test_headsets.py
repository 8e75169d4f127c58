"""Headsets' exports give their EEG, its rate and its breaks, as their programs write them."""

import numpy as np
import pandas as pd
import pytest

from neurolib import InputError
from neurolib_suite import load_cohort
from neurolib_suite.formats import is_recording, read_recording, remarks

N = 5000
INDEX = np.arange(N)
START = 1_700_000_000
SITES = ["TP9", "AF7", "AF8", "TP10"]


def noise(n, size=15.0, seed=0):
    return np.random.default_rng(seed).normal(0, size, (n, N)).round(3)


def gravity():
    return (noise(3, 0.02, 1) + np.array([[0], [1], [0]])).round(3)


def arrivals(rate, packet=10, jitter=0.004, index=INDEX, seed=0):
    """Unix times, shared by the samples of a packet and late by a random delay."""
    packets = index // packet
    delays = np.random.default_rng(seed).exponential(jitter, packets.max() + 1)
    return np.maximum.accumulate(START + packets * packet / rate + delays[packets]).round(3)


def formatted(times, form="%Y-%m-%d %H:%M:%S.%f"):
    return [text[:-3] for text in pd.to_datetime(times, unit="s").strftime(form)]


def lines_of(columns, separator=","):
    return [separator.join(map(str, row)) for row in zip(*columns, strict=True)]


def written(folder, lines):
    path = folder / "s1.csv"
    path.write_text("\n".join(lines) + "\n")
    assert is_recording(path)
    return path


def eeg_names(raw):
    return [raw.ch_names[n] for n, kind in enumerate(raw.get_channel_types()) if kind == "eeg"]


def numbered(first, count):
    return [str(n) for n in range(first, first + count)]


def marks(raw):
    return [(round(a["onset"] * raw.info["sfreq"]), a["description"]) for a in raw.annotations]


def remarks_text(raw):
    return " ".join(remarks(raw.info))


def stamped(times):
    return ["timestamps," + ",".join(SITES), *lines_of([times, *noise(4)])]


BOARDS = [
    (4, 200, np.where(INDEX % 201, 100 + (INDEX % 201 + 1) // 2, 0)),
    (8, 250, INDEX % 256),
    (16, 125, 2 * INDEX % 256),
]


@pytest.mark.parametrize(("n", "rate", "counter"), BOARDS, ids=["ganglion", "cyton", "daisy"])
@pytest.mark.parametrize("named", [True, False])
def test_openbci(tmp_path, n, rate, counter, named):
    eeg, times = noise(n) + 20000, arrivals(rate * 1.003)
    head = ["%OpenBCI Raw EEG Data", f"%Number of channels = {n}", f"%Sample Rate = {rate}.0 Hz"]
    if named:
        names = [f"EXG Channel {i}" for i in range(n)]
        rest = "Accel 0, Accel 1, Accel 2, Other, Other, Timestamp, Timestamp (Formatted)"
        head.append(", ".join(["Sample Index", *names, rest]))
        others = [*gravity(), 0 * INDEX, 0 * INDEX, times, formatted(times)]
    else:
        names = numbered(2, n)
        head.append("%First Column = SampleIndex")
        motion = gravity() * (INDEX % 10 == 0)
        others = [*motion, formatted(times, "%H:%M:%S.%f"), (times * 1000).astype(int)]
    path = written(tmp_path, head + lines_of([counter, *eeg, *others], ", "))
    raw = read_recording(path)
    assert (raw.info["sfreq"], marks(raw)) == (rate, [])
    assert (raw.ch_names[:n] if named else eeg_names(raw)) == names
    np.testing.assert_array_equal(raw.get_data(names), eeg)
    assert "estimated" not in remarks_text(raw)
    with pytest.raises(InputError, match="sfreq is 500"):
        read_recording(path, sfreq=500)


@pytest.mark.parametrize(("n", "rate", "counter"), BOARDS, ids=["ganglion", "cyton", "daisy"])
def test_brainflow(tmp_path, n, rate, counter):
    aux = np.random.default_rng(0).integers(256, size=(6, N // 10)).repeat(10, axis=1)
    others = [*gravity(), 0 * INDEX + 192, *aux, *np.zeros((3, N)), arrivals(rate), INDEX == 70]
    lines = lines_of(np.array([counter, *noise(n), *others]), "\t")
    raw = read_recording(written(tmp_path, lines))
    assert (eeg_names(raw), raw.info["sfreq"], marks(raw)) == (numbered(2, n), rate, [])
    assert len(raw.ch_names) == n + 16
    assert f"left out: 1, {n + 2}, " in remarks_text(raw)
    assert "keep_channels" in remarks_text(raw)


@pytest.mark.parametrize(
    ("columns", "names"),
    [
        ([INDEX // 12, *noise(4)], numbered(1, 4)),
        ([INDEX % 256, *noise(1), *np.zeros((7, N)), *gravity()], ["2"]),
        ([INDEX % 256, *noise(8), *np.zeros((9, N)), *noise(3).round() + 300], numbered(2, 8)),
    ],
    ids=["packets counted", "one electrode", "analog inputs"],
)
def test_other_unnamed_layouts(tmp_path, columns, names):
    raw = read_recording(written(tmp_path, lines_of([*columns, arrivals(250)])))
    assert (eeg_names(raw), raw.info["sfreq"]) == (names, 250)


@pytest.mark.parametrize("turning", [0.02, 1, 10])
def test_unicorn_without_names(tmp_path, turning):
    others = [*gravity(), *noise(3, turning, 2), 93.3 - 6.7 * (INDEX > 99), INDEX, 0 * INDEX + 1]
    raw = read_recording(written(tmp_path, lines_of([*noise(8), *others])), sfreq=250)
    assert eeg_names(raw) == numbered(1, 8)


def mind_monitor(times, closing, events):
    n = len(times)
    lines = lines_of([formatted(times), *noise(4)[:, :n] + 800, [60] * n])
    lines = [line + closing for line in lines]
    for at, text in reversed(events):
        lines.insert(at, f"{formatted(times)[min(at, n - 1)]},,,,,,{text}")
    return [",".join(["TimeStamp", *(f"RAW_{s}" for s in SITES), "Battery", "Elements"]), *lines]


EVENTS = [(0, "/muse/event/connected Muse-12AB"), (20, "/muse/elements/blink"), (N, "/Marker/1")]


@pytest.mark.parametrize("closing", ["", ","])
@pytest.mark.parametrize("events", [EVENTS, []])
def test_mind_monitor(tmp_path, closing, events):
    path = written(tmp_path, mind_monitor(arrivals(256.6, 12, 0.01), closing, events))
    raw = read_recording(path)
    assert (raw.ch_names[3:], raw.info["sfreq"]) == (["RAW_TP10", "Battery"], 256)
    np.testing.assert_array_equal(raw.get_data()[:4], noise(4) + 800)
    assert marks(raw) == [(min(at, N - 1), text) for at, text in events]
    assert "256 Hz was estimated" in remarks_text(raw)
    assert "estimated" not in remarks_text(read_recording(path, sfreq=256.6))
    with pytest.raises(InputError, match="sfreq is 250"):
        read_recording(path, sfreq=250)


@pytest.mark.parametrize("sfreq", [None, 256])
@pytest.mark.parametrize(("rows", "jitter"), [(5, 0.02), (300, 0.02), (300, 0)])
def test_a_row_a_second_is_not_raw_eeg(tmp_path, sfreq, rows, jitter):
    path = written(tmp_path, mind_monitor(arrivals(1, 1, jitter)[:rows], ",", EVENTS))
    with pytest.raises(InputError, match=r"^s1\.csv .* not raw EEG"):
        read_recording(path, sfreq=sfreq)


def test_missing_samples_with_a_state_are_not_events(tmp_path):
    lines = lines_of([INDEX / 250, *noise(2), ["closed"] * N])
    lines[9] = "0.036,,,closed"
    raw = read_recording(written(tmp_path, ["time,Cz,Pz,state", *lines]))
    assert (raw.n_times, marks(raw)) == (N, [])


def test_emotiv(tmp_path):
    names, eeg = ["AF3", "T7", "Pz", "T8"], noise(4) + 4200
    counter = (INDEX + 5 * (INDEX >= 900)) % 128
    head = [
        "title:rest, start timestamp:1700000000.1, sampling rate:eeg_128;mot_32, samples:5000",
        ",".join(["Timestamp", "EEG.Counter", *names, "POW.AF3.Theta"]),
    ]
    powers = np.where(INDEX % 16 == 3, "1.5", "")
    lines = lines_of([(START + INDEX / 128.07).round(6), counter, *eeg, powers])
    raw = read_recording(written(tmp_path, head + lines))
    assert (raw.info["sfreq"], marks(raw)) == (128, [(900, "boundary")])
    np.testing.assert_array_equal(raw.get_data(names), eeg)

    title = "title:rest, recorded:01.02.17 10.00.00, sampling:128, subject:a, labels:COUNTER "
    title += "AF3 T7 Pz T8 TIME_STAMP_s TIME_STAMP_ms, chan:7, units:emotiv"
    lines = lines_of([INDEX % 128, *eeg, INDEX // 128, INDEX % 128 * 1000 // 128])
    raw = read_recording(written(tmp_path, [title, *lines]))
    assert (raw.ch_names, raw.info["sfreq"], marks(raw)) == (names, 128, [])


@pytest.mark.parametrize(
    "stamps",
    [
        arrivals(256, 12),
        arrivals(256, 12) - START,
        (arrivals(256, 12) * 1000).astype(int),
        arrivals(256, 1),
        arrivals(256, 128, 0.03),
        (arrivals(256, 12) + INDEX % 12 / 256).round(3),
        formatted(arrivals(256, 12), "%d/%m/%Y %H:%M:%S.%f"),
        np.maximum(arrivals(256, 12), (START + 9) * (INDEX > 1500)),
    ],
    ids=["seconds", "relative", "ms", "jitter", "large", "spread", "dates", "caught up"],
)
def test_packet_clocks_give_the_rate(tmp_path, stamps):
    raw = read_recording(written(tmp_path, stamped(stamps)))
    assert (raw.ch_names, raw.info["sfreq"], marks(raw)) == (SITES, 256, [])


@pytest.mark.parametrize("label", ["OriginalTimestamp", "unix_time", "Timestamp (local)"])
def test_unix_times_under_other_names(tmp_path, label):
    head, *lines = stamped(arrivals(256, 12))
    raw = read_recording(written(tmp_path, [head.replace("timestamps", label), *lines]))
    assert (raw.ch_names, raw.info["sfreq"]) == (SITES, 256)


@pytest.mark.parametrize("lost", [12, 120, 60_000])
@pytest.mark.parametrize(("packet", "jitter"), [(12, 0.004), (1, 0)])
def test_a_pause_or_a_lost_packet_is_a_boundary(tmp_path, lost, packet, jitter):
    index = INDEX + lost * (INDEX >= 1200) + lost * (INDEX >= 3600)
    raw = read_recording(written(tmp_path, stamped(arrivals(256, packet, jitter, index))))
    assert (raw.info["sfreq"], marks(raw)) == (256, [(1200, "boundary"), (3600, "boundary")])
    assert "boundary" in remarks_text(raw)


def test_a_counter_and_a_clock_mark_one_loss_once(tmp_path):
    index = INDEX + 30 * (INDEX >= 1205)
    lines = lines_of([index % 256, *noise(4), arrivals(250, index=index)])
    assert marks(read_recording(written(tmp_path, lines))) == [(1205, "boundary")]


@pytest.mark.parametrize(
    "times", [arrivals(250, index=INDEX % 3000), START + (INDEX + (INDEX > 99)) / 250]
)
def test_times_that_restart_or_slip_are_refused(tmp_path, times):
    with pytest.raises(InputError, match="do not rise evenly"):
        read_recording(written(tmp_path, stamped(times)), sfreq=250)


@pytest.mark.parametrize(
    ("title", "rate"),
    [
        ("# Sampling frequency (Hz): 169.549", 169.549),
        ("Subject 3, fs=1.2 kHz", 1200),
        ("Sample rate,500,,", 500),
        ("Sampling rate: 169,5 Hz", 169.5),
        ("Sampling rate: 1,000 Hz", None),
        ("Original sampling rate: 1000 Hz", None),
        ("Heart rate: 60", None),
        ("Sampling: 4 ms", None),
    ],
)
def test_a_title_may_state_the_rate(tmp_path, title, rate):
    path = written(tmp_path, [title, ",".join(SITES), *lines_of(noise(4))])
    if rate:
        assert read_recording(path).info["sfreq"] == rate
    else:
        with pytest.raises(InputError, match="Set sfreq"):
            read_recording(path)


def scaled(*sizes):
    return noise(len(sizes)) * np.array(sizes)[:, None]


@pytest.mark.parametrize(
    "data",
    [
        scaled(1000, 1, 1, 1),
        scaled(1, 1, 1, *[1000] * 5),
        scaled(1, 1, *[1e-3] * 6),
        scaled(1, 1, 1, *[1e-6] * 6),
        scaled(*[1e-14, 1e-12, 1e-12] * 4),
        scaled(1, 1, 0, 1),
        noise(4) + np.array([[0], [1.7e9], [-2e5], [0]]) + INDEX / 10,
        scaled(0.1, 0.1, 0.1, 50).round().astype("int16"),
    ],
    ids=["loud", "most loud", "millivolts", "volts", "meg", "dead", "offsets", "counts"],
)
def test_brain_channels_are_not_taken_for_others(tmp_path, data):
    np.save(tmp_path / "s1.npy", data)
    assert eeg_names(read_recording(tmp_path / "s1.npy", sfreq=250)) == numbered(1, len(data))


def test_doubtful_columns_are_kept_and_named(tmp_path):
    np.save(tmp_path / "s1.npy", scaled(1, 1, 1, 1e-3))
    raw = read_recording(tmp_path / "s1.npy", sfreq=250)
    assert eeg_names(raw) == numbered(1, 4)
    assert "were kept: 4." in remarks_text(raw)
    (note,) = remarks(raw.info)
    cohort = load_cohort(tmp_path, sfreq=250, **note.remedy.options)
    assert list(cohort.channels) == numbered(1, 3)
