"""`neurolib lab`'s copies and its form, without a browser."""

import re
import shlex
import shutil
import webbrowser
from pathlib import Path

import nbformat
import pytest

from neurolib_suite.cli._copies import WELCOME, copy_notebooks
from neurolib_suite.cli.form import Form, command_line
from neurolib_suite.report import bundled_notebooks
from tests.bids import write_dataset
from tests.reports import press, visible_text


def test_no_notebook_is_overwritten_and_only_edited_ones_are_named(tmp_path):
    assert copy_notebooks(tmp_path) == []
    run, edited, damaged, *_ = sorted(tmp_path.iterdir())
    book = nbformat.read(run, as_version=4)
    code = next(cell for cell in book.cells if cell.cell_type == "code")
    code.execution_count, code.outputs = 1, [nbformat.v4.new_output("stream", text="output")]
    book.cells.append(nbformat.v4.new_code_cell())  # as Shift+Enter leaves at the end
    nbformat.write(book, run)
    edited.write_bytes(edited.read_bytes().replace(b"demo-eeg", b"my-study"))
    damaged.write_text("my work")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    (tmp_path / WELCOME.name).unlink()

    assert copy_notebooks(tmp_path) == [edited.name, damaged.name]
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_the_welcome_links_to_every_lesson():
    text = nbformat.read(WELCOME, as_version=4).cells[0].source
    assert re.findall(r"\((\w+\.ipynb)\)", text) == [book.path.name for book in bundled_notebooks()]


@pytest.mark.parametrize(
    ("word", "typed"),
    [
        (r"C:\data\study", r"C:\data\study"),
        ("R&D", '"R&D"'),
        ("groups=control,AD", '"groups=control,AD"'),
        ("C:\\my study\\", r'"C:\my study\\"'),
        ('a "b"', '"a ""b"""'),
        (r"C:\%PATH%", r'"C:\\"^%"PATH"^%""'),
    ],
)
def test_the_line_is_quoted_for_each_platform(word, typed):
    assert command_line([word], "win32") == f"neurolib {typed}"
    assert shlex.split(command_line([word], "linux")) == ["neurolib", word]


def test_an_untouched_form_leaves_every_setting_to_the_papers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert Form().fields.report_arguments() == [
        "report",
        "demo-eeg",
        "--out",
        f"{tmp_path}/reports",
    ]


def test_the_form_runs_the_edited_copies_and_the_users_notebooks_in_its_folder():
    copy_notebooks(Path())
    edited = Path("02_multiscale_entropy.ipynb").absolute()
    edited.write_bytes(edited.read_bytes().replace(b"r = 0.25", b"r = 0.1"))
    mine = Path(shutil.copy("05_lempel_ziv_anfis.ipynb", "mine.ipynb")).absolute()
    fields = Form().fields
    for key, box in fields.analyses.items():
        box.value = key in ("01", "02", "mine.ipynb")
    chosen = ["--only", "01", "--notebook", str(edited), "--notebook", str(mine)]
    assert fields.report_arguments()[2:-2] == chosen


@pytest.mark.parametrize("band", ["0.5-30", "0.5, 30", "[0.5, 30]", "0.5 to 30 Hz", " 0.5–30"])
def test_a_band_is_understood_as_people_write_it(band):
    form = Form()
    form.fields.parameters["band"].value = band
    assert "-p band '[0.5, 30]'" in visible_text(form.line.value)


@pytest.mark.slow
def test_mistakes_come_back_as_plain_text():
    form = Form()
    form.fields.parameters["band"].value = "<i>0,5-30"
    assert press(form, form.run).startswith("Nothing was run. The band is '<i>0,5-30'.")
    form.fields.parameters["band"].value = ""
    form.fields.parameters["alpha"].value = "<i>"
    assert press(form, form.run).startswith("No report was written. The parameter alpha is '<i>'")
    assert "<i>" not in form.outcome.value + form.line.value


@pytest.mark.slow
def test_findings_that_jupyter_does_not_serve_open_as_a_file(tmp_path, monkeypatch):
    opened = []
    monkeypatch.setattr(webbrowser, "open", lambda address: opened.append(address) or True)
    form = Form()
    form.fields.dataset.label = "My own recordings"
    form.fields.folder.value = f'"{write_dataset(tmp_path / "study", ["control", "AD"])}"'
    form.fields.out.value = str(tmp_path / "out")
    for number, box in form.fields.analyses.items():
        box.value = number == "00"

    assert press(form, form.run).startswith("Done. The findings are in")
    assert "href" not in form.outcome.value and "%|" not in form.outcome.value
    assert form.open.layout.display is None
    form.open.click()
    assert opened == [(tmp_path / "out" / "study" / "index.html").as_uri()]
