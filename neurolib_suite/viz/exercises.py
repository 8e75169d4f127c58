"""Checking what a student has written, with a hint where it is not right yet.

A check never raises, so a notebook runs from the top whatever its exercises hold. A "slip" is a
common mistake, for which we have a hint. The exercises that several notebooks share are at the end.
"""

import ast
import inspect
import math
import sys
import textwrap
import traceback
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from itertools import combinations
from numbers import Integral
from types import FrameType
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from neurolib import listing, unknown_name

from ._answers import run_answer
from ._text import Text, callout

Slips = Collection[str]
Case = tuple[dict[str, Any], Any]  # the arguments by name, and the right result

_MOST_SHOWN = 20  # numbers of one array
_NOT_ONE_NUMBER = (
    "Your result is an array, and should be one number. Comparing an array gives an answer for "
    "each of its elements; .max(), .all() or .mean() makes one number of many."
)


class Asked(NamedTuple):
    """One number of an exercise. The right value is what the exercise's folded answer gives."""

    name: str
    advice: str  # the hint if no slip explains the number
    slips: Mapping[float, str] = {}  # wrong values, each with its hint
    within: float = 0.005  # the share by which it may differ

    def accepts(self, value: float, right: float) -> bool:
        is_rounded = value == float(f"{right:.2g}")
        return is_rounded or math.isclose(value, right, rel_tol=self.within, abs_tol=1e-6)

    def hint(self, value: float) -> str:
        hints = (hint for wrong, hint in self.slips.items() if np.isclose(value, wrong, rtol=0.02))
        return next(hints, f"Look again at {self.name}. {self.advice}")


class Numbers:
    """An exercise whose answers are numbers. The first that is wrong gives the hint.

    An open exercise leaves the variable `chosen` to the student. Its `shortfall` takes the numbers,
    and gives a hint if that choice misses the aim.
    """

    def __init__(
        self, *asked: Asked, chosen: str = "", shortfall: Callable[..., str] = lambda *_: ""
    ) -> None:
        self.asked, self.chosen, self.shortfall = asked, chosen, shortfall

    def judge(self, notebook: str, exercise: int | str, answers: Sequence[Any]) -> Text:
        names = [asked.name for asked in self.asked]
        if len(answers) != len(names):
            return _not_yet(f"Give this check {listing(names)}.")
        values = dict(zip(names, answers, strict=True))
        if blanks := [name for name, value in values.items() if value is ...]:
            return _to_do(f"Give a value to {listing(blanks)}, and run both cells.")
        for name, value in values.items():
            number = _numbers(value)
            if number is None or number.size != 1:
                return _not_yet(f"{name} is {_kind(value)}. It should be one number.")
            values[name] = number.item()
        try:
            right = _quietly(run_answer, notebook, exercise, self.chosen)
        except Exception as error:
            return _to_do(
                "The check cannot work out the answer. Run the notebook down to here, on a cohort "
                f"with two or more groups. Python says: {type(error).__name__}: {error}"
            )
        for asked in self.asked:
            if not asked.accepts(values[asked.name], right[asked.name]):
                return _not_yet(asked.hint(values[asked.name]))
        if hint := self.shortfall(*values.values()):
            return _not_yet(hint)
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

    def judge(self, answers: Sequence[Any]) -> Text:
        function = answers[0] if len(answers) == 1 else None
        if function is ... or _has_blanks(function):
            return _to_do("Fill in the cell above wherever it has three dots, and run both cells.")
        if not callable(function):
            return _not_yet("Give this check the function itself, without brackets after its name.")
        cases, results = self.cases(), []
        for arguments, right in cases:
            result, borrowed = _tried(function, arguments)
            if borrowed:
                return _not_yet(f"This uses neurolib's {borrowed}. Write the steps yourself.")
            if isinstance(result, Exception):
                is_overrun = self.overrun and _reads_past_the_end(function, arguments, result)
                hints = [self.overrun] if is_overrun else []
                return _not_yet(f"{_with(arguments)}, {_stopped(result, function)}", *hints)
            if _numbers(result) is None:
                wanted = f"It should return {_kind(right)}."
                return _not_yet(f"Your function returns {_kind(result)}. {wanted}")
            if np.ndim(result) and not np.ndim(right):
                return _not_yet(_contrast(arguments, result, right), _NOT_ONE_NUMBER)
            results.append(result)
        for (arguments, right), result in zip(cases, results, strict=True):
            if not _agree(result, right):
                return _not_yet(_contrast(arguments, result, right), *self._explain(cases, results))
        return _right(f"Your function agrees with neurolib on all {len(cases)} inputs.")

    def _explain(self, cases: Sequence[Case], results: Sequence[Any]) -> list[str]:
        # Many slips give NaN or 0 throughout, so such results point to none of them.
        if all(_agree(result, results[0]) for result in results):
            return [f"Your function gives this result for all {len(cases)} inputs. {self.advice}"]
        for digits in range(1, 7):
            if all(map(_agree, results, (np.round(right, digits) for _, right in cases))):
                return ["You round the result. Return it with all its digits."]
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

    def __init__(self, notebook: str, exercises: Mapping[int | str, Numbers | Function]) -> None:
        self.notebook, self.exercises = notebook, exercises

    def __call__(self, exercise: int | str, *answers: Any) -> Text:
        if exercise not in self.exercises:
            raise unknown_name("exercise", str(exercise), map(str, self.exercises))
        task = self.exercises[exercise]
        if isinstance(task, Function):
            return task.judge(answers)
        return task.judge(self.notebook, exercise, answers)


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


