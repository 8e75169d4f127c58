"""A user's function, found by "module:function" or "file.py:function"."""

import ast
import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from neurolib import InputError, unknown_name

from ._identity import module_version
from ._user_modules import file_module

_AS_SCRIPT = ("__name__ == '__main__'", "'__main__' == __name__")


@dataclass(frozen=True)
class FileObject:
    """Something that a file defines. It holds the file's content, so it travels to a worker."""

    path: str
    content: bytes
    name: str

    @property
    def module(self) -> ModuleType:
        return file_module(self.path, self.content)

    @property
    def value(self) -> Any:
        return _member(self.module, self.name, Path(self.path).name)

    def identity(self) -> list[Any]:
        """The content that was run, and the version of everything that it imports."""
        versions = list(map(module_version, _imports(ast.parse(self.content))))
        return [hashlib.sha256(self.content).hexdigest(), self.name, versions]


def find_object(address: str) -> Any:
    """What the address names, or a `FileObject` for it where that is a file of the user's."""
    place, _, name = address.rpartition(":")
    if place.endswith(".py"):
        path = Path(place).expanduser().absolute()
    else:
        try:
            spec = find_spec(place)
        except (ImportError, ValueError, AttributeError):
            spec = None
        if spec is None:
            raise InputError(
                f"The measure {address} needs the module {place}, which is not installed. Install "
                "it, or name a file, as in my_measures.py:my_function."
            )
        is_loose = spec.origin and Path(spec.origin).parent == Path.cwd() and "." not in place
        if not is_loose:
            return _member(import_module(place), name, place)
        path = Path(str(spec.origin))
    try:
        definition = FileObject(str(path), path.read_bytes(), name)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
    definition.value  # noqa: B018 (a mistake in it should show now)
    return definition


def _imports(node: ast.AST) -> Iterator[str]:
    """The modules that the code can import, unless it is run as a script."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield "" if node.level else str(node.module)
    elif isinstance(node, ast.If) and ast.unparse(node.test) in _AS_SCRIPT:
        yield from _imports(ast.Module(node.orelse, []))
    else:
        for child in ast.iter_child_nodes(node):
            yield from _imports(child)


def _member(module: ModuleType, name: str, place: str) -> Any:
    if not hasattr(module, name):
        offered = [key for key, value in vars(module).items() if callable(value) and key[0] != "_"]
        raise InputError(f"{place}: {unknown_name('function', name, offered[:60])}")
    return getattr(module, name)
