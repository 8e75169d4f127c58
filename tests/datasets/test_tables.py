import zipfile

import numpy as np
import openpyxl
import pytest

from neurolib import InputError
from neurolib_suite.datasets import (
    MAX_ROWS,
    describe,
    has_subject_column,
    read_participants,
    read_table,
)

ROWS = [
    ["ID", "Group", "Age", "Sex"],
    ["007", "AD", 70.5, "F"],
    ["Muñoz", "control", "n/a", "male"],
    ["sub-3", "AD", 66, "M"],
]


def delimited(separator=",", rows=ROWS):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


CSV = delimited()


@pytest.fixture
def write(tmp_path):
    def write(text, encoding="utf-8", name="people.csv"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


@pytest.fixture
def workbook(tmp_path):
    def workbook(edit=lambda book: None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        edit(book)
        book.save(tmp_path / "people.XLSX")
        return tmp_path / "people.XLSX"

    return workbook


def check(path):
    assert has_subject_column(path)
    table, _, notes = read_participants(path, None)
    assert list(table.index) == ["007", "Muñoz", "sub-3"]
    assert list(table["group"]) == ["AD", "control", "AD"]
    assert list(table["sex"]) == ["F", "M", "M"]
    np.testing.assert_array_equal(table["age"], [70.5, np.nan, 66])
    return " ".join(notes)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_agree_and_only_a_code_page_needs_a_note(write, encoding):
    notes = check(write(CSV, encoding))
    assert ("cp1252 was assumed, which gives 'Muñoz'" in notes) == (encoding == "cp1252")


def test_a_cyrillic_code_page_is_detected(write):
    text = "ID;group\nИванов;контрольная группа\nПетрова;болезнь Альцгеймера\n"
    table, _, notes = read_participants(write(text, "cp1251"), None)
    assert list(table.index) == ["Иванов", "Петрова"] and "cp1251" in notes[0]


def test_a_stray_byte_does_not_garble_the_rest_of_utf8(write):
    path = write("")
    path.write_bytes("ID,site\nÍñigo,León\nJosé,x".encode() + b"\x92\n")
    table, _, notes = read_participants(path, None)
    assert list(table.index) == ["Íñigo", "José"] and "stray" in notes[0]


FORMS = {
    "tabs": delimited("\t"),
    "decimal commas": delimited(";").replace(".", ","),
    "quoted decimal commas": CSV.replace("70.5", '"70,5"'),
    "separator hint": "sep=;\n" + delimited(";"),
    "title": "Subjects\n\n" + CSV,
    "padded title": "Study of 2020,,,\nCode,X12,,\n,,,\n" + CSV,
    "title with commas": "Madrid, Valladolid, 2020, final\n" + delimited(";"),
    "empty rows and columns": "\n" + delimited(",,", [["", *row, ""] for row in ROWS]) + ",,\n",
    "spaces": delimited("\xa0, "),
    "old line ends": CSV.replace("\n", "\r"),
    "footnote": CSV + "\nAges at the first visit\n",
    "means": CSV + ",,68.2,\n",
    "totals": CSV + "Total,,136.5,\n",
    "header again": CSV.replace("sub-3", "ID,Group,Age,Sex\nsub-3"),
    "unnamed index": delimited(rows=[[n or "", *row] for n, row in enumerate(ROWS)]),
    "other names": CSV.replace("ID,Group,Age,Sex", "PATIENT,diagnosis,Age (years),Gender (M/F)"),
    "spanish names": CSV.replace("ID,Group,Age,Sex", "Código,Diagnóstico,Edad (años),Sexo"),
}


@pytest.mark.parametrize("form", FORMS)
def test_text_forms_give_the_same_people(write, form):
    check(write(FORMS[form]))


def test_what_is_passed_over_is_told(write):
    assert "'Subjects'" in check(write(FORMS["title"]))
    assert "no subject were left out: 5" in check(write(FORMS["means"]))
    _, _, notes = read_participants(write("ID,Subject,group\n1,S1,AD\n"), None)
    assert "'Subject' of people.csv, not from 'ID'" in notes[0]


def test_the_sheet_with_subjects_is_read_below_its_title(workbook):
    rows = [["My study"], [], *([None, *row] for row in ROWS)]
    path = workbook(Notes=[["Read me"], ["first"]], Scores=[["ID", "x"], [1, 2]], People=rows)
    assert "only 'People' was read" in check(path)


def test_two_sheets_of_subjects_are_refused_unless_one_is_hidden(workbook):
    with pytest.raises(InputError, match=r"several sheets.*'AD'.*'HC'"):
        read_participants(workbook(AD=ROWS, HC=ROWS), None)
    check(workbook(lambda book: setattr(book["HC"], "sheet_state", "hidden"), AD=ROWS, HC=ROWS))


def test_whole_numbers_lose_their_decimals_and_merged_cells_hold_for_each_row(workbook):
    rows = [["ID", "group"], [7.0, 1.0], [8, None], [9, "1.0"], [10, 2]]
    path = workbook(lambda book: book["A"].merge_cells("B2:B3"), A=rows)
    groups = read_participants(path, None)[0]["group"]
    assert groups.to_dict() == {"7": "1", "8": "1", "9": "1", "10": "2"}


def test_an_open_document_sheet_is_read(tmp_path):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    rows = "".join(
        f"<table:table-row>{''.join(map(cell.format, r))}</table:table-row>" for r in ROWS
    )
    with zipfile.ZipFile(tmp_path / "people.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="A">{rows}</table:table>')
    check(tmp_path / "people.ods")


def test_text_saved_under_an_excel_name_is_read(write):
    check(write(delimited("\t"), name="people.xls"))


def test_a_value_is_not_taken_for_the_header(write):
    path = write("Name,Kind\nAnn,patient\nBo,control\n")
    with pytest.raises(InputError, match=r'are: Name, Kind.*--set subject_column="Name"'):
        read_participants(path, None)
    assert not has_subject_column(path) and has_subject_column(path, "name")
    assert list(read_participants(path, "kind", "name")[0].index) == ["Ann", "Bo"]


def test_ambiguous_numbers_and_units_are_not_guessed(write):
    path = write("ID;Age (months);volume;score\nS1;800;1,234;0,125\nS2;810;987;-\n")
    table = read_participants(path, None)[0]
    assert "age" not in table and list(table["volume"]) == ["1,234", "987"]
    np.testing.assert_array_equal(table["score"], [0.125, np.nan])


def test_any_table_is_found_below_a_title(write):
    table = read_table(write("Regions\nchannel;region\nO1;back\nFz;n/a\n"))
    assert table.to_dict("list") == {"channel": ["O1", "Fz"], "region": ["back", None]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CSV.replace("70.5", "70,5"), "line 2: 5 cells under 4"),
        (CSV.replace(",F", ',"F'), "line 2: a quotation mark"),
        (CSV.replace("007", ""), "line 2: the row names no subject"),
        ("ID,group\n", "lists nobody"),
        ("<!DOCTYPE html><p>Sign in", "neither a text table nor a workbook"),
        ("PK\x03\x04 cut short", "cannot be read as a workbook"),
        pytest.param("ID\n" + "1\n" * (MAX_ROWS + 1), "100,000 rows", id="too long"),
    ],
)
def test_broken_tables_are_refused_with_the_cause(write, text, message):
    with pytest.raises(InputError, match=f"people.csv.*{message}"):
        read_participants(write(text), None)


def test_a_stray_cell_in_the_far_corner_is_refused_before_it_fills_the_memory(workbook):
    with pytest.raises(InputError, match="stray cells"):
        read_table(workbook(lambda book: book["A"].cell(5000, 16_000, "x"), A=ROWS))


def test_other_files_have_no_subject_column_but_a_faulty_table_has(write, tmp_path):
    for text in ("", "\0\1\2", "PK\x03\x04", "Subjects\nwere seated\n", "O1,O2\n" + "1,2\n" * 99):
        assert not has_subject_column(write(text, name="other.txt"))
    assert not has_subject_column(tmp_path) and not has_subject_column(tmp_path / "absent.csv")
    assert has_subject_column(write(CSV + "S9,AD\n"))


def test_a_single_file_describes_itself_without_its_folders_options(write):
    write("line_freq = 60", name="neurolib.toml")
    path = write("", name="Ana rest.EDF")
    description = describe(path, {"channel_type": "eeg"})
    assert (description.name, description.origin) == ("Ana rest", path)
    assert (description.options.channel_type, description.options.line_freq) == ("eeg", None)