def _tried(function: Callable[..., Any], arguments: Mapping[str, Any]) -> tuple[Any, str]:
    """Its result or its error, and the name of the first of our functions that it called."""
    borrowed = []

    def watch(frame: FrameType, _event: str, _value: Any) -> None:
        module, name = frame.f_globals.get("__name__") or "", frame.f_code.co_name
        is_ours = module.partition(".")[0] in ("neurolib", "neurolib_suite")
        if is_ours and not module.endswith("exercises") and name[0].isalpha():
            borrowed.append(name)

    earlier = sys.getprofile()
    sys.setprofile(watch)
    try:
        result = _quietly(function, *arguments.values())
    except Exception as error:
        result = error
    finally:
        sys.setprofile(earlier)
    return result, next(iter(borrowed), "")


def _reads_past_the_end(function: Any, arguments: Mapping[str, Any], error: Exception) -> bool:
    """Whether it asks for more of an input than there is, before it stops with this error."""
    shapes = {np.shape(value) for value in arguments.values()}
    overruns = []

    class Watched(np.ndarray):
        def __getitem__(self, key: Any) -> Any:
            parts = key if isinstance(key, tuple) else (key,)
            for part, size in zip(parts, self.shape, strict=False):
                stop = part.stop if isinstance(part, slice) else part
                if self.shape in shapes and isinstance(stop, Integral):
                    overruns.append(int(stop) + (stop is part) > size)
            return super().__getitem__(key)

    with suppress(Exception):
        _quietly(function, *(v.view(Watched) if np.ndim(v) else v for v in arguments.values()))
    return isinstance(error, IndexError | ValueError) and any(overruns)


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


def _contrast(arguments: Mapping[str, Any], result: Any, right: Any) -> str:
    """Two results that differ, in enough detail to see where."""
    start, digits = _with(arguments), 4
    if np.shape(result) == np.shape(right):
        at = int(np.isclose(result, right, 1e-6, equal_nan=True).argmin())
        yours, ours = np.ravel(result)[at], np.ravel(right)[at]
        digits = next(n for n in range(4, 18) if _shown(yours, n) != _shown(ours, n))
        if np.size(right) > _MOST_SHOWN:
            start, result, right = f"{start}, at index {at}", yours, ours
    elif np.size(right) > _MOST_SHOWN:
        return f"{start}, you get the shape {np.shape(result)}, and neurolib {np.shape(right)}."
    return f"{start}, you get {_shown(result, digits)}, and neurolib gets {_shown(right, digits)}."


def _shown(value: Any, digits: int = 4) -> str:
    if np.ndim(value) == 0:
        return f"{float(value):.{digits}g}"
    parts = [_shown(part, digits) for part in value]
    return f"[{', '.join(parts if len(parts) <= _MOST_SHOWN else [*parts[:8], '…'])}]"


def shuffled_labels(n_shuffles: int) -> Numbers:
    advice = (
        f"Use groups.sample(frac=1, random_state=trial), for trial in range({n_shuffles}). "
        'Take the rows of the best choice, with .only("best"), and average over the shuffles.'
    )
    return Numbers(Asked("published", advice), Asked("held_out", advice))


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
