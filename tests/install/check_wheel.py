"""`make wheel`: build the package, and use it from a new environment as a stranger would.

python tests/install/check_wheel.py [--python 3.13] [--source git+file:///path/to/clone]
"""

import argparse
import json
import os
import shlex
import subprocess
import sys
import tarfile
import time
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.request import ProxyHandler, build_opener

ROOT = Path(__file__).resolve().parents[2]
SCRIPTS = "Scripts" if os.name == "nt" else "bin"
UV = [sys.executable, "-m", "uv", "--quiet"]


def tracked_files():
    return subprocess.check_output(["git", "ls-files"], cwd=ROOT, encoding="utf-8").splitlines()


def build(folder):
    """The wheel, made from the sdist. Neither may hold a file that git does not."""
    subprocess.check_call([*UV, "build", "--python", sys.executable, "--out-dir", folder, ROOT])
    (sdist,), (wheel,) = folder.glob("*.tar.gz"), folder.glob("*.whl")
    tracked = tracked_files()
    with tarfile.open(sdist) as archive:
        strays = {name.partition("/")[2] for name in archive.getnames()} - {*tracked, "PKG-INFO"}
    assert not strays, f"The sdist holds files that git does not: {sorted(strays)}"
    expected = {name for name in tracked if name.startswith(("neurolib/", "neurolib_suite/"))}
    expected |= {
        f"neurolib_suite/{name}" for name in tracked if name.startswith(("notebooks/", "data/"))
    }
    with zipfile.ZipFile(wheel) as archive:
        packed = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert packed == expected, f"Missing from the wheel, or stray: {sorted(packed ^ expected)}"
    return wheel


def check_library_alone(source, python, folder):
    """With the two commands of docs/installing.md."""
    page = (ROOT / "docs" / "installing.md").read_text(encoding="utf-8")
    environment = folder / "library"
    subprocess.check_call([*UV, "venv", "--python", python, environment])
    for line in page.split("## The library alone")[1].split("```")[1].strip().splitlines():
        words = [source if word == "." else word for word in shlex.split(line)]
        subprocess.check_call([*UV, *words, "--python", environment])
    script = Path(__file__).with_name("use_library.py")
    subprocess.check_call([environment / SCRIPTS / "python", "-I", script], cwd=folder)


def check_report(command, folder, variables):
    small = ["--only=02", "--set=subjects=3", "--set=seconds=21"]
    subprocess.check_call([command, "report", *small], cwd=folder, env=variables)
    results = folder / "reports" / "demo-eeg"
    assert b"Simulated cohort" in (results / "index.html").read_bytes()
    assert b"sub-009" in (results / "02_multiscale_entropy" / "features.csv").read_bytes()


def check_lab(command, folder, variables):
    jupyter = folder / "jupyter"
    variables = variables | {
        f"JUPYTER_{x}_DIR": str(jupyter) for x in ("CONFIG", "DATA", "RUNTIME")
    }
    jupyter.mkdir()
    unattended = {"open_browser": False, "allow_root": True, "log_level": "ERROR"}
    settings = json.dumps({"ServerApp": unattended, "LabApp": {"open_browser": False}})
    (jupyter / "jupyter_server_config.json").write_text(settings, encoding="utf-8")
    with subprocess.Popen([command, "lab"], cwd=folder, env=variables) as lab:
        try:
            deadline = time.monotonic() + 120
            while not list(jupyter.glob("jpserver-*-open.html")):  # written once it listens
                assert lab.poll() is None and time.monotonic() < deadline, "No JupyterLab started"
                time.sleep(0.2)
            server = json.loads(next(jupyter.glob("jpserver-*.json")).read_bytes())
            assert server["token"] and server["hostname"] in ("localhost", "127.0.0.1")
            direct = build_opener(ProxyHandler({}))
            direct.addheaders = [("Authorization", f"token {server['token']}")]
            page = direct.open(f"{server['url']}lab", timeout=60).read()
            assert b"anywidget" in page and b"jupyterlab-manager" in page, "Widgets would not show"
            listed = json.load(direct.open(f"{server['url']}api/contents", timeout=60))["content"]
            direct.open(f"{server['url']}api/shutdown", data=b"", timeout=60)
            lab.wait(60)
        finally:
            lab.terminate()
    copies = {
        entry["name"]: Path(server["root_dir"], entry["name"]).read_bytes() for entry in listed
    }
    ours = [ROOT / name for name in tracked_files() if name.startswith("notebooks/")]
    assert copies == {file.name: file.read_bytes() for file in ours}
    print(f"JupyterLab served {len(copies)} notebooks.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--python", default=sys.executable)
    parser.add_argument("--source", help="install this instead of a wheel built here")
    arguments = parser.parse_args()
    with TemporaryDirectory(prefix="neurolib é ") as scratch:
        folder = Path(scratch)
        source, environment = arguments.source or build(folder / "dist"), folder / "environment"
        check_library_alone(source, arguments.python, folder)
        subprocess.check_call([*UV, "venv", "--python", arguments.python, environment])
        subprocess.check_call([*UV, "pip", "install", "--python", environment, source])
        ours = ("PYTHON", "NEUROLIB_", "JUPYTER", "NUMBA_", "VIRTUAL_ENV")
        variables = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
        variables["NEUROLIB_CACHE"] = str(folder / "cache")
        for check in (check_report, check_lab):
            check(environment / SCRIPTS / "neurolib", folder, variables)
    print("The installed package works.")


if __name__ == "__main__":
    main()
