"""The form's fields, and the command that they stand for."""

import os
import re
import shlex
import sys
import tomllib
from contextlib import suppress
from dataclasses import fields
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets

from neurolib import InputError

from ..._resources import DATA
from ...cleaning import Cleaning
from ...report import Notebook, bundled_notebooks, own_notebook, select_notebooks

# Each dataset option has a field, labelled with the name that messages use for it.
_OPTIONS = {
    "groups": "Groups to keep, the reference first, such as control, AD",
    "group_column": "The column of the participants table that holds the groups",
    "sfreq": "Sampling rate in Hz, for files of plain numbers",
    "line_freq": "Mains frequency in Hz: 50 or 60",
}
_CORRECTIONS = {
    "participants": "The table of people, such as subjects.xlsx, or none",
    "subject_column": "The column of that table that names the people",
    "categories": "Its columns whose numbers are only codes, such as site",
    "numbers": "Its columns that hold amounts, such as education",
    "missing": "Its codes for a missing value, such as MMSE:99, age:999",
    "include": "Read only the files that match, such as *rest*",
    "pattern": "What the files' names mean, such as S{subject}R{condition}.edf",
    "recordings": "The path of a table of recordings that you have corrected",
    "marks": "Empty takes your clicks in notebook 00. Or another table of marks, or none",
    "segments": "Conditions by annotation, such as closed:eyes closed, open:eyes open",
    "condition": "The condition to analyse, such as closed",
    "task": "In BIDS, the task to analyse, such as rest",
    "session": "In BIDS, the session to analyse, such as 1",
    "channel_type": "The kind of sensor to analyse: eeg, mag or grad",
    "keep_channels": "Analyse only these, such as EEG *",
    "drop_channels": "Leave these out, such as Fp1, Fp2",
    "rename_channels": "New names, such as EEG 1:Fz, EEG 2:C3",
    "montage": "The electrodes' positions, such as biosemi64, or a file's path",
    "layout": "Or a file of flat positions, such as 4D148.lay",
    "regions": "A table with the columns channel and region",
}
_PARAMETERS = {
    "band": "Edges of the band-pass filter in Hz, such as 1-30",
    "epoch_seconds": "Length of the pieces that are measured",
    **{parameter.name: parameter.metadata["hint"] for parameter in fields(Cleaning)},
    "alpha": "Significance level, such as 0.05",
    "covariates": "Columns of the participants table to hold fixed, such as age, sex",
    "conditions": "For notebook 07: those to compare, the reference first, such as open, closed",
    "measure_names": "For notebook 06 or 07, such as sampen, my_measures.py:my_function",
}
_RARE_PARAMETERS = {
    "resample": "The sampling rate for everyone, in Hz; None keeps the recordings' own",
    "channels": "For notebook 03 or 06: all, or a list such as [O1, O2, Pz]",
    "split": "For notebook 03: training people to test people, such as [20, 17]",
    "fixed_setting": "For notebook 03: no search, as in [cross_sampen, 1, 0.2]",
    "group_order": "For notebook 04: three groups, such as [control, MCI, AD]",
}
_OWN = ""  # the menu's entry for the user's own recordings


