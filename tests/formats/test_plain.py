"""Plain numbers give the samples, names and rate that were written, or a reason."""

import io

import numpy as np
import pandas as pd
import pytest
import scipy.io

from neurolib import InputError
from neurolib_suite._notes import note_of
from neurolib_suite.formats import (
    MAX_CHANNELS,
    PLAIN,
    files_of,
    is_recording,
    is_single_channel_text,
    read_recording,
)

NAMES = ["Fp1", "Cz", "O2"]
NUMBERS = ["1", "2", "3"]
DATA = np.random.default_rng(0).normal(0, 30, (3, 600)).round(4)
TIMES = np.arange(600) / 250
TABLE = pd.DataFrame(DATA.T, columns=NAMES)


def timed(label, times=TIMES):
    return pd.concat([pd.Series(times, name=label), TABLE], axis=1)


def csv(table=TABLE, **options):
    return table.to_csv(**{"index": False, "lineterminator": "\n", **options})


def savetxt(matrix, **options):
    np.savetxt(stream := io.StringIO(), matrix, **options)
    return stream.getvalue()


def written(folder, text, name="s1.csv", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


def assert_holds(raw, names=NAMES, data=DATA, sfreq=250):
    assert (raw.ch_names, raw.info["sfreq"], raw.info["description"]) == (names, sfreq, PLAIN)
    np.testing.assert_array_equal(raw.get_data(), data)


def refusal(path, **options):
    with pytest.raises(InputError) as caught:
        read_recording(path, **options)
    assert str(caught.value).startswith(path.name)
    assert str(path.parent) not in str(caught.value)
    return str(caught.value)


def remedy_for(path, **options):
    with pytest.raises(InputError) as caught:
        read_recording(path, **options)
    remedy = note_of(caught.value).remedy
    return remedy and remedy.options


@pytest.mark.parametrize("in_rows", [False, True])
@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize(
    ("sep", "decimal"), [",.", ",,", ";.", ";,", "\t.", "\t,", " .", " ,", "|.", ":."]
)
def test_any_separator_either_way_round(tmp_path, sep, decimal, named, in_rows):
    table, names = (TABLE.T, "index") if in_rows else (TABLE, "header")
    options = {"header": False, names: named}
    path = written(tmp_path, csv(table, sep=sep, decimal=decimal, **options), "s1.TXT")
    assert is_recording(path)
    assert not is_single_channel_text(path)
    assert_holds(read_recording(path, sfreq=250), NAMES if named else NUMBERS)


FORMS = {
    "pandas index": (csv(index=True), NAMES),
    "pandas numbering": (csv(pd.DataFrame(DATA.T)), NUMBERS),
    "pandas numbering and index": (csv(pd.DataFrame(DATA.T), index=True), NUMBERS),
    "pandas rows": (csv(TABLE.T, index=True), NAMES),
    "pandas rows, numbered": (csv(pd.DataFrame(DATA), index=True), NUMBERS),
    "pandas rows, numbered samples": (csv(pd.DataFrame(DATA)), NUMBERS),
    "R row names": (csv(index=True, index_label=False, sep=" "), NAMES),
    "R rows": (csv(pd.DataFrame(DATA).add_prefix("V")), NUMBERS),
    "counter": (csv(timed("Sample", np.arange(600))), NAMES),
    "nameless times": (csv(timed("x"), header=False), NUMBERS),
    "numbered channels": (csv(timed("time"), header=["time", 1, 2, 3]), NUMBERS),
    "title": ("Subject 12, eyes closed\nRate: 250\n\n" + csv(), NAMES),
    "title and no names": ("Resting state\n" + csv(header=False), NUMBERS),
    "padded title": ("Export,,\n,,\n" + csv() + ",,\n", NAMES),
    "comment as header": (savetxt(DATA.T, header="Fp1 Cz O2"), NAMES),
    "aligned": (savetxt(DATA.T, fmt="%12.4f"), NUMBERS),
    "closing separator": (csv(sep=";").replace("\n", ";\r\n"), NAMES),
    "closing separator, rows": (csv(TABLE.T, index=True, header=False).replace("\n", ",\n"), NAMES),
    "quoted": (csv(quoting=1), NAMES),
    "units in names": (csv(header=[f"{name} (µV)" for name in NAMES]), NAMES),
    "notes column": (csv(TABLE.assign(state="closed")), NAMES),
}


@pytest.mark.parametrize("form", FORMS)
def test_what_surrounds_the_samples_is_not_taken_for_them(tmp_path, form):
    text, names = FORMS[form]
    path = written(tmp_path, text)
    assert is_recording(path)
    assert_holds(read_recording(path, sfreq=250), names)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_usual_encodings(tmp_path, encoding):
    names = ["Fp1", "Région", "O2"]
    path = written(tmp_path, csv(header=names), encoding=encoding)
    assert is_recording(path)
    assert_holds(read_recording(path, sfreq=250), names)


CLOCKS = pd.Timestamp("2020-01-01 23:59:59") + pd.to_timedelta(np.arange(600) * 4, "ms")


@pytest.mark.parametrize(
    ("text", "sfreq"),
    [
        (csv(timed("Time (s)")), 250),
        (csv(timed("time")), 250),
        (csv(timed("time_ms", TIMES * 1000), sep=";", decimal=","), 250),
        (csv(timed("t [s]", (np.arange(600) / 256).round(3))), 256),
        (csv(timed("seconds", (np.arange(600) / 169.55).round(6))), 169.55),
        (csv(timed("time", TIMES * 1000)).replace("\n", "\nms,uV,uV,uV\n", 1), 250),
        (csv(timed("Time (s)").T, index=True, header=False), 250),
        (csv(timed("Time (s)"), sep=" ").replace('"', ""), 250),
        (csv(timed("timestamp", CLOCKS)), 250),
        (csv(timed("clock", CLOCKS.strftime("%H:%M:%S.%f"))), 250),
    ],
    ids=range(10),
)
def test_times_give_the_rate(tmp_path, text, sfreq):
    path = written(tmp_path, text)
    assert is_recording(path)
    assert_holds(read_recording(path), sfreq=sfreq)
    assert "sfreq is 500" in refusal(path, sfreq=500)
    assert remedy_for(path, sfreq=500) == {"sfreq": sfreq}


@pytest.mark.parametrize(
    "table",
    [
        TABLE,
        timed("sample", np.arange(600)),
        timed("time", np.arange(600)),
        timed("t", TIMES * 1e3),
    ],
)
def test_the_rate_is_never_guessed(tmp_path, table):
    path = written(tmp_path, csv(table))
    assert "Set sfreq" in refusal(path)
    assert_holds(read_recording(path, sfreq=250))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (csv(timed("time (s)").drop(300)), "do not rise evenly"),
        (csv().rsplit(",", 1)[0], "cut short"),
        (csv().replace(str(DATA[1, 9]), "oops"), "'oops' in line 11"),
        (csv(decimal=",").replace('"', ""), "commas both"),
        (csv(decimal=",", header=False).replace('"', ""), "commas both"),
        ("12,5\n13,7\n11,2\n", "one number with a decimal comma"),
        ("Cz;Pz\n" + "1.234;987\n987;1.234\n" * 9, "thousands"),
        (csv(header=False).replace(str(DATA[0, 0]), "#DIV/0!"), "in line 1"),
        (csv(TABLE.assign(Cz=TABLE.Cz.astype(str) + " uV")), "in line 2"),
        ("Fp1,Cz,O2\n", "no rows of numbers"),
        (savetxt(DATA[:, :3]), "either side"),
    ],
    ids=range(11),
)
def test_doubtful_text_is_refused(tmp_path, text, cause):
    assert cause in refusal(written(tmp_path, text), sfreq=250)


