"""What import-linter cannot say in a few lines: no layer reaches into another."""

import ast
from collections import defaultdict
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SIDE_DOORS = {"neurolib._released"}  # a layer gets its old names from there


@pytest.fixture(scope="module")
def nodes():
    """(file, layer, node) for all of both packages. A layer is a folder, or a file beside those."""
    files = [path.relative_to(ROOT) for path in ROOT.glob("neurolib*/**/*.py")]
    return [
        (file, ".".join(file.with_suffix("").parts[:2]), node)
        for file in files
        for node in ast.walk(ast.parse((ROOT / file).read_bytes()))
    ]


def is_private(name):
    return name.startswith("_") and not name.endswith("_")


def test_a_layer_imports_no_private_module_or_name_of_another(nodes):
    faults = []
    for file, layer, node in nodes:
        if isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), ".".join(file.parts[:-1]))
            for alias in node.names if module.startswith("neurolib") else []:
                package, *path = f"{module}.{alias.name}".split(".")
                # The files at the top of a package serve all its layers.
                inside = path[1:] if package == file.parts[0] else path
                is_foreign = f"{package}.{path[0]}" != layer and module not in SIDE_DOORS
                if is_foreign and any(map(is_private, inside)):
                    faults.append(f"{file}: {module}.{alias.name}")
    assert faults == []


def test_a_layer_reads_no_private_field_of_another(nodes):
    owners = defaultdict(set)
    for _, layer, node in nodes:
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
            owners[node.attr].add(layer)
        for member in node.body if isinstance(node, ast.ClassDef) else []:
            for part in (member, getattr(member, "target", None), *getattr(member, "targets", [])):
                owners[getattr(part, "name", None) or getattr(part, "id", None)].add(layer)
    faults = [
        f"{file}:{node.lineno} {ast.unparse(node)}"
        for file, layer, node in nodes
        if isinstance(node, ast.Attribute) and is_private(node.attr)
        if owners[node.attr] and layer not in owners[node.attr]
        if layer != "neurolib.measures"  # the lowest, which reads Numba's
    ]
    assert faults == []


def test_one_file_of_the_library_names_the_suite():
    naming = [p.name for p in ROOT.glob("neurolib/**/*.py") if b"neurolib_suite" in p.read_bytes()]
    assert naming == ["_released.py"]
