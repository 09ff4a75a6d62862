"""A small site, served below a sub-path and used in Chromium."""

import shutil
import threading
from dataclasses import replace
from functools import partial
from html.parser import HTMLParser
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from answers import Request, answer
from build import broken_links, build
from make_counts import unproved
from playwright.sync_api import expect, sync_playwright

import trunkquad
from trunkquad.catalogue import SHIPPED, all_entries

HOSTILE = '<img src=x onerror="document.title=1"> {{ 7*7 }} </script>'
TOPS = {"hex": (4, 2), "triangle": (1, 5), "pyramid": (1, 1), "wedge": (1, 1)}
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]

# One worker builds the site once.
pytestmark = [pytest.mark.xdist_group("site"), pytest.mark.slow]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    root = tmp_path_factory.mktemp("site")
    for rule in (trunkquad.rule("hex", 4), trunkquad.rule("triangle", total_degree=5)):
        signed = replace(rule.provenance, authors=(HOSTILE,), method=f"imported: {HOSTILE}")
        (root / "catalogue" / rule.cell).mkdir(parents=True)
        trunkquad.save(replace(rule, provenance=signed), root / "catalogue" / rule.cell / "a.json")
    build(root / "served" / "project", root / "catalogue", TOPS)
    return root / "served" / "project"


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture
def page(site):
    """At the first page. Afterwards: nothing failed to load, or came from elsewhere."""
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not installed")
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=site.parent))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    base, asked, faults = f"http://127.0.0.1:{server.server_port}/project/", [], []
    with server, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=QUIET).new_page()
        page.on("request", lambda request: asked.append(request.url))
        page.on("response", lambda response: response.status < 400 or faults.append(response.url))
        page.on("pageerror", lambda error: faults.append(error))
        page.goto(base)
        yield page
        server.shutdown()
    assert faults == []
    assert all(url.startswith((base, "data:")) for url in asked)


def test_pick_a_rule_download_it_and_verify_it(page, tmp_path):
    expect(page.locator("#points")).to_have_text(str(len(trunkquad.rule("hex", 4))))
    expect(page.locator("#bars")).to_contain_text("Published74Gauss125")
    for name, value in {"cell": "triangle", "form": "total", "degree": "5"}.items():
        page.select_option(f"[name={name}]", value)
    expect(page.locator("#points")).to_have_text("7")
    assert page.url.endswith("#triangle/total/5/none")
    page.reload()
    assert len(eval(page.inner_text("#python"))) == 7
    page.click("#page")
    assert page.url.endswith("/project/rules/triangle/integral-5-total/index.html")
    expect(page.get_by_text("proved: an exact rule lies within")).to_be_visible()
    assert page.eval_on_selector(".answer img", "async i => (await i.decode(), i.complete)")
    links = page.locator("article a[download]").all()
    assert len(links) == 13
    for link in links[::2] + links[-4:-1]:
        with page.expect_download() as download:
            link.click()
        path = tmp_path / download.value.suggested_filename
        download.value.save_as(path)
        assert trunkquad.verify(path, "triangle", total_degree=5).points == 7
        assert trunkquad.verify(path, "triangle", total_degree=5)


def test_a_pyramid_gets_the_safe_form_and_other_codes_conventions(page, site):
    page.select_option("[name=cell]", "pyramid")
    assert page.url.endswith("#pyramid/all/1/none")
    assert eval(page.inner_text("#python")) == trunkquad.rule("pyramid", 1)
    page.select_option("[name=cell]", "wedge")
    assert page.url.endswith("#wedge/mass/1/none")
    for name, words in (("pyramid/all-1", "at z = 0"), ("wedge/mass-1", "and [-1,1]")):
        (path,) = (site / "rules" / name).glob("*_mixed.txt")
        report = trunkquad.verify(path)
        assert (report.valid, words in report.assumptions[0]) == (True, True)


def test_by_keyboard_on_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 740})
    page.focus("[name=cell]")
    for key in ("Tab", "Tab", "ArrowUp", "Tab", "End"):
        page.keyboard.press(key)
    expect(page.locator("#name")).to_have_text("Hex trunk mass, degree 3, fully symmetric")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    for key in ["Tab"] * 5 + ["Enter"]:
        page.keyboard.press(key)
    page.wait_for_url("**/rules/hex/mass-3-full/index.html")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_contributors_words_stay_text(page):
    page.click("#page")
    expect(page.locator("#authors")).to_have_text(HOSTILE)
    expect(page.locator("#method")).to_contain_text(HOSTILE)
    assert page.locator("article img").count() == 1


class Links(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.links, self.ids = set(), set()
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.ids |= {value for name, value in attributes if name == "id"}
        self.links |= {value for name, value in attributes if name in ("href", "src")}


def test_no_link_is_broken(site):
    pages = {path: Links(path) for path in site.rglob("*.html")}
    assert len(pages) > 50
    for path, parsed in pages.items():
        for link in (link for link in map(urlsplit, parsed.links) if not link.scheme):
            target = (path.parent / unquote(link.path)).resolve() if link.path else path
            assert target.exists(), (path, link)
            assert not link.fragment or link.fragment in pages[target].ids, (path, link)


def test_the_build_finds_a_broken_link_and_overwrites_nothing(tmp_path):
    (tmp_path / "a.html").write_text('<a href="a.html#top">a</a> <img src="gone.svg">')
    assert broken_links(tmp_path) == [str(tmp_path / "gone.svg")]
    with pytest.raises(trunkquad.InputError, match="exists"):
        build(tmp_path)


@pytest.mark.parametrize("width", [360, 1300])
def test_the_pickers_boxes_do_not_overlap(page, width):
    page.set_viewport_size({"width": width, "height": 800})
    for label in page.locator("#picker label").all():
        outer, inner = label.bounding_box(), label.locator("select").bounding_box()
        assert inner["x"] + inner["width"] <= outer["x"] + outer["width"] + 1


def test_a_shipped_rules_page_says_whether_it_is_proved(tmp_path):
    def proof(name):
        (entry,) = (e for e in all_entries(SHIPPED) if f"{e.cell}/{e.name}" == name)
        return answer((Request(entry.space, entry.symmetry), SHIPPED, tmp_path))["proof"]

    name, reason = next(each for each in unproved().items() if "equations" in each[1])
    assert proof(name) == f"not proved: {reason}"
    assert proof("quad/" + Path(trunkquad.rule("quad", 3).source).name).startswith("proved")
