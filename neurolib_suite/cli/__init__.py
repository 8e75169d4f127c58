"""The `neurolib` command: report, check, lab with its form, fetch and simulate."""

from ._commands import main
