"""The checks' hints. `test_every_notebook` runs each solution in its own notebook."""

import ast
import re
import runpy
from functools import partial

import numpy as np
import pytest

from neurolib_suite.cli import main
from neurolib_suite.cli._copies import copy_notebooks
from neurolib_suite.papers import (
    cross_entropy,
    lempel_ziv_anfis,
    multiscale_entropy,
    spectral_entropy,
    wavelet_turbulence,
)
from neurolib_suite.report import Notebook, bundled_notebooks
from tests.exercises import exercises_in

EXERCISES = [exercise for notebook in bundled_notebooks() for exercise in exercises_in(notebook)]
CORES = {exercise.notebook.stem[:2]: exercise for exercise in EXERCISES if exercise.is_core}

SELF = ("range(i + 1, n_templates)", "range(n_templates)")
ALL_TEMPLATES = (
    "    return",
    "    b += sum(abs(x[i : i + m] - x[-m:]).max() <= tolerance for i in range(n_templates))\n"
    "    return",
)
SLIPS = [
    ("01", [("power / power.sum()", "power")], ["Divide it by its sum"]),
    ("01", [("p[p > 0]", "p")], ["0 × ln 0"]),
    ("01", [("np.log(occupied)", "np.log2(occupied)")], ["mixes two logarithms"]),
    (
        "01",
        [(" / np.log(n_bins)", ""), (" * n_bins / (n_bins - 1)", "")],
        ["Divide it by ln R", "lacks the factor"],
    ),
    ("02", [SELF], ["self-matches"]),
    ("02", [("range(i + 1,", "range(i,")], ["self-matches"]),
    ("02", [ALL_TEMPLATES], ["N − m + 1 templates"]),
    ("02", [("len(x) - m", "len(x) - m + 1")], ["too many templates"]),
    ("03", [("len(u) - m", "len(u) - m + 1")], ["too many templates"]),
    ("04", [("shape[1] - 1", "shape[1]")], ["no next one"]),
    ("02", [("len(x) - m", "len(x) - m - 1")], ["N − m − 1 templates"]),
    ("02", [SELF, ("<=", "<")], ["self-matches", "equals the tolerance"]),
    ("02", [("<= tolerance", "<= tolerance * x.std()")], ["multiply the tolerance"]),
    ("02", [("gaps.max()", "gaps[m]")], ["next sample alone"]),
    ("02", [("-np.log", "np.log")], ["wrong sign"]),
    ("02", [("a / b", "a / (b + 1)")], ["by hand"]),
    ("02", [(".max()", "")], ["should be one number"]),
    ("02", [("gaps[:m].max()", "gaps[:m]")], ["should be one number"]),
    ("03", [("gaps.max()", "gaps")], ["should be one number"]),
    ("02", [("gaps.max()", "gaps[m + 1]")], []),
    ("04", [("k + 1", "k - 1")], ["the one before it"]),
    ("05", [("not in", "in")], ["No phrase ends"]),
    ("05", [("len(text) + 1", "len(text)")], ["by hand"]),
    ("04", [("now * then", "now * then[1:]")], []),
    ("02", [("-np.log(a / b)", "round(-np.log(a / b), 4)")], ["You round"]),
    ("02", [("-np.log(a / b)", "np.nan")], ["for all 4 inputs"]),
    ("03", [("-np.log(a / b)", "0")], ["for all 4 inputs"]),
    ("03", [("for j in range(n_templates)", "for j in range(i + 1, n_templates)")], ["only j > i"]),
    ("03", [(" / u.std()", ""), (" / v.std()", "")], ["do not scale"]),
    ("03", [("std()", "std(ddof=1)")], ["divides by N − 1"]),
    ("04", [("np.mean(now * then)", "np.mean(now == then)")], ["Subtract the share"]),
    ("04", [("np.sign", "")], ["Only their signs"]),
    ("04", [("    i, j =", "    power = power.T\n    i, j =")], ["neighbouring rows"]),
    ("04", [("shape[1] - 1", "shape[1] - 2")], ["early"]),
    ("05", [(" or end == len(text)", "")], ["drop the last phrase"]),
    ("05", [("text[: end - 1]", "text[:start]")], ["only before the phrase"]),
    ("05", [("median", "mean"), ("log2", "log")], ["at its mean", "np.log2"]),
    ("05", [("x >= np", "x > np")], ["equals the median"]),
]


def checked(exercise, code, tmp_path):
    """What the exercise's check says of this code."""
    folder = next(line for line in setup_of(exercise) if line.endswith(" as paper"))
    file = tmp_path / "cell.py"
    file.write_text(f"import numpy as np\n{folder}\n{code}\nsaid = {exercise.check}", "utf-8")
    return repr(runpy.run_path(str(file))["said"])


