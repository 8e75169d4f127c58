"""Each interface words a remedy in its own syntax, and typing it there helps."""

import ast
import pickle
import re
import shlex
import subprocess
import sys
from pathlib import Path

import nbformat
import papermill
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from neurolib_suite import InputError, load_cohort
from neurolib_suite._notes import Interface, Note, Remedy, Weight, note_of, with_options
from neurolib_suite.cli import main
from neurolib_suite.cli.form import Form
from neurolib_suite.datasets import OPTION_NAMES
from tests.bids import write_dataset
from tests.reports import QUIETLY, press, write_notebook

ROOT = Path(__file__).parent.parent
LOAD = "from neurolib_suite import load_cohort\nprint(load_cohort(dataset, **options).groups)"
GROUPS = "['control', 'AD']\n"


@pytest.fixture
def study(tmp_path, monkeypatch):
    """Its groups are in a column that must be named."""
    monkeypatch.delenv("NEUROLIB_INTERFACE")
    root = write_dataset(tmp_path / "study", ["control", "AD"] * 2)
    table = root / "participants.tsv"
    table.write_text(re.sub("group", "Kind of case", table.read_text(), count=1, flags=re.I))
    return str(root)


def remedy_in(message):
    return message.strip().rpartition(" with ")[2].removesuffix(".")


def test_python_gets_keyword_arguments(study):
    with pytest.raises(InputError) as raised:
        load_cohort(study)
    assert remedy_in(str(raised.value)) == 'group_column="Kind of case"'
    assert load_cohort(study, **note_of(raised.value).remedy.options).groups == ["control", "AD"]


def test_the_command_gets_its_flag(study, capsys):
    assert main(["check", study]) == 2
    typed = remedy_in(capsys.readouterr().err)
    assert typed == '--set group_column="Kind of case"'
    assert main(["check", study, *shlex.split(typed)]) == 0


@pytest.mark.slow
def test_the_form_gets_its_field(study):
    form = Form()
    form.fields.dataset.label, form.fields.folder.value = "My own recordings", study
    value, _, name = remedy_in(press(form, form.check)).partition(" in the field ")
    form.fields.options[name].value = value
    assert "study: 4 subjects" in press(form, form.check)


def test_the_form_has_a_field_for_every_option_and_each_parameter_that_a_remedy_names():
    fields = Form().fields
    source = "".join(path.read_text("utf-8") for path in ROOT.glob("neurolib_suite/**/*.py"))
    named = set(re.findall(r"with_parameters\(\s*(\w+)=", source))
    assert set(fields.options) == set(OPTION_NAMES)
    assert named - set(fields.parameters) == {"output_dir"}  # which is the output folder


@pytest.mark.slow
def test_a_notebook_gets_a_line_for_its_parameters_that_keeps_its_other_options(study):
    parameters = f"dataset = {study!r}\noptions = {{'line_freq': 60}}"
    with pytest.raises(papermill.PapermillExecutionError) as raised:
        papermill.execute_notebook(
            write_notebook("a.ipynb", parameters, LOAD),
            None,
            kernel_name="python3",
            language="python",
            **QUIETLY,
        )
    typed = remedy_in(raised.value.evalue)
    assert typed == 'options = {"line_freq": 60, "group_column": "Kind of case"}'
    options = ast.literal_eval(typed.removeprefix("options = "))
    assert load_cohort(study, **options).groups == ["control", "AD"]


@pytest.mark.slow
def test_plain_papermill_gets_its_flag(study):
    book = write_notebook("a.ipynb", "dataset = ''\noptions = {}", LOAD)
    command = [
        sys.executable,
        "-m",
        "papermill",
        book,
        "out.ipynb",
        "-k",
        "python3",
        "-l",
        "python",
    ]
    command += ["-p", "dataset", study]

    def last_output(*more):
        subprocess.run([*command, *more], capture_output=True)
        return nbformat.read(Path("out.ipynb"), as_version=4).cells[-1].outputs[-1]

    typed = remedy_in(last_output().evalue)
    assert typed.startswith("-y ") and last_output(*shlex.split(typed)).text == GROUPS


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.text(st.characters(categories=["L", "N", "P", "S"]) | st.just(" "), min_size=1))
def test_any_value_reads_back_as_it_was_meant(value):
    remedy = Remedy({"pattern": value}, {"ica": True, "covariates": ["age", "sex"]})
    words = ["--set", f"pattern={value}", "-p", "ica", "True", "-p", "covariates", "age,sex"]
    assert shlex.split(remedy.typed(Interface.COMMAND)) == words
    parameters = {}
    for text in shlex.split(remedy.typed(Interface.PAPERMILL))[1::2]:
        parameters |= yaml.safe_load(text)
    assert parameters == {"options": {"pattern": value}, **remedy.parameters}
    assert eval(f"dict({remedy.typed(Interface.PYTHON)})") == remedy.options | remedy.parameters


def test_a_note_from_another_machine_is_worded_where_it_arrives(monkeypatch):
    monkeypatch.setenv("NEUROLIB_INTERFACE", "python")
    sent = pickle.dumps(Note("Choose with", Weight.WARNING, remedy=with_options(task="rest")))
    monkeypatch.setenv("NEUROLIB_INTERFACE", "command")
    note = pickle.loads(sent)
    assert (note, note.weight) == ("Choose with --set task=rest.", Weight.WARNING)


def test_no_message_below_the_command_spells_out_its_flags():
    texts = [
        (path.name, node.value)
        for path in ROOT.glob("neurolib*/**/*.py")
        if "cli" not in path.relative_to(ROOT).parts and path.name != "_notes.py"
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    ]
    assert [pair for pair in texts if re.search(r"--set \w+=|(^| )-p \w", pair[1])] == []
