"""A user's function, found by "module:function" or "file.py:function"."""

import ast
import hashlib
import sys
import threading
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from neurolib import InputError, unknown_name

from ._identity import Unknown, module_version

_LOADING = threading.RLock()


@dataclass(frozen=True)
class FileObject:
    """Something that a file defines. It holds the file's content, so it travels to a worker."""

    path: str
    content: bytes
    name: str

    @property
    def value(self) -> Any:
        return _member(_module(self.path, self.content), self.name, Path(self.path).name)

    def identity(self) -> list[Any]:
        """The content that was run, and the version of everything that it imports."""
        versions = []
        for node in ast.walk(ast.parse(self.content)):
            if isinstance(node, ast.Import | ast.ImportFrom):
                modules = (
                    [node.module or ""]
                    if isinstance(node, ast.ImportFrom)
                    else [alias.name for alias in node.names]
                )
                versions += [_imported_version(module) for module in modules]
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


def _imported_version(module: str) -> str:
    try:
        import_module(module)
    except (ImportError, ValueError):
        raise Unknown from None
    return module_version(module)


def _member(module: ModuleType, name: str, place: str) -> Any:
    if not hasattr(module, name):
        offered = [key for key, value in vars(module).items() if callable(value) and key[0] != "_"]
        raise InputError(f"{place}: {unknown_name('function', name, offered[:60])}")
    return getattr(module, name)


def _module(path: str, content: bytes) -> ModuleType:
    with _LOADING:
        return _run(path, content)


@cache
def _run(path: str, content: bytes) -> ModuleType:
    module = ModuleType(f"_neurolib_user_{hashlib.sha256(content).hexdigest()[:12]}")
    module.__file__, sys.modules[module.__name__] = path, module
    sys.path.append(folder := str(Path(path).parent))  # for its neighbours, as a script would
    try:
        exec(compile(content, path, "exec"), vars(module))
    except Exception as error:
        raise InputError(
            f"{Path(path).name} cannot be run ({type(error).__name__}: {error}). Mend it."
        ) from error
    finally:
        sys.path.remove(folder)
    return module