class Fields:
    def __init__(self) -> None:
        self.dataset = ipywidgets.Dropdown(
            options=[*_built_in(), ("My own recordings", _OWN)],
            value="demo-eeg",
            **_labelled("Dataset", "540px"),
        )
        self.folder = ipywidgets.Text(
            placeholder="The path of their folder, pasted or typed", **_labelled("Folder", "720px")
        )
        self.options = {name: ipywidgets.Text(**_labelled(name)) for name in _OPTIONS}
        self.options |= {name: ipywidgets.Text(**_labelled(name, "420px")) for name in _CORRECTIONS}
        self.table = ipywidgets.Text(**_labelled("Write the table", "420px"))
        self.more = ipywidgets.Textarea(rows=2, **_labelled("Other options"))
        # By number, or by the name of a notebook of the user's in this folder.
        self._notebooks = {notebook.stem[:2]: notebook for notebook in bundled_notebooks()}
        self._usual = [notebook.stem[:2] for notebook in select_notebooks()]
        self._notebooks |= {notebook.path.name: notebook for notebook in _own_notebooks()}
        self.analyses = {
            key: ipywidgets.Checkbox(
                key in self._usual,
                description=f"{key} {notebook.title}" if notebook.original else key,
                indent=False,
                layout={"width": "380px"},
            )
            for key, notebook in self._notebooks.items()
        }
        self.parameters = {
            name: ipywidgets.Text(**_labelled(name)) for name in _PARAMETERS | _RARE_PARAMETERS
        }
        self.out = ipywidgets.Text("reports", **_labelled("Output folder", "720px"))

        self.dataset.observe(self._show_folder, "value")
        self._show_folder()
        corrections = [
            *(_explained(self.options[name], hint) for name, hint in _CORRECTIONS.items()),
            _explained(self.more, "One on each line, such as effect=0 for a simulated cohort"),
            _explained(self.table, "The check saves who is who there, such as recordings.csv"),
        ]
        rare = [_explained(self.parameters[name], hint) for name, hint in _RARE_PARAMETERS.items()]
        self.rows = [
            _heading("Recordings", "Leave an option empty unless the check asks for it."),
            self.dataset,
            self.folder,
            *(_explained(self.options[name], hint) for name, hint in _OPTIONS.items()),
            ipywidgets.Accordion(
                [ipywidgets.VBox(corrections)],
                titles=["Who is who, conditions, channels and other options"],
            ),
            _heading("Analyses", "The copies in this folder are run, as you last saved them."),
            ipywidgets.Box([*self.analyses.values()], layout={"flex_flow": "row wrap"}),
            _heading(
                "Settings", "Empty means each paper's own value, or ours where it gives none."
            ),
            *(_explained(self.parameters[name], hint) for name, hint in _PARAMETERS.items()),
            ipywidgets.Accordion([ipywidgets.VBox(rare)], titles=["Further settings"]),
            self.out,
        ]

    @property
    def controls(self) -> list[Any]:
        named = (self.options, self.analyses, self.parameters)
        singles = [self.dataset, self.folder, self.more, self.table, self.out]
        return singles + [control for group in named for control in group.values()]

    @property
    def chosen(self) -> list[str]:
        return [number for number, box in self.analyses.items() if box.value]

    def check_arguments(self) -> list[str]:
        table = self.table.value.strip()
        writing = ["--write-table", _path(table, "a file for the table")] if table else []
        return ["check", *self._dataset_arguments(), *writing]

    def _dataset_arguments(self) -> list[str]:
        options = [f"{name}={value}" for name, value in _filled(self.options).items()]
        options += filter(None, map(str.strip, self.more.value.splitlines()))
        dataset = self.dataset.value or _path(self.folder.value, "the folder of your recordings")
        return [dataset, *(word for option in options for word in ("--set", option))]

    def report_arguments(self) -> list[str]:
        arguments = ["report", *self._dataset_arguments()]
        if not self.chosen:
            raise InputError("Tick at least one analysis.")
        # A copy that is as it came gives the same report as the bundled one.
        copies = {
            key: Notebook(Path(self._notebooks[key].path.name).absolute()) for key in self.chosen
        }
        edited = {
            key: copy
            for key, copy in copies.items()
            if copy.path.is_file() and (copy.is_edited or not copy.original)
        }
        if edited or self.chosen != self._usual:
            for key in self.chosen:
                arguments += (
                    ["--notebook", str(edited[key].path)] if key in edited else ["--only", key]
                )
        for name, value in _filled(self.parameters).items():
            arguments += ["-p", name, _band(value) if name == "band" else value]
        return [*arguments, "--out", _path(self.out.value, "an output folder")]

    def _show_folder(self, _change: Any = None) -> None:
        self.folder.layout.display = None if self.dataset.value == _OWN else "none"


def command_line(arguments: list[str], platform: str = sys.platform) -> str:
    """The call as typed in a POSIX shell, or in Windows's Command Prompt."""
    quote = _quote_for_cmd if platform == "win32" else shlex.quote
    return " ".join(["neurolib", *map(quote, arguments)])


def _quote_for_cmd(word: str) -> str:
    # subprocess.list2cmdline quotes for the program alone, and leaves & and % to the prompt.
    if re.fullmatch(r"[\w.:\\/=-]+", word):
        return word
    # Nothing protects a % inside quotes, and a backslash before a quote has to be doubled.
    parts = (re.sub(r'(\\+)(?="|$)', r"\1\1", part).replace('"', '""') for part in word.split("%"))
    return "^%".join(f'"{part}"' for part in parts)


def _path(text: str, what: str) -> str:
    """In full, so that the line works from any folder."""
    if not (text := _unquoted(text)):
        raise InputError(f"Give {what}.")
    return str(Path(os.path.expanduser(text)).absolute())  # noqa: PTH111 (Path's can raise)


def _band(text: str) -> str:
    edges = re.fullmatch(r"\[?([\d.]+)(?:[\s,;–-]|to)+([\d.]+)\s*(?:Hz)?\]?", text)
    if not edges:
        raise InputError(f"The band is {text!r}. Give its two edges in Hz, such as 0.5-40.")
    return "[{}, {}]".format(*edges.groups())


def _filled(boxes: dict[str, ipywidgets.Text]) -> dict[str, str]:
    return {name: text for name, box in boxes.items() if (text := _unquoted(box.value))}


def _unquoted(text: str) -> str:
    """File managers copy a path in quotes, and messages put them around a value."""
    return re.sub(r"""^(["'])([^"]*)\1$""", r"\2", text.strip())


def _built_in() -> list[tuple[str, str]]:
    entries = []
    for path in sorted(DATA.glob("*.toml")):
        description = tomllib.loads(path.read_text(encoding="utf-8"))
        words = "public; download it first" if "fetch" in description else description["title"]
        entries.append((f"{path.stem}: {words}", path.stem))
    return entries


def _own_notebooks() -> list[Notebook]:
    found = []
    for path in sorted(Path().glob("[!.]*.ipynb")):
        with suppress(InputError):  # it is not made for reports
            found += [] if Notebook(path).original else [own_notebook(path)]
    return found


def _labelled(description: str, width: str = "290px") -> dict[str, Any]:
    layout = {"width": width, "max_width": "98%", "flex": "none"}
    return {"description": description, "style": {"description_width": "120px"}, "layout": layout}


def _explained(control: Any, hint: str) -> ipywidgets.HBox:
    return ipywidgets.HBox([control, ipywidgets.HTML(_faint(hint))])


def _heading(words: str, hint: str = "") -> ipywidgets.HTML:
    return ipywidgets.HTML(f"<b>{words}</b>{_faint(hint)}", layout={"margin": "10px 0 0 0"})


def _faint(text: str) -> str:
    return f'<span style="opacity:0.7;margin-left:0.7em">{escape(text)}</span>'
