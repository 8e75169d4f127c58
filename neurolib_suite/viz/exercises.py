"""Checking what a student has written, with a hint where it is not right yet.

A check never raises, so a notebook runs from the top whatever its exercises hold.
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

from neurolib import listing, unknown_name

from ._text import Text, callout

Slips = Collection[str]
Case = tuple[dict[str, Any], Any]  # the arguments by name, and the right result


class Rule(NamedTuple):
    holds: Callable[[Any], Any]  # of the answers, which are its argument's attributes
    hint: str


def between(name: str, low: float, high: float, hint: str) -> Rule:
    return Rule(lambda given: low <= getattr(given, name) <= high, f"Look again at {name}. {hint}")


def unless(name: str, wrong: float, hint: str) -> Rule:
    """The answer that a usual slip leads to."""
    return Rule(lambda given: not np.isclose(getattr(given, name), wrong, rtol=0.02), hint)


class Numbers:
    """An exercise whose answers are numbers. The first rule that fails gives the hint."""

    def __init__(self, names: str, *rules: Rule) -> None:
        self.names, self.rules = names.split(), rules

    def judge(self, *answers: Any) -> Text:
        if len(answers) != len(self.names):
            return _not_yet(f"Give this check {listing(self.names)}.")
        given = dict(zip(self.names, answers, strict=True))
        if blanks := [name for name, value in given.items() if value is ...]:
            return _to_do(f"Give a value to {listing(blanks)}, and run both cells.")
        for name, value in given.items():
            number = _numbers(value)
            if number is None or number.size != 1:
                return _not_yet(f"{name} is {_kind(value)}. It should be one number.")
            given[name] = number.item()
        for rule in self.rules:
            if not rule.holds(SimpleNamespace(**given)):
                return _not_yet(rule.hint)
        return _right(f"You have {listing(f'{n} = {_shown(v)}' for n, v in given.items())}.")


@dataclass(frozen=True)
class Function:
    """An exercise whose answer is a function.

    `cases` hold neurolib's results. `slipping` takes some of the keys of `hints` and a case's
    arguments, and gives the result of a function that makes those slips.
    """

    cases: Callable[[], list[Case]]
    slipping: Callable[..., Any]
    hints: Mapping[str, str]
    advice: str  # where no slip explains the results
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
            theirs = (_quietly(self.slipping, slips, *own.values()) for own, _ in cases)
            if all(map(_agree, results, theirs)):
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
            n for own in nodes if isinstance(own, ast.Subscript) for n in ast.walk(own.slice)
        }
        return any(getattr(node, "value", None) is ... for node in nodes if node not in indices)
    return False


def _quietly(function: Callable[..., Any], *arguments: Any) -> Any:
    with warnings.catch_warnings(action="ignore"):  # a NaN in the result says the same
        return function(*deepcopy(arguments))


def _stopped(error: Exception, function: Any) -> str:
    file = getattr(getattr(function, "__code__", None), "co_filename", None)
    lines = [own.line for own in traceback.extract_tb(error.__traceback__) if own.filename == file]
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
