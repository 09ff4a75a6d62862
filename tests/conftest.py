import os
import shutil
from importlib.util import find_spec
from pathlib import Path

import pytest
from hypothesis import Phase, settings

# The tests, and the programs that they start, read a frozen catalogue. So a contributed rule
# changes no count that they depend on. Only those in shipped/ look at catalogue/rules.
os.environ["_TRUNKQUAD_TEST_CATALOGUE"] = str(Path(__file__).parent / "data" / "catalogue-5e2f24a")

from helpers import library

from trunkquad._cli import main
from trunkquad.catalogue import SHIPPED

# Shrinking a failure can take minutes here, and a seeded one repeats as it is.
settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    phases=[Phase.generate],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def compilation_cache(tmp_path_factory):
    """Shared by the tests' workers, and kept out of the user's home."""
    os.environ["JAX_COMPILATION_CACHE_DIR"] = str(tmp_path_factory.mktemp("jax"))


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command in an empty folder. Gives its exit code, output and error output."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("GITHUB_ACTIONS", raising=False)

    def run(line, *more):
        try:
            code = main([*line.split(), *map(str, more)])
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def catalogue_copy(tmp_path):
    return shutil.copytree(SHIPPED, tmp_path / "copy")


def pytest_configure(config):
    # The workers inherit this. With a thread for each core in each, they would wait on one another.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Keep marked tests on one worker, without needing pytest-xdist where it is not installed.
    if getattr(config.option, "dist", None) == "load":
        config.option.dist = "loadgroup"
    if hasattr(config, "workerinput"):
        config.option.loadgroup = True


@pytest.fixture(autouse=True)
def skip_searches_without_jax(monkeypatch):
    if not find_spec("jax"):
        monkeypatch.setattr("trunkquad.generator._searching.workers.find_spec", library)
