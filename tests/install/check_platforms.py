"""`make platforms`: see that the dependencies resolve to wheels on machines that we cannot run."""

import subprocess
import sys
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[2] / "pyproject.toml"
PLATFORMS = {
    "Windows": "x86_64-pc-windows-msvc",
    "Intel Mac": "x86_64-apple-darwin",
    "Apple silicon": "aarch64-apple-darwin",
}
SHOWN = ("numba", "numpy", "pandas", "scipy")


def main():
    status = 0
    for name, platform in PLATFORMS.items():
        for python in ("3.11", "3.12", "3.13"):
            target = [f"--python-platform={platform}", f"--python-version={python}"]
            command = ["pip", "compile", PROJECT, "--extra=cluster", "--extra=fetch", *target]
            done = subprocess.run(
                [sys.executable, "-m", "uv", *command, "--only-binary=:all:"],
                capture_output=True,
                encoding="utf-8",
            )
            pins = [line for line in done.stdout.splitlines() if line.partition("==")[0] in SHOWN]
            print(f"{name}, Python {python}: {done.stderr if done.returncode else ', '.join(pins)}")
            status |= done.returncode
    return status


if __name__ == "__main__":
    sys.exit(main())
