"""Choosing a folder by clicks, on the machine that runs JupyterLab."""

import os
from pathlib import Path
from typing import Any

import ipywidgets
import psutil

from neurolib import count, listing

from ...viz import paragraph


class FolderPicker:
    """`button` unfolds `box`, in which a click enters a folder. The choice goes into `field`."""

    def __init__(self, field: ipywidgets.Text) -> None:
        self._field, self._folder = field, Path.cwd()
        self.button = ipywidgets.Button(description="Choose…", layout={"width": "100px"})
        self.menu = ipywidgets.Select(rows=7, layout={"width": "592px", "max_width": "98%"})
        self.take = ipywidgets.Button(description="Use this folder", button_style="primary")
        self.place = ipywidgets.HTML()
        layout = {"display": "none", "margin": "0 0 8px 128px"}
        self.box = ipywidgets.VBox([self.place, self.menu, self.take], layout=layout)
        self.button.on_click(self._unfold)
        self.take.on_click(self._take)
        self.menu.observe(lambda change: self._enter(change.new) if change.new else None, "value")

    def _unfold(self, _button: Any) -> None:
        self.box.layout.display = None if self.box.layout.display else "none"
        typed = self._field.value.strip()
        self._enter(Path(typed).absolute() if os.path.isdir(typed) else Path.cwd().parent)  # noqa: PTH112 (Path's can raise)

    def _enter(self, folder: Path) -> None:
        try:
            entries = [entry for entry in os.scandir(folder) if not entry.name.startswith(".")]
            folders = sorted((entry.name for entry in entries if entry.is_dir()), key=str.casefold)
            files = sorted(entry.name for entry in entries if not entry.is_dir())
            contents = f"holds {count(len(files), 'file')}: {listing(files, most=3)}." * bool(files)
        except OSError as error:
            folders, contents = [], f"cannot be opened: {error.strerror}."
        ways_out = [("↑ Up one folder", folder.parent)]
        if folder == folder.parent:  # Windows has a top folder for each drive
            drives = (Path(drive.mountpoint) for drive in psutil.disk_partitions())
            ways_out = [(str(drive), drive) for drive in drives if drive == drive.parent != folder]
        self._folder = folder
        self.place.value = paragraph(contents, str(folder))._repr_html_()
        self.menu.value = None  # or the new list would choose its first entry
        self.menu.options = [*ways_out, *((name, folder / name) for name in folders)]

    def _take(self, _button: Any) -> None:
        self.box.layout.display = "none"
        self._field.value = str(self._folder)
