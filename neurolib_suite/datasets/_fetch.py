"""Downloading a public dataset from OpenNeuro."""

import json
import os
import tomllib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import platformdirs

from neurolib import InputError, unknown_name

from .._resources import DATA
from .._scratch import scratch_folder
from ._participants import read_participants

_DESCRIPTION = "dataset_description.json"
# Without the leading slash, the client would match these names at any depth.
_TOP_FILES = (f"/{_DESCRIPTION}", "/participants.tsv", "/participants.json")


def default_folder(name: str) -> Path:
    """Where a dataset goes by default, and where its built-in name looks for it."""
    home = os.environ.get("NEUROLIB_DATA") or platformdirs.user_data_dir(
        "neurolib-notebooks", appauthor=False
    )
    return Path(home).expanduser().resolve() / name


def fetch(
    name: str, *, per_group: int | None = None, folder: str | os.PathLike[str] | None = None
) -> Path:
    """Download a public dataset's cleaned recordings, and return its folder.

    Running it again keeps finished files and continues unfinished ones.

    Parameters
    ----------
    name
        "ds004504".
    per_group
        Take only the first so many subjects of each group.
    folder
        The dataset's own folder. By default `name` under ``NEUROLIB_DATA``, or under the user's
        data folder.

    Raises
    ------
    InputError
        If openneuro-py is not installed, or the download fails.
    """
    settings = _settings(name)
    about, root = settings.pop("fetch"), settings["root"]
    if per_group is not None and (not isinstance(per_group, int) or per_group < 1):
        raise InputError(f"The number per group is {per_group!r}. Give a whole number, 1 or more.")
    target = default_folder(name) if folder is None else Path(folder).expanduser().resolve()
    download = partial(_download, _client(), name, about["version"], target)

    print(_size(name, about, per_group, target), flush=True)
    _prepare(target, name)
    if (target / _DESCRIPTION).exists():
        download(list(_TOP_FILES))
    else:
        _begin(download, target)
    people, _, _ = read_participants(target / "participants.tsv", None)
    if per_group is not None:
        people = people.groupby("group", observed=True).head(per_group)
    # The built-in name looks only in the default folder, so any other needs a description.
    dataset = name if target == default_folder(name) else f'"{_describe(target, name, settings)}"'
    download([f"/{root}/{subject}" for subject in people.index])

    print(f"{len(people)} subjects are in {target}. Analyse them with: neurolib report {dataset}")
    print(f"The licence is {about['license']}. The authors ask you to cite:\n{about['citation']}")
    return target


def _settings(name: str) -> dict[str, Any]:
    built_in = {
        file.stem: tomllib.loads(file.read_text(encoding="utf-8"))
        for file in sorted(DATA.glob("*.toml"))
    }
    public = {stem: settings for stem, settings in built_in.items() if "fetch" in settings}
    if name not in public:
        raise unknown_name("downloadable dataset", name, public)
    return public[name]


def _client() -> Callable[..., None]:
    try:
        from openneuro import download
    except ImportError:
        raise InputError(
            "Downloading needs openneuro-py, which is not installed. In the folder of "
            'neurolib\'s source, run: pip install ".[fetch]"'
        ) from None
    return download


def _size(name: str, about: dict[str, Any], per_group: int | None, target: Path) -> str:
    count, each = about["subjects"], about["megabytes_per_subject"]
    if per_group is not None:
        count = min(count, per_group * about["groups"])
    total = count * each
    size = f"{total / 1000:.1f} GB" if total >= 1000 else f"{total} MB"
    return (
        f"Fetching {'up to ' if per_group else ''}{count} subjects of {name} into {target}.\n"
        f"That is about {size}: an estimate from a typical recording of {each} MB, not the "
        "server's figure. Files already there are kept, so you can stop and run this again."
    )


def _prepare(target: Path, name: str) -> None:
    try:
        target.mkdir(parents=True, exist_ok=True)
        if (target / _DESCRIPTION).exists():
            return  # the client checks whose it is
        # The client would replace someone's own README or participants.tsv. Version 0.1.0 left
        # a mark in a download that stopped before its description came.
        is_ours = (target / f".{name}-fetch").exists()
        if not is_ours and any(not file.name.startswith(".") for file in target.iterdir()):
            raise InputError(
                f"{target} holds other files, which the download could overwrite. "
                f'Give a new or empty folder, as in: neurolib fetch {name} --to "{target / name}"'
            )
    except OSError as error:
        raise InputError(
            f"{target} cannot be written to: {error.strerror}. "
            "Choose another folder, or name one in the variable NEUROLIB_DATA."
        ) from None


def _begin(download: Callable[..., None], target: Path) -> None:
    """Get the top files in an empty folder: in any other, the client advises starting afresh."""
    with scratch_folder(target, "fetching", private=False) as empty:
        download(list(_TOP_FILES), empty)
        for file in sorted(empty.iterdir(), key=lambda file: file.name != _DESCRIPTION):
            file.replace(target / file.name)


def _download(
    client: Callable[..., None],
    name: str,
    version: str,
    target: Path,
    include: list[str],
    scratch: Path | None = None,
) -> None:
    try:
        client(dataset=name, tag=version, target_dir=scratch or target, include=include)
    except (RuntimeError, OSError, ValueError) as error:
        cause = " ".join(str(error).split()).rstrip(".")
        if isinstance(error, FileExistsError) or "DatasetDOI" in cause:
            raise InputError(
                f"{target} holds another dataset, or another version of {name} than {version}. "
                "Move it away, or choose another folder."
            ) from error
        raise InputError(
            f"{name} could not be downloaded ({cause}). Check the network connection and the "
            f"room in {target}, then run the same command again: it resumes."
        ) from error


def _describe(target: Path, name: str, settings: dict[str, Any]) -> Path:
    path = target / f"{name}.toml"
    if not path.exists():
        lines = [f"{key} = {json.dumps(value)}\n" for key, value in settings.items()]
        path.write_text("".join(lines), encoding="utf-8")
    return path
