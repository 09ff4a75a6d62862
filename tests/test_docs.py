"""The examples in the README and the docs run, and the tables of counts are current."""

import os
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import make_counts
import pytest
from helpers import ROOT

import trunkquad

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]

OPTIONAL = {"jax": "generate|campaign", "mfem": "import mfem", "ngsolve": "import ngsolve"}

# These run a job on this machine, in place of SLURM.
# The job's script is read at once, because dask-jobqueue deletes it as soon as sbatch returns.
SBATCH = """#!/bin/sh
job=$(cat "$1")
setsid bash -c "$job" >/dev/null 2>&1 &
echo "Submitted batch job $!"
"""
SCANCEL = '#!/bin/bash\nkill -9 -- "-$1"\n'


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


@pytest.fixture
def workplace(tmp_path):
    """A stand-in for a clone, with the files that the examples take for granted."""
    for folder in ("tables", "before", "catalogue/rules", "bin", "mine/quad"):
        (tmp_path / folder).mkdir(parents=True)
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "pyproject.toml").touch()
    for name in ("tables/quad4.txt", "better.txt"):
        (tmp_path / name).write_text(trunkquad.export("quad", 4))
    trunkquad.save(trunkquad.rule("quad", 3), tmp_path / "mine" / "quad" / "start.json")
    for name, script in {"sbatch": SBATCH, "scancel": SCANCEL}.items():
        (tmp_path / "bin" / name).write_text(script)
        (tmp_path / "bin" / name).chmod(0o755)
    return tmp_path


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda p: p.name)
def test_examples_run(page, workplace):
    if page.name == "verifying.md":
        trunkquad.save(trunkquad.rule("quad", 3), workplace / "found.json")
    path = [workplace / "bin", Path(sys.executable).parent, os.environ["PATH"]]
    loopback = "{'host': '127.0.0.1', 'dashboard_address': '127.0.0.1:0'}"
    environment = os.environ | {
        "PATH": os.pathsep.join(map(str, path)),
        "DASK_JOBQUEUE__SLURM__SCHEDULER_OPTIONS": loopback,
    }
    for language, code in blocks(page):
        if any(re.search(use, code) and not find_spec(name) for name, use in OPTIONAL.items()):
            pytest.skip("an example needs a package that has no wheel for this platform")
        code = re.sub(r"--time-limit \d+", "--time-limit 5", code)
        if language not in ("python", "sh") or page.name == "fenicsx.md":
            continue  # test_dolfinx.py runs that page
        if language == "python":
            calls = "".join(f"{name}()\n" for name in re.findall(r"def (test_\w+)", code))
            command = [sys.executable, "-c", code + calls]
        else:
            # Installing, running the tests and building the site are the work of .ci/run.
            code = re.sub(r"pip install [^&\n]*(&& )?|pytest -n 2|python website/.*", "", code)
            command = ["bash", "-ec", code]
        done = subprocess.run(
            command, cwd=workplace, env=environment, capture_output=True, text=True, timeout=150
        )
        assert done.returncode == 0, f"{code}\n{done.stdout}\n{done.stderr}"


def test_the_tables_of_counts_are_current():
    for page, text in make_counts.pages().items():
        assert "<!-- counts: " in text
        assert page.read_text("utf-8") == text, "run: python docs/make_counts.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        assert target.startswith("https://") or (page.parent / target).exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", (page.parent / target).read_text("utf-8"))
            # GitHub and the site drop a heading's punctuation from its anchor.
            words = [re.sub(r"[^\w -]", "", heading.lower()) for heading in headings]
            assert anchor in [heading.replace(" ", "-") for heading in words]
