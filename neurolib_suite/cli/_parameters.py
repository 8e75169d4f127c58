"""Notebook parameters as the command line and its -f files write them."""

from pathlib import Path
from typing import Any

import yaml

from neurolib import InputError

from .._decoding import number_or_text, read_unicode

_WORDS = {"none": None, "true": True, "false": False}


def parameter_value(text: str) -> Any:
    """As papermill reads -p, and lists in brackets too."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if text.startswith("[") and text.endswith("]"):
        items = text[1:-1].split(",")
        return [parameter_value(item.strip(" '\"")) for item in items if item.strip()]
    return number_or_text(text)


def read_parameters(path: Path) -> dict[str, Any]:
    try:
        top = yaml.compose(read_unicode(path), yaml.SafeLoader)
        if isinstance(top, yaml.MappingNode):
            return dict(_content(top, path))
    except yaml.YAMLError as error:
        cause = " ".join(str(error).replace('in "<unicode string>", ', "in ").split())
        raise InputError(f"{path} is not YAML: {cause}") from None
    except RecursionError:  # a value that refers to itself
        pass
    raise InputError(f"{path} must hold one 'name: value' on each line, as in 'r: 0.2'.")


def _content(node: yaml.Node, path: Path) -> Any:
    # YAML's own reading takes 010 for 8, None and 1e-3 for text, and the last of a repeated name.
    if isinstance(node, yaml.SequenceNode):
        return [_content(item, path) for item in node.value]
    if isinstance(node, yaml.ScalarNode):
        is_word = node.tag.endswith((":bool", ":null"))
        return yaml.safe_load(node.value) if is_word else parameter_value(node.value)
    content = {}
    for key, value in node.value:
        name = str(key.value)
        place = f"{path}, line {key.start_mark.line + 1}: {name}"
        if name in content:
            raise InputError(f"{place} is set a second time. Keep one.")
        if value.value == "":
            raise InputError(f"{place} has no value. Give one or None, or remove the line.")
        content[name] = _content(value, path)
    return content
