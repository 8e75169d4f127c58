"""Checking what a student has written, with a hint where it is not right yet.

A check never raises, so a notebook runs from the top whatever its exercises hold. A "slip" is a
common mistake, for which we have a hint. The exercises that several notebooks share are at the end.
"""

import ast
import inspect
import textwrap
import traceback
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from itertools import combinations
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from neurolib import listing, unknown_name

from ._text import Text, callout

Slips = Collection[str]
Case = tuple[dict[str, Any], Any]  # the arguments by name, and the right result


class Rule(NamedTuple):
    holds: Callable[[Any], Any]  # its argument has the answers as attributes
    hint: str


def between(name: str, low: float, high: float, hint: str) -> Rule:
    return Rule(
        lambda values: low <= getattr(values, name) <= high, f"Look again at {name}. {hint}"
    )


def unless(name: str, wrong: float, hint: str) -> Rule:
    """A rule that fails on the one wrong answer that a common mistake leads to."""
    return Rule(lambda values: not np.isclose(getattr(values, name), wrong, rtol=0.02), hint)


class Numbers:
    """An exercise whose answers are numbers. The first rule that fails gives the hint."""

    def __init__(self, names: str, *rules: Rule) -> None:
        self.names, self.rules = names.split(), rules

    def judge(self, *answers: Any) -> Text:
        if len(answers) != len(self.names):
            return _not_yet(f"Give this check {listing(self.names)}.")
        values = dict(zip(self.names, answers, strict=True))
        if blanks := [name for name, value in values.items() if value is ...]:
            return _to_do(f"Give a value to {listing(blanks)}, and run both cells.")
        for name, value in values.items():
            number = _numbers(value)
            if number is None or number.size != 1:
                return _not_yet(f"{name} is {_kind(value)}. It should be one number.")
            values[name] = number.item()
        for rule in self.rules:
            if not rule.holds(SimpleNamespace(**values)):
                return _not_yet(rule.hint)
        return _right(f"You have {listing(f'{n} = {_shown(v)}' for n, v in values.items())}.")


@dataclass(frozen=True)
class Function:
    """An exercise whose answer is a function.

    `cases` hold neurolib's results. `slipping` takes some of the keys of `hints` and a case's
    arguments, and gives the result of a function that makes those slips.
    """

    cases: Callable[[], list[Case]]
    slipping: Callable[..., Any]
    hints: Mapping[str, str]
    advice: str  # the hint if no slip explains the results
    overrun: str = ""  # the hint for a function that reads past the end of an array

    def judge(self, *answers: Any) -> Text:
        function = answers[0] if len(answers) == 1 else None
        if function is ... or _has_blanks(function):
            return _to_do("Fill in the cell above wherever it has three dots, and run both cells.")
        if not callable(function):
            return _not_yet("Give this check the function itself, without brackets after its name.")
        cases, results = self.cases(), []
        for arguments, right in cases:
            try:
                result = _quietly(function, *arguments.values())
            except Exception as error:
                is_overrun = isinstance(error, IndexError) or "broadcast" in str(error)
                hints = [self.overrun] if self.overrun and is_overrun else []
                return _not_yet(f"{_with(arguments)}, {_stopped(error, function)}", *hints)
            if _numbers(result) is None:
                wanted = f"It should return {_kind(right)}."
                return _not_yet(f"Your function returns {_kind(result)}. {wanted}")
            results.append(result)
        for (arguments, right), result in zip(cases, results, strict=True):
            if not _agree(result, right):
                told = f"you get {_shown(result)}, and neurolib gets {_shown(right)}."
                return _not_yet(f"{_with(arguments)}, {told}", *self._explain(cases, results))
        return _right(f"Your function agrees with neurolib on all {len(cases)} inputs.")

    def _explain(self, cases: Sequence[Case], results: Sequence[Any]) -> list[str]:
        for slips in self._fewest_first():
            slipped = (
                _quietly(self.slipping, slips, *arguments.values()) for arguments, _ in cases
            )
            if all(map(_agree, results, slipped)):
                return [self.hints[slip] for slip in slips]
        return [self.advice]

    def _fewest_first(self) -> Iterator[Slips]:
        for count in (1, 2, 3):
            yield from combinations(self.hints, count)


class Checks:
    """A notebook's exercises. Call it with an exercise's number and your answers."""

    def __init__(self, exercises: Mapping[int | str, Numbers | Function]) -> None:
        self.exercises = exercises

    def __call__(self, exercise: int | str, *answers: Any) -> Text:
        if exercise not in self.exercises:
            raise unknown_name("exercise", str(exercise), map(str, self.exercises))
        return self.exercises[exercise].judge(*answers)


def _to_do(text: str) -> Text:
    return callout(text, "Your turn.", "#999999")


