"""A study: a dataset with all that was chosen for it, and the file that keeps it."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import yaml

from neurolib import InputError

from .._files import write_whole
from ._parameters import read_parameters

SUFFIX = ".study.yaml"
_TEXTS = {"dataset": str, "options": dict, "notebooks": list, "output_dir": str}


@dataclass
class Study:
    dataset: str | None = None
    options: dict[str, Any] = field(default_factory=dict)
    notebooks: list[str] = field(default_factory=list)  # numbers or paths; none means the usual
    output_dir: str | None = None
    parameters: dict[str, Any] = field(default_factory=dict)

    def save(self, path: Path) -> None:
        content = {name: value for name, value in asdict(self).items() if value}
        content |= content.pop("parameters", {})
        text = yaml.safe_dump(content, sort_keys=False, allow_unicode=True, width=1000)
        write_whole(f"# To run this study: neurolib report -f {path.name}\n{text}", path)

    @property
    def only(self) -> list[str]:
        """The bundled notebooks among them."""
        return [name for name in self.notebooks if not name.endswith(".ipynb")]

    def __or__(self, later: "Study") -> "Study":
        """The later one wins wherever it has made a choice."""
        return Study(
            later.dataset or self.dataset,
            self.options | later.options,
            later.notebooks or self.notebooks,
            later.output_dir or self.output_dir,
            self.parameters | later.parameters,
        )


def read_study(path: Path) -> Study:
    """A file of -f. If it names no dataset, it holds only notebook parameters."""
    parameters = read_parameters(path)
    if "dataset" not in parameters:
        return Study(parameters=parameters)
    # These are read as they are written, so that the condition 01 does not become 1.
    written = read_parameters(path, as_text=True)
    for name, kind in _TEXTS.items():
        value = written.get(name, kind())
        if not isinstance(value, kind) or (kind is list and {*map(type, value)} - {str}):
            example = {str: "a path", dict: "{task: rest}", list: "['00', '02']"}[kind]
            raise InputError(f"{path}: {name} is {value!r}. Give one such as {example}.")
    return Study(
        **{name: written[name] for name in _TEXTS if name in written},
        parameters={name: value for name, value in parameters.items() if name not in _TEXTS},
    )
