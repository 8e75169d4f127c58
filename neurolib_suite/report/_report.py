"""A notebook's account of its own run: departures, findings, methods and result files."""

import os
import warnings
from collections.abc import Iterable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from neurolib import InputError, listing
from neurolib.classify import Classification
from neurolib.stats import TEST_COLUMNS, SkippedComparisonWarning, band_in_measure

from .._files import write_json
from .._notes import Note
from ..cohort import Cohort
from ..features import Features
from ..viz import (
    Text,
    banner,
    bullets,
    cohort_sentence,
    demographics,
    effects_table,
    paragraph,
    quality,
)
from . import _beside, describe
from ._answer import Answer, on_paper_or_tests, on_tests, on_values, paper_sentences
from ._cautions import cautions, short_of_epochs
from ._departures import paper_departures
from ._files import refuse_inside_dataset
from ._first_screen import Screen, default_picture, person_values, screen, take_care
from ._methods import data_methods, software_sentence
from ._notebooks import bundled_notebooks
from ._paper import Paper, load_paper
from ._record import bare_record, people_sentence
from ._settings import FOLDER_VARIABLE, Settings
from ._tables import result_tables, write_tables
from ._verdicts import judge

_ROBUSTNESS = ("measure", "comparison", "settings", "lowest", "highest", "direction", "conclusion")