def test_thousands_and_gaps(tmp_path):
    path = written(tmp_path, "Cz;Pz\n1.234,5;n/a\n2,25;1.000\n;3\n")
    expected = [[1234.5, 2.25, np.nan], [np.nan, 1000, 3]]
    assert_holds(read_recording(path, sfreq=250), ["Cz", "Pz"], expected)


def test_many_a_names_are_magnetometers(tmp_path):
    table = pd.DataFrame(np.tile(DATA.T[:200], 40), columns=[f"A{n + 1}" for n in range(120)])
    path = written(tmp_path, csv(table))
    assert set(read_recording(path, sfreq=250).get_channel_types()) == {"mag"}
    assert set(read_recording(path, sfreq=250, channel_type="eeg").get_channel_types()) == {"eeg"}


@pytest.mark.parametrize("decimal", ".,")
def test_a_folder_with_a_file_per_channel(tmp_path, decimal):
    names = ["A1", "A2", "A10"]
    files = [
        written(tmp_path, savetxt(row, fmt="%.4f").replace(".", decimal), f"{name}.txt")
        for name, row in zip(names, DATA, strict=True)
    ]
    assert all(map(is_single_channel_text, files))
    assert files_of(tmp_path) == files
    written(tmp_path, "Slept badly.", "notes.txt")
    assert_holds(read_recording(tmp_path, sfreq=250), names)
    written(tmp_path, savetxt(DATA[1, :500]), "A2.txt")
    assert "500 samples in A2.txt" in refusal(tmp_path, sfreq=250)
    written(tmp_path, "", "A2.txt")
    assert "A2.txt is empty" in refusal(tmp_path, sfreq=250)