def _not_yet(text: str, *hints: str) -> Text:
    return sum((callout(hint, "Hint:") for hint in hints), callout(text, "Not yet."))


def _right(text: str) -> Text:
    return callout(text, "Right.", "#009e73")


def _has_blanks(function: Any) -> bool:
    """Whether its code holds a ... that is not an index."""
    with suppress(OSError, TypeError, SyntaxError):  # its source is not at hand
        nodes = list(ast.walk(ast.parse(textwrap.dedent(inspect.getsource(function)))))
        indices = {
            n for node in nodes if isinstance(node, ast.Subscript) for n in ast.walk(node.slice)
        }
        return any(getattr(node, "value", None) is ... for node in nodes if node not in indices)
    return False


def _quietly(function: Callable[..., Any], *arguments: Any) -> Any:
    with warnings.catch_warnings(action="ignore"):  # a NaN in the result says the same
        return function(*deepcopy(arguments))


def _stopped(error: Exception, function: Any) -> str:
    file = getattr(getattr(function, "__code__", None), "co_filename", None)
    lines = [
        frame.line for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file
    ]
    place = f" at the line “{lines[-1]}”" if lines and lines[-1] else ""
    return f"your function stops{place}. Python says: {type(error).__name__}: {error}"


def _numbers(value: Any) -> np.ndarray | None:
    with suppress(ValueError, TypeError):  # parts of unequal length
        array = np.asarray(value)
        return array.astype(float) if array.dtype.kind in "iuf" else None
    return None


def _agree(first: Any, second: Any) -> bool:
    return np.shape(first) == np.shape(second) and np.allclose(first, second, 1e-6, equal_nan=True)


def _kind(value: Any) -> str:
    if (numbers := _numbers(value)) is not None:
        return "one number" if numbers.size == 1 else f"{numbers.size} numbers"
    return "None" if value is None else f"something of the type {type(value).__name__}"


def _with(arguments: Mapping[str, Any]) -> str:
    return f"With {listing(f'{name} = {_shown(value)}' for name, value in arguments.items())}"


def _shown(value: Any) -> str:
    if np.ndim(value) == 0:
        return f"{float(value):.4g}"
    parts = [_shown(part) for part in value]
    return f"[{', '.join(parts if len(parts) <= 20 else [*parts[:8], '…'])}]"


SHUFFLED_LABELS = Numbers(
    "published held_out",
    between("published", 0, 1, "Give a share from 0 to 1."),
    between("held_out", 0.3, 0.65, "With shuffled labels it should lie near chance."),
    Rule(
        lambda answers: answers.published > answers.held_out,
        'Take the rows of the best choice, with .only("best"), and average over the shuffles.',
    ),
)

TEMPLATE_HINTS = {
    "too many": "You count B among N − m + 1 templates. The last has no next sample, so both "
    "counts take only the first N − m.",
    "too few": "You use N − m − 1 templates, and so lose one. There are N − m with a next sample.",
    "strict": "A gap that equals the tolerance is still a match, so compare with <=.",
    "any": "You accept a pair if any of its samples is close. All of them must be.",
    "last only": "For A you look at the next sample alone. The templates must match as well.",
    "sign": "Your result has the wrong sign. It is −ln(A / B), and A is the smaller count.",
    "base": "You take the logarithm to base 2. Use the natural one, np.log.",
}


def template_exercise(
    cases: Callable[[], list[Case]], slipping: Callable[..., float], hints: Mapping[str, str]
) -> Function:
    """An exercise in which the student writes an entropy that counts matching templates."""
    advice = "Count A and B by hand for this input, and print yours to compare."
    overrun = (
        "You may have too many templates. Of the N − m + 1, the last has no next sample, so take "
        "only the first N − m."
    )
    return Function(cases, slipping, hints, advice, overrun)


def template_entropy(
    slips: Slips, u: np.ndarray, v: np.ndarray, m: int, tolerance: float, pairs: np.ndarray
) -> float:
    """−ln(A / B) over the `pairs` of starts in u and v, making the `slips` of TEMPLATE_HINTS."""

    def count(length: int, n_templates: int, first: int = 0) -> int:
        of_u, of_v = (sliding_window_view(x, length)[:n_templates, first:] for x in (u, v))
        gaps = np.abs(of_u[:, np.newaxis] - of_v)
        close = gaps < tolerance if "strict" in slips else gaps <= tolerance
        matches = close.any(axis=-1) if "any" in slips else close.all(axis=-1)
        return matches[pairs[:n_templates, :n_templates]].sum()

    n_templates = len(u) - m - ("too few" in slips)
    b = count(m, n_templates + ("too many" in slips))
    a = count(m + 1, n_templates, m if "last only" in slips else 0)
    return (1 if "sign" in slips else -1) * (np.log2 if "base" in slips else np.log)(a / b)