class Report:
    """Collects what a notebook concludes, and saves it. Each method returns something to display.

    Parameters
    ----------
    notebook
        Any name. That of a bundled notebook, such as "02_multiscale_entropy", brings its paper.
    cohort
        From `load_cohort`.
    namespace
        The notebook's ``globals()``, from which its parameters and ``output_dir`` are read. Where
        the epochs or a measure have a setting of a parameter's name, theirs is recorded.

    Examples
    --------
    >>> from neurolib_suite import load_cohort
    >>> from neurolib_suite.cohort import Epochs
    >>> from neurolib_suite.features import extract
    >>> cohort = load_cohort("demo-eeg", subjects=1, groups="AD")
    >>> features = extract(Epochs(cohort, band=(1, 40), resample=None, seconds=5), lzc="lzc")
    >>> report = Report("my_study", cohort)
    >>> "LZC is about 0.5." in repr(report.findings(features, ["LZC is about 0.5."]))
    True
    """

    def __init__(
        self, notebook: str, cohort: Cohort, namespace: Mapping[str, Any] | None = None
    ) -> None:
        if not isinstance(cohort, Cohort):
            raise InputError('Report takes a name and a cohort, as in Report("mine", cohort).')
        self._stem, self._cohort, self._namespace = notebook, cohort, namespace or {}
        original = next((own for own in bundled_notebooks() if own.stem == notebook), None)
        paper = load_paper(notebook) if original else None
        self._settings = Settings(self._namespace, original, paper.unbound if paper else ())
        self._paper = paper or Paper(self._settings.title or notebook, needs_groups=False)
        self._said: dict[str, Any] = {}  # the sentences shown so far, for run.json
        self._beside: dict[str, Any] | None = None
        self._own_departures: list[str] = []
        self._tests = self._adjusted = self._main_table = pd.DataFrame(columns=TEST_COLUMNS)
        self._adjusted_cautions: list[str] = []
        self._cautions = lru_cache(1)(cautions)  # they take tests, and are asked for six times
        self._output_folder()
        # pandas 2 says so on joining the empty table of a step that does not apply.
        warnings.filterwarnings("ignore", "The behavior of DataFrame concatenation with empty")
        if original:  # its findings say so in words
            warnings.filterwarnings("ignore", category=SkippedComparisonWarning)
        alpha = self._namespace.get("alpha", 0.05)
        if original and not (isinstance(alpha, float) and 0 < alpha < 1):
            raise InputError(f"alpha is {alpha!r}. Give a significance level between 0 and 1.")

    def banner(self) -> Text:
        """The dataset's name, and a warning if it is simulated."""
        return banner(self._cohort)

    def data(self, features: Features, *departures: str) -> Text:
        """Who was analysed and what was kept, with any `departures` from the plan of your own."""
        self._own_departures = list(filter(None, departures))
        lead = f"Departures from {self._paper.short or 'the settings asked for'}"
        listed = bullets(self._departures(features), lead)
        return demographics(features) + quality(features) + listed

    def settings(self, features: Features) -> dict[str, Any]:
        """The notebook's parameters as they were used, by name, for sentences of your own."""
        return self._settings.of(features)

    def beside_paper(
        self,
        tests: pd.DataFrame,
        local_tests: pd.DataFrame,
        classification: Classification,
        *,
        alpha: float,
    ) -> Text:
        """In a bundled notebook: the paper's findings and figures beside this dataset's.

        `tests` are on one value per subject, and decide the conclusions. `local_tests` are those by
        channel, region or connection.
        """
        paper = self._paper
        if not paper.short:
            raise InputError(f"{self._stem} follows no paper. Name a bundled notebook in Report.")
        self._settings.note(alpha=alpha)
        self._beside = beside = judge(paper, tests, classification.summary, alpha)
        self._tests = band_in_measure(tests).dropna(subset="p")
        self._said["agreement"] = " ".join(paper_sentences(beside))
        return (
            paragraph(paper.claim, "The paper's claim.")
            + paragraph(f"{self._said['agreement']} {paper.caveat}".strip())
            + _beside.differences_table(beside, local_tests)
            + _beside.classification_table(paper, classification.summary)
        )

    def beside_adjusted(
        self, tests: pd.DataFrame, adjusted: pd.DataFrame, covariates: pd.DataFrame
    ) -> Text:
        """`tests` beside the same from `stats.adjusted_effects`, which then join the findings."""
        if covariates.empty:
            return paragraph("None were named. On the command line, that is -p covariates age,sex")
        self._adjusted = adjusted
        unknown = covariates.index[covariates.isna().any(axis="columns")]
        lacking = (
            f"Left out of the adjusted tests, for lack of a covariate: {listing(unknown, most=8)}."
        )
        self._adjusted_cautions = [lacking] if len(unknown) else []
        both = pd.concat([tests, adjusted], ignore_index=True)
        return effects_table(both) + bullets(self._adjusted_cautions)

    def across_settings(self, verdicts: pd.DataFrame) -> None:
        """In notebook 08: keep its conclusions, for the findings page to set beside each paper."""
        self._said["robustness"] = [
            {key: row[key] for key in _ROBUSTNESS}
            for row in verdicts.to_dict("records")
            if row["settings"] > 1
        ]

    def answer(
        self,
        features: Features,
        values: pd.DataFrame,
        *more_cautions: str,
        tests: pd.DataFrame | None = None,
        adjusted: pd.DataFrame | None = None,
        picture: Any = None,
        own: Answer | None = None,
    ) -> Screen:
        """A sentence or two, a picture and a table. Tag the cell "answer" to open the report so.

        `values` is a long table from `tidy`, which is drawn unless you give a `picture`. `tests`
        are on one value per person, as from `stats.design_tests`; they are corrected once more,
        over their comparisons. It says so if a finding is lost in the `adjusted` ones.
        """
        alpha = self._alpha(features)
        values = band_in_measure(values)
        if self._beside:
            values = values[values["measure"].isin(self._paper.headline_measures)]
        if own is None:
            own = self._answer_on(person_values(values), tests, alpha)
        held = band_in_measure(self._adjusted if adjusted is None else adjusted)
        every = [*more_cautions, *self._summary(features)["cautions"]]
        every += self._unlike_paper(features) if own.comparisons else []
        care = take_care(own, every, held, alpha)
        self._said |= {"answer": own.sentences, "take_care": care}
        self._main_table = own.table
        self._tell_runner(features)
        shown = default_picture(values) if picture is None else picture
        return screen(own, shown, care, self._paper.claim)

    def _answer_on(self, values: pd.DataFrame, tests: pd.DataFrame | None, alpha: float) -> Answer:
        if self._beside:
            return on_paper_or_tests(self._beside, self._tests, values)
        made = pd.DataFrame() if tests is None else band_in_measure(tests).dropna(subset="p")
        return on_tests(made, alpha) if len(made) else on_values(values)

    def _unlike_paper(self, features: Features) -> list[Note]:
        if not self._paper.short:
            return []
        used, defaults = self.settings(features), self._settings.defaults
        return paper_departures(self._paper, self._cohort.channel_type, used, defaults)

    def _columns(self, features: Features, parameter: str) -> list[str]:
        given = self.settings(features).get(parameter)
        return [
            str(own).casefold() for own in (given if isinstance(given, list) else [given]) if own
        ]

    def _alpha(self, features: Features) -> float:
        """In a notebook of the user's, that name may mean something else, such as a band."""
        given = self.settings(features).get("alpha")
        return given if isinstance(given, float) and 0 < given < 1 else 0.05

    def findings(
        self, features: Features, sentences: Iterable[str | tuple[str, str]], *more_cautions: str
    ) -> Text:
        """The cohort, your `sentences` or (heading, sentence) pairs, and the cautions.

        They go on the findings page too. A report without an `answer` opens with the cell, if that
        has the tag "findings".
        """
        by_heading: dict[str, list[str]] = {}
        every = [sentences] if isinstance(sentences, str) else list(sentences)
        if len(self._adjusted):
            every += describe.adjusted(self._adjusted, alpha=self._alpha(features))
        for given in every:
            heading, sentence = ("What was found", given) if isinstance(given, str) else given
            if heading and sentence:
                by_heading.setdefault(heading, []).append(sentence)
        own_cautions = [*filter(None, more_cautions), *self._adjusted_cautions]
        self._said |= {"findings": by_heading, "own_cautions": own_cautions}
        said = self._summary(features)
        text = paragraph(said["cohort"])
        for heading, lines in by_heading.items():
            text += bullets(lines, heading)
        self._tell_runner(features)
        return text + bullets(said["cautions"], "Cautions")

    def methods(self, features: Features, *analysis: str) -> Text:
        """A methods paragraph: the data as they were processed, then your own sentences."""
        sentences = [data_methods(features), *filter(None, analysis)]
        if len(self._adjusted):
            held = self._adjusted["adjusted_for"].iloc[0]
            sentences.append(f"Groups were also compared by analyses of covariance on {held}.")
        self._said["methods"] = " ".join([*sentences, software_sentence()])
        self._tell_runner(features)
        return paragraph(self._said["methods"])

    def save(
        self,
        features: Features,
        values: pd.DataFrame,
        tests: Iterable[pd.DataFrame] | pd.DataFrame = (),
        classification: Classification | None = None,
        **more: pd.DataFrame,
    ) -> Text:
        """Write the result tables and run.json, under `neurolib report` or into ``output_dir``.

        `values` is a long table from `tidy`, and `tests` are joined into one table. Each of `more`
        is saved under its name.
        """
        folder = self._output_folder()
        if folder is None:
            return paragraph("Nothing was saved. Set output_dir to keep the result tables.")
        named = self._columns(features, "covariates") + self._columns(features, "scores")
        tables = result_tables(features, values, tests, classification, named)
        if len(self._main_table):
            tables["main_table"] = self._main_table
        files = write_tables(tables | more, folder)
        write_json(self._record(features), folder / "run.json")
        return paragraph(f"Saved with this report: {listing([*files, 'run.json'])}.")

    def _output_folder(self) -> Path | None:
        given = os.environ.get(FOLDER_VARIABLE) or self._namespace.get("output_dir")
        if not given:
            return None
        folder = Path(str(given)).expanduser()
        refuse_inside_dataset(folder, self._cohort)
        return folder

    def _tell_runner(self, features: Features) -> None:
        """So that a notebook which saves no table still has its findings on the page."""
        if folder := os.environ.get(FOLDER_VARIABLE):
            write_json(self._record(features), Path(folder, "run.json"))

    def _summary(self, features: Features) -> dict[str, Any]:
        said: dict[str, Any] = {"findings": {}} | self._said
        own, held = said.pop("own_cautions", []), self._columns(features, "covariates")
        is_study = not self._paper.needs_groups
        return said | {
            "cohort": cohort_sentence(features),
            "people": people_sentence(features.participants),
            "cautions": [
                *self._cautions(features, tuple(held), is_study=is_study),
                *own,
                *self._settings.doubts(features),
            ],
            "few_epochs": short_of_epochs(features),
        }

    def _departures(self, features: Features) -> list[str]:
        lines = [*self._unlike_paper(features), *features.epochs.departures, *self._own_departures]
        if self._paper.short:
            lines.append("Clean epochs were chosen by a fixed rule, not by eye.")
        return list(dict.fromkeys(lines))

    def _record(self, features: Features) -> dict[str, Any]:
        used, defaults = self.settings(features), self._settings.defaults
        return bare_record(self._stem, self._paper, self._cohort, used, defaults) | {
            "preprocessing": features.epochs.recipe.as_record(),
            "measures": {name: own.description() for name, own in features.measures.items()},
            "departures": self._departures(features),
            "excluded": features.excluded["reason"].to_dict(),
            "summary": self._summary(features),
            "beside_paper": self._beside,
            "subjects": features.participants["group"].astype(str).to_dict(),
            "fingerprints": features.fingerprints,
        }
