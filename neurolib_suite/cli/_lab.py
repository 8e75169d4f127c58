"""`neurolib lab`: JupyterLab on a folder of notebooks."""

import os
import signal
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_server.base.handlers import AuthenticatedFileHandler
from jupyter_server.services.kernels.kernelmanager import MappingKernelManager
from jupyterlab.labapp import LabApp

from ._copies import WELCOME

_SETTINGS = {
    "LabApp.default_url": f"/lab/tree/{WELCOME.name}",
    "ServerApp.kernel_spec_manager_class": f"{__name__}.OwnKernelOnly",
    "ContentsManager.files_handler_class": f"{__name__}.ReportFiles",
    "ServerApp.answer_yes": "True",  # one Ctrl-C is enough
    # Each of these three would otherwise call a site.
    "LabApp.news_url": "None",
    "LabApp.check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
    "LabApp.extension_manager": "readonly",
}


def serve(folder: Path, arguments: Sequence[str]) -> None:
    """Run JupyterLab in this process until Ctrl-C. `arguments` are its own."""
    os.chdir(folder)
    settings = _SETTINGS | {"ServerApp.root_dir": str(Path.cwd())}
    if "transport_encryption" in MappingKernelManager.class_trait_names():
        settings["MappingKernelManager.transport_encryption"] = "auto"
    # On Windows, or without a terminal, Jupyter shuts its kernels down on SIGTERM alone.
    signal.signal(signal.SIGINT, lambda *_: signal.raise_signal(signal.SIGTERM))
    flags = [f"--{key}={value}" for key, value in settings.items()]
    server = LabApp.initialize_server([*flags, *arguments])
    server.web_app.settings["page_config_hook"] = _without_prompts
    server.start()


class OwnKernelOnly(KernelSpecManager):
    """No search path, so a stale user kernel named python3 cannot win over this interpreter."""

    def _kernel_dirs_default(self) -> list[str]:
        return []


class ReportFiles(AuthenticatedFileHandler):
    """Jupyter's /files/, with a sandbox in which the pages of a report work.

    Jupyter lets a page run scripts but takes away its origin, and so refuses the links on it.
    A page asked for with ?no-scripts gets the reverse. A report may also save its figures.
    """

    @property
    def content_security_policy(self) -> str:
        policy = super().content_security_policy
        if "no-scripts" in self.request.query_arguments:
            sandbox = "sandbox allow-same-origin allow-downloads"
            return policy.replace("sandbox allow-scripts", sandbox)
        return policy + (" allow-downloads" if self.request.path.endswith("/report.html") else "")


def _without_prompts(_handler: Any, page: dict[str, Any]) -> dict[str, Any]:
    """Otherwise the page offers the news that is turned off, and looks for extensions to build."""
    disabled = [*page["disabledExtensions"], "@jupyterlab/apputils-extension:announcements"]
    return page | {"disabledExtensions": disabled, "buildCheck": False}
