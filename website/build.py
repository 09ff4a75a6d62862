"""Build the site from the catalogue and the docs, with Sphinx."""

import argparse
import json
import re
import shutil
import sys
import tempfile
from contextlib import closing
from pathlib import Path
from typing import Any
from urllib.parse import unquote

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
sys.path.append(str(ROOT / "docs"))

from answers import TOPS, answer, requests  # noqa: E402
from sphinx.application import Sphinx  # noqa: E402

from trunkquad import TrunkquadError  # noqa: E402
from trunkquad.catalogue import folder_of  # noqa: E402
from trunkquad.support import InputError, Processes, core_count  # noqa: E402

# What the manual links to, at the same places as in the repository.
_SOURCES = (
    "README.md",
    "CONTRIBUTING.md",
    "CITATION.cff",
    "docs",
    "examples",
    "schema/rule.schema.json",
)
_FOR_THE_FIRST_PAGE = (
    "address",
    "title",
    "points",
    "gauss",
    "saving",
    "published",
    "python",
    "downloads",
)


def build(out: Path, catalogue: str | None = None, tops: Any = TOPS) -> None:
    """The site appears at `out` whole, or not at all."""
    if out.exists():
        raise InputError(f"{out} exists; remove it, or name another folder")
    folder = folder_of(catalogue)
    out.parent.mkdir(parents=True, exist_ok=True)
    with (
        tempfile.TemporaryDirectory(dir=out.parent) as scratch,
        closing(Processes(core_count())) as workers,
    ):
        source, site = Path(scratch, "source"), Path(scratch, "site")
        jobs = [
            workers.submit(answer, (request, folder, site)) for request in requests(folder, tops)
        ]
        _gather(source)
        _run_sphinx(source, site, [job.result() for job in jobs], tops)
        if broken := broken_links(site):
            raise InputError(f"broken links: {', '.join(broken[:5])}")
        site.rename(out)


def _gather(source: Path) -> None:
    for name in _SOURCES:
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    for name in ("index.md", "rules.md"):
        shutil.copy(HERE / name, source)


def _run_sphinx(source: Path, site: Path, answers: list[dict[str, Any]], tops: Any) -> None:
    def rule_pages(_: Sphinx) -> Any:
        return (
            (f"{a['address']}/index", {"a": a, "title": a["title"]}, "rule.html") for a in answers
        )

    def fill_in(
        _app: Sphinx, page: str, _template: str, context: dict[str, Any], _tree: Any
    ) -> Any:
        context.update(answers=answers, tops=tops)
        return {"index": "picker.html", "rules": "list.html"}.get(page)

    app = Sphinx(source, HERE, site, source / ".doctrees", "html", status=None, warningiserror=True)
    app.connect("html-collect-pages", rule_pages)
    app.connect("html-page-context", fill_in)
    app.build()
    if app.statuscode:
        raise InputError("Sphinx had warnings, which are above")
    table = {a["key"]: {name: a[name] for name in _FOR_THE_FIRST_PAGE} for a in answers if a["key"]}
    for entry in table.values():
        entry["downloads"] = entry["downloads"] and entry["downloads"]["rows"][0]["files"]
    text = f"const ANSWERS = {json.dumps(table, separators=(',', ':'))};\n"
    (site / "_static" / "answers.js").write_text(text, "utf-8")


def broken_links(site: Path) -> list[str]:
    targets = {
        (page.parent, link)
        for page in site.rglob("*.html")
        for link in re.findall(r'<[^<>]*\b(?:href|src)="([^"#?:]+)[#?"]', page.read_text("utf-8"))
    }
    return sorted(
        f"{folder / link}" for folder, link in targets if not (folder / unquote(link)).exists()
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="a folder that does not exist yet")
    parser.add_argument("--catalogue", metavar="DIR", help="a catalogue other than the package's")
    arguments = parser.parse_args()
    try:
        build(arguments.out.resolve(), arguments.catalogue)
    except TrunkquadError as error:
        sys.exit(f"build.py: {error}")
