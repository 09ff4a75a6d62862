"""The manual's examples run as shown, and what scripts write into it is current."""

import doctest
import inspect
import os
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import accuracy
import make_reference
import pytest
from helpers import ROOT
from numpydoc.docscrape import NumpyDocString

import trunkquad
from trunkquad.catalogue import SHIPPED

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
LANGUAGES = ("python", "pycon", "sh", "console")

# What an example has in it, if it needs a package that has no wheel on some platforms.
OPTIONAL = {"jax": r"generate\b|campaign|search_rules", "mfem": "mfem", "ngsolve": "ngsolve"}

# These run a job on this machine, in place of SLURM.
# The job's script is read at once, because dask-jobqueue deletes it as soon as sbatch returns.
SBATCH = """#!/bin/sh
job=$(cat "$1")
setsid bash -c "$job" >/dev/null 2>&1 &
echo "Submitted batch job $!"
"""
SCANCEL = '#!/bin/bash\nkill -9 -- "-$1"\n'


def examples(page):
    if page.name == "fenicsx.md":
        return []  # in_dolfinx/test_exact_forms.py runs that page
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)
    return [(language, code) for language, code in blocks if language in LANGUAGES]


@pytest.fixture
def workplace(tmp_path, monkeypatch):
    """A stand-in for a clone, with the files that the examples take for granted."""
    for folder in ("tables", "bin", "mine/quad"):
        (tmp_path / folder).mkdir(parents=True)
    for folder in ("catalogue/rules", "before"):
        shutil.copytree(SHIPPED, tmp_path / folder)
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    shutil.copy(ROOT / "tests/data/better.txt", tmp_path)
    (tmp_path / "pyproject.toml").touch()
    (tmp_path / "tables/quad4.txt").write_text(trunkquad.export("quad", 4))
    for name, script in {"sbatch": SBATCH, "scancel": SCANCEL}.items():
        (tmp_path / "bin" / name).write_text(script)
        (tmp_path / "bin" / name).chmod(0o755)
    path = [tmp_path / "bin", Path(sys.executable).parent, os.environ["PATH"]]
    loopback = "{'host': '127.0.0.1', 'dashboard_address': '127.0.0.1:0'}"
    monkeypatch.setenv("PATH", os.pathsep.join(map(str, path)))
    monkeypatch.setenv("DASK_JOBQUEUE__SLURM__SCHEDULER_OPTIONS", loopback)
    monkeypatch.delenv("GITHUB_ACTIONS", raising=False)
    monkeypatch.chdir(tmp_path)


def run(*command):
    return subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


def run_console(code):
    """Compare what each command prints. `cat FILE` makes a file, with the text that it shows."""
    for command, shown in re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", code):
        if command.startswith("cat "):
            Path(command.removeprefix("cat ")).write_text(shown)
        printed = run("bash", "-c", command).stdout
        is_as_shown = doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS)
        assert is_as_shown, f"{command}\n{printed}"


def run_pycon(code, names):
    test = doctest.DocTestParser().get_doctest(code, names, "example", None, 0)
    outcome = doctest.DocTestRunner(verbose=False).run(test, clear_globs=False)
    assert outcome.attempted and not outcome.failed
    names.update(test.globs)


def run_script(language, code):
    if language == "python":
        calls = "".join(f"{name}()\n" for name in re.findall(r"def (test_\w+)", code))
        done = run(sys.executable, "-c", code + calls)
    else:
        # Installing, running the tests and building the site are the work of .ci/run.
        code = re.sub(r"pip install [^&\n]*(&& )?|pytest -n 2|python website/.*", "", code)
        done = run("bash", "-ec", code)
    assert done.returncode == 0, f"{code}\n{done.stdout}"


def case_for(page):
    has_searches = page.name in ("CONTRIBUTING.md", "generating.md")
    return pytest.param(page, id=page.name, marks=[pytest.mark.slow] * has_searches)


@pytest.mark.usefixtures("workplace")
@pytest.mark.parametrize("page", [case_for(page) for page in PAGES if examples(page)])
def test_examples_run_as_shown(page):
    names = {}
    for language, code in examples(page):
        if any(re.search(use, code) and not find_spec(name) for name, use in OPTIONAL.items()):
            pytest.skip("an example needs a package that has no wheel for this platform")
        code = re.sub(r"--time-limit \d+", "--attempts 8", code)
        if language == "pycon":
            run_pycon(code, names)
        elif language == "console":
            run_console(code)
        else:
            run_script(language, code)


def test_an_example_with_the_wrong_output_fails():
    with pytest.raises(AssertionError):
        run_console("$ echo 3\n4\n")
    with pytest.raises(AssertionError):
        run_pycon(">>> 1 + 2\n4\n", {})


def test_the_references_are_current():
    for page, text in make_reference.pages().items():
        assert "<!-- " in text
        assert page.read_text("utf-8") == text, "run: python docs/make_reference.py"


def test_the_reference_has_every_public_name_and_every_parameter():
    names = " ".join(make_reference.TOPICS.values()).split()
    assert {*names, "__version__"} == set(trunkquad.__all__)
    for function in filter(inspect.isfunction, (getattr(trunkquad, name) for name in names)):
        doc = NumpyDocString(inspect.getdoc(function))
        listed = {name.strip("* ") for own in doc["Parameters"] for name in own.name.split(",")}
        assert set(inspect.signature(function).parameters) - {"options"} <= listed, function
        assert doc["Examples"] and doc["Raises"], function


def test_the_page_on_accuracy_is_current_and_its_advice_holds():
    assert accuracy.table() in (ROOT / "docs/accuracy.md").read_text("utf-8")
    for p in range(3, 7):
        gauss, ours, _ = map(accuracy.wave_error, accuracy.rules(p).values())
        assert accuracy.wave_error(trunkquad.rule("hex", p + 1)) < gauss < ours


def test_the_readme_and_the_site_list_every_page():
    readme, site = ((ROOT / name).read_text("utf-8") for name in ("README.md", "website/index.md"))
    for page in (ROOT / "docs").glob("*.md"):
        assert f"(docs/{page.name})" in readme
        assert f"docs/{page.stem}\n" in site


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        assert target.startswith("https://") or (page.parent / target).exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", (page.parent / target).read_text("utf-8"))
            # GitHub and the site drop a heading's punctuation from its anchor.
            words = [re.sub(r"[^\w -]", "", heading.lower()) for heading in headings]
            assert anchor in [heading.replace(" ", "-") for heading in words]
