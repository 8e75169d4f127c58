import mne
import numpy as np
import pytest
import scipy.io

from neurolib import InputError
from neurolib_suite import load_cohort
from neurolib_suite.cohort import regions_by_position
from neurolib_suite.formats import flat_positions
from tests.bids import noise, write_recording

# The Magnes grouping in public research code (github.com/bejar/MEGData); the rest is posterior.
MAGNES = {
    "central": "1-29",
    "anterior": "30-32 48-52 69-74 92-94",
    "left lateral": "33-37 53-57 75-80 95-100 113-118 131-136",
    "right lateral": "43-47 64-68 86-91 107-112 125-130 143-148",
}


def magnes_region(name):
    for region, spans in MAGNES.items():
        for first, last in (map(int, span.split("-")) for span in spans.split()):
            if first <= int(name[1:]) <= last:
                return region
    return "posterior"


def members(regions):
    return {name: set(members.index) for name, members in regions.labels.groupby(regions.labels)}


def test_the_ten_twenty_system_falls_where_its_letters_say():
    assert members(load_cohort("demo-eeg", subjects=1).regions(drop_outer_ring=True)) == {
        "anterior": {"Fp1", "Fp2", "F3", "Fz", "F4"},
        "central": {"C3", "Cz", "C4"},
        "left lateral": {"F7", "T3", "T5"},
        "posterior": {"P3", "Pz", "P4", "O1", "O2"},
        "right lateral": {"F8", "T4", "T6"},
    }


@pytest.mark.parametrize("cap", ["biosemi64", "GSN-HydroCel-128"])
def test_a_dense_cap_gets_five_regions_with_equal_sides(cap):
    places = mne.channels.make_standard_montage(cap).get_positions()["ch_pos"]
    sensors = flat_positions(list(places), "eeg", {n.upper(): xyz for n, xyz in places.items()})
    sizes = regions_by_position(sensors, "eeg", True).labels.value_counts()
    assert sizes.sum() == len(places) and len(sizes) == 5 and sizes.min() >= 8
    assert sizes["left lateral"] == sizes["right lateral"]


def test_a_real_magnes_gets_the_makers_regions_and_the_papers_130_sensors(real_data):
    path = real_data / "formats" / "fieldtrip" / "raw_v7.mat"
    sensors = scipy.io.loadmat(path, simplify_cells=True)["data"]["grad"]
    places = {
        name: np.array([-left, front, up])
        for name, (front, left, up) in zip(sensors["label"], sensors["chanpos"], strict=True)
        if name.startswith("A")
    }
    flat = flat_positions(list(places), "mag", places)
    labels = regions_by_position(flat, "mag", False).labels
    assert len(labels) == 148
    assert (labels.astype(str) == labels.index.map(magnes_region)).sum() >= 140
    trimmed = regions_by_position(flat, "mag", True).labels
    assert set(trimmed.index[trimmed.isna()]) == {f"A{n}" for n in range(131, 149)}


def test_without_positions_there_is_one_region_and_a_line_that_says_so(tmp_path):
    write_recording(tmp_path, "01", noise(channels=["a", "b"]))
    regions = load_cohort(tmp_path).regions()
    assert members(regions) == {"whole head": {"a", "b"}}
    assert "No channel has a known position" in regions.description


def test_the_users_table_overrides_the_rule_and_its_gaps_are_stated(tmp_path):
    write_recording(tmp_path, "01", noise(channels=["Fp1", "T3", "O1", "O2"]))
    (tmp_path / "mine.csv").write_text("Channel;Region\no1;Back\nT7;side\nO2 ;back\nOz;back\n")
    regions = load_cohort(tmp_path, regions="mine.csv").regions()
    assert list(members(regions).items()) == [("Back", {"O1", "O2"}), ("side", {"T3"})]
    assert "In no region: Fp1." in regions.description
    assert "not in the recordings: Oz." in regions.description


def test_what_was_assumed_of_the_users_table_is_in_the_notes(tmp_path):
    text = "Regions;2020\nchannel;region\nO1;arrière\nFp1;avant\n"
    (tmp_path / "mine.csv").write_bytes(text.encode("cp1252"))
    cohort = load_cohort("demo-eeg", subjects=1, regions=tmp_path / "mine.csv")
    assert members(cohort.regions()) == {"arrière": {"O1"}, "avant": {"Fp1"}}
    notes = " ".join(cohort.notes)
    assert "cp1252 was assumed, which gives 'arrière'" in notes and "'Regions 2020'" in notes


@pytest.mark.parametrize(
    ("regions", "message"),
    [
        ({"a": ["O1"], "b": ["o1"]}, "in both a and b"),
        ({"a": ["X1"]}, "No channel named in the option regions"),
        ({"a": "O1"}, "must list each region's channels"),
        ("absent.csv", "absent.csv cannot be read"),
    ],
)
def test_unusable_regions_are_refused(regions, message):
    with pytest.raises(InputError, match=message):
        load_cohort("demo-eeg", subjects=1, regions=regions)