def test_channel_files_may_carry_their_times(tmp_path):
    for name in NAMES:
        path = written(tmp_path, csv(timed("time (s)")[["time (s)", name]]), f"{name}.csv")
        assert is_single_channel_text(path)
    assert_holds(read_recording(tmp_path), ["Cz", "Fp1", "O2"], DATA[[1, 0, 2]])
    assert refusal(tmp_path, sfreq=500).startswith(f"{tmp_path.name}/Cz.csv states")
    assert remedy_for(tmp_path, sfreq=500) == {"sfreq": 250}


def test_no_rate_is_suggested_for_a_file_that_states_two(tmp_path):
    path = written(tmp_path, "Sampling rate: 128 Hz\n" + csv(timed("time (s)")))
    assert remedy_for(path, sfreq=500) is None


@pytest.mark.parametrize("matrix", [DATA, DATA.T, DATA[None]])
def test_arrays_either_way_round(tmp_path, matrix):
    np.save(tmp_path / "a.npy", matrix)
    scipy.io.savemat(tmp_path / "a.mat", {"x": matrix, "age": 70})
    for path in tmp_path.iterdir():
        assert_holds(read_recording(path, sfreq=250), NUMBERS)
        assert "Set sfreq" in refusal(path)


def test_matlab_variables_beside_the_matrix(tmp_path):
    path = tmp_path / "a.mat"
    scipy.io.savemat(path, {"rec": {"x": DATA.T, "labels": np.array(NAMES, object), "Fs": 250}})
    assert_holds(read_recording(path))
    assert "250 Hz" in refusal(path, sfreq=200)
    scipy.io.savemat(path, {**dict(zip(NAMES, DATA, strict=True)), "time_ms": TIMES * 1000})
    assert_holds(read_recording(path))
    scipy.io.savemat(path, {"opened": DATA, "closed": DATA})
    assert "opened, closed" in refusal(path, sfreq=250)


def test_arrays_that_are_refused_from_their_header(tmp_path):
    path = tmp_path / "a.npy"
    np.save(path, np.array([{}], object))
    assert "never loaded" in refusal(path, sfreq=250)
    causes = {(MAX_CHANNELS + 1, 9999): "limit", (9, 10**12): "limit", (3, 600): "cut short"}
    for shape, cause in (causes | {(4, 3, 600): "which side"}).items():
        with path.open("wb") as stream:
            header = {"descr": "<f8", "fortran_order": False, "shape": shape}
            np.lib.format.write_array_header_1_0(stream, header)
        assert cause in refusal(path, sfreq=250)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("people.csv", "ID,age,group\n" + "1,70,0\n2,64,1\n" * 40),
        ("list.csv", "Code;Years;Score\n" + "S01;70;28\n" * 40),
        ("table.tsv", "participant_id\tdx\n" + "sub-01\tAD\n" * 40),
        ("areas.csv", "A1,1\nA2,1\nA3,2\n"),
        ("cap.txt", "Fp1 -2.7 8.6 3.6\nFp2 2.7 8.6 3.6\nCz 0 0 9\n"),
        ("sub-01_task-rest_events.tsv", "onset\tduration\n1\t2\n3\t4\n"),
        ("visit.txt", "Seen on 3 May 2020.\nMMSE 24, slept badly.\n"),
        ("README.txt", ""),
        ("._s1.edf", "x"),
        ("Thumbs.db", "x"),
        ("s1.json", "{}"),
        ("4D148.lay", "1 0.1 0.2 0.1 0.1 A1\n"),
        ("s1-trans.fif", "x"),
    ],
    ids=lambda value: value[:12],
)
def test_other_files_are_not_recordings(tmp_path, name, text):
    assert not is_recording(written(tmp_path, text, name))


@pytest.mark.parametrize(("separator", "start"), [(" ", 0), (" ", 99), (",", 99)])
def test_a_clock_that_starts_one_line_a_second_is_left_out(tmp_path, separator, start):
    clock = [f"10:00:0{row // 250}" * (row % 250 == start) for row in range(600)]
    rows = [["", *NAMES], *([at, *map(str, row)] for at, row in zip(clock, DATA.T, strict=True))]
    text = "\n".join(map(separator.join, rows))
    assert_holds(read_recording(written(tmp_path, text), sfreq=250))


def test_a_refusal_says_how_many_lines_have_a_value_more(tmp_path):
    lines = [line + ",1" * (row % 200 == 9) for row, line in enumerate(csv().splitlines())]
    with pytest.raises(InputError, match=r"4 values in line 10, .* 3 lines are like it"):
        read_recording(written(tmp_path, "\n".join(lines)), sfreq=250)