def setup_of(exercise):
    return [line for cell in exercise.notebook.cells for line in cell["source"].splitlines()]


def test_each_paper_has_its_measure_to_write():
    assert list(CORES) == ["01", "02", "03", "04", "05"]


@pytest.mark.parametrize("number", CORES)
def test_the_skeleton_waits_and_the_solution_is_right(number, tmp_path):
    core = CORES[number]
    assert checked(core, core.blank, tmp_path).startswith("Your turn.")
    assert checked(core, core.solution, tmp_path).startswith("Right.")


@pytest.mark.parametrize(("number", "edits", "hints"), SLIPS)
def test_a_usual_slip_is_named_and_no_other(number, edits, hints, tmp_path):
    code = CORES[number].solution
    for right, wrong in edits:
        assert right in code
        code = code.replace(right, wrong)
    reply = checked(CORES[number], code, tmp_path)
    assert reply.startswith("Not yet. With ") and reply.count("Hint:") == len(hints)
    assert all(hint in reply for hint in hints)


@pytest.mark.parametrize(
    "paper",
    [spectral_entropy, multiscale_entropy, cross_entropy, wavelet_turbulence, lempel_ziv_anfis],
)
def test_the_inputs_tell_every_slip_from_the_right_function_and_from_the_others(paper):
    core = paper.check.exercises["core"]
    assert repr(paper.check("core", partial(core.slipping, ()))).startswith("Right.")
    for slip, hint in core.hints.items():
        assert repr(paper.check("core", partial(core.slipping, [slip]))).endswith(f"Hint: {hint}")


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("return x[..., 99]", "stops at the line “return x[..., 99]”. Python says: IndexError"),
        ("print(1)", "returns None. It should return one number"),
        ("return x", "you get [1, 2, 1, 2, 1, 3, 1, 2]"),
        ("x[:] = 0; return np.log(x[0])", "x = [1, 2, 1, 2, 1, 3, 1, 2], m = 1"),
        ("raise ValueError('<b>')", "ValueError: <b>"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_function_that_misbehaves_is_explained(body, message, tmp_path):
    code = f"def my_sample_entropy(x, m, tolerance):\n    {body}"
    assert message in checked(CORES["02"], code, tmp_path)


@pytest.mark.parametrize(
    ("number", "code"),
    [
        ("01", "def my_spectral_measures(p): return ours.distribution_measures(p / p.sum())"),
        ("02", "def my_sample_entropy(x, m, t): return ours.sample_entropy(x, m, tolerance=t)"),
        ("02", "my_sample_entropy = ours.sample_entropy"),
        (
            "03",
            "f = ours.cross_sample_entropy\n"
            "my_cross_sample_entropy = lambda u, v, m, r: f([u, v], m, r)[0, 1]",
        ),
        (
            "05",
            "def my_lempel_ziv(x): return [ours.lempel_ziv(x, normalize=n) for n in (False, True)]",
        ),
    ],
)
def test_a_call_of_our_own_function_is_not_the_students_work(number, code, tmp_path):
    reply = checked(CORES[number], f"from neurolib import measures as ours\n{code}", tmp_path)
    assert re.fullmatch(r"Not yet. This uses neurolib's \w+. Write the steps yourself.", reply)


@pytest.mark.parametrize(
    ("number", "old", "new", "message"),
    [
        ("02", "-np.log(a / b)", "0.5596", "you get 0.5596, and neurolib gets 0.55962."),  # ln 7/4
        (
            "04",
            "return course",
            "return course[:28] + [9] * len(course[28:])",
            "index 28, you get 9,",
        ),
        ("04", "return course", "return course[:28]", "the shape (28,), and neurolib (29,)"),
    ],
)
def test_a_reply_shows_where_the_two_results_differ(number, old, new, message, tmp_path):
    assert message in checked(CORES[number], CORES[number].solution.replace(old, new), tmp_path)


@pytest.mark.parametrize(
    ("paper", "exercise", "guess"),
    [
        (spectral_entropy, 2, (0.5, 0.6)),
        (multiscale_entropy, 2, (0.25, 0.15)),
        (multiscale_entropy, 4, (1, 0.6)),
        (cross_entropy, 2, (0.9, 0.9)),
        (wavelet_turbulence, 3, (0.9, 0.5)),
        (lempel_ziv_anfis, 3, (0, 0)),
        (lempel_ziv_anfis, 4, (0.99, 0.3)),
        (lempel_ziv_anfis, 5, (1, 0.5)),
    ],
)
def test_a_likely_guess_is_not_accepted(paper, exercise, guess):
    assert repr(paper.check(exercise, *guess)).startswith("Not yet. Look again at")


def exercise_in(number, call):
    return next(e for e in EXERCISES if e.notebook.stem[:2] == number and call in e.check)


@pytest.mark.slow
def test_shuffled_accuracies_are_those_of_the_students_own_cohort(tmp_path):
    task = exercise_in("02", "check(5,")
    cohort = """
import types, pandas as pd
from neurolib import classify
people = pd.DataFrame({"group": pd.Categorical(["control", "AD"] * 6)})
features = types.SimpleNamespace(participants=people)
values = people.assign(subject=people.index, x=np.sin(np.arange(12)), y=np.cos(np.arange(12)))
overall = values.melt(["subject", "group"], var_name="measure")
"""
    guess = "published, held_out = 0.99, 0.3"
    assert checked(task, cohort + task.solution, tmp_path).startswith("Right.")
    assert checked(task, cohort + guess, tmp_path).startswith("Not yet. Look again at published")
    assert "Run the notebook down to here" in checked(task, guess, tmp_path)


@pytest.mark.parametrize(
    ("rule", "reply"),
    [("abs(points[:, 0]) > 0.7", "Right."), ("points[:, 0] > 0", "Not yet. ANFIS is not clearly")],
)
def test_an_open_exercise_is_judged_on_the_students_own_choice(rule, reply, tmp_path):
    task = exercise_in("05", "check(4,")
    imports = "from neurolib import classify, signals\n"
    imports += "from sklearn.discriminant_analysis import LinearDiscriminantAnalysis\n"
    code = re.sub(r"(?m)^is_patient = .*", f"is_patient = {rule}", task.solution)
    assert checked(task, imports + code, tmp_path).startswith(reply)


@pytest.mark.parametrize(
    ("paper", "answers", "message"),
    [
        (multiscale_entropy, (4, 2, np.log(2)), "Right."),
        (multiscale_entropy, (4, 2, 0.69), "Right."),
        (multiscale_entropy, (4, 2, 0.7), "Look again at entropy"),
        (multiscale_entropy, (4, ..., ...), "Give a value to a and entropy"),
        (multiscale_entropy, (9, 7, 0.25), "self-matches"),
        (multiscale_entropy, (4, 2, 1), "natural logarithm"),
        (multiscale_entropy, (4, 2, np.nan), "Look again at entropy"),
        (multiscale_entropy, (4, 2, "0.69"), "the type str. It should be one number"),
        (multiscale_entropy, (4, 2, [0.69, 0.69]), "is 2 numbers"),
        (cross_entropy, (8, 2, 1.39), "The last has no next one"),
        (lempel_ziv_anfis, (2, 2), "last phrase counts too"),
    ],
)
def test_an_answer_by_hand_gets_its_own_hint(paper, answers, message):
    assert message in repr(paper.check(1, *answers))


def stored_names(*sources):
    lines = [line for source in sources for line in ast.parse(source).body]
    nodes = [n for line in lines if not isinstance(line, ast.FunctionDef) for n in ast.walk(line)]
    local = {
        n for node in nodes if isinstance(node, ast.comprehension) for n in ast.walk(node.target)
    }
    names = (n for n in nodes if isinstance(n, ast.Name) and n not in local)
    return {name.id for name in names if isinstance(name.ctx, ast.Store)}


@pytest.mark.parametrize("notebook", bundled_notebooks(), ids=lambda notebook: notebook.stem)
def test_an_exercise_overwrites_no_variable_of_the_analysis(notebook):
    analysis = [c for c in notebook.cells if c["kind"] == "code" and "exercise" not in c["tags"]]
    student_code = [code for task in exercises_in(notebook) for code in (task.blank, task.solution)]
    assert not stored_names(*student_code) & stored_names(*(cell["source"] for cell in analysis))


def test_a_handout_has_every_exercise_and_no_answer(tmp_path, capsys):
    assert main(["handout", str(tmp_path)]) == 0
    for exercise in EXERCISES:
        sources = [
            cell["source"] for cell in Notebook(tmp_path / exercise.notebook.path.name).cells
        ]
        assert {exercise.blank, exercise.check} <= set(sources)
        assert not any(
            "Answer</summary>" in source or exercise.solution in source for source in sources
        )
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert copy_notebooks(tmp_path) == []  # a student's `neurolib lab` brings no answer back
    assert before == {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main(["handout", str(tmp_path)]) == 0


def test_a_handout_never_goes_into_a_folder_of_other_notebooks(tmp_path, capsys):
    (tmp_path / "08_robustness.ipynb").write_text("mine")
    assert main(["handout", str(tmp_path)]) == 2
    assert "Name a new folder" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
