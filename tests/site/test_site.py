"""The manual's site, opened from disk with no network. `nox -s docs` builds it, and then runs these."""

from functools import cache
from html.parser import HTMLParser
from urllib.parse import unquote, urlsplit

import pytest

import replicate
from tests.docs import PAGES, ROOT

SITE = ROOT / "build" / "site"
NAMES = [page.removesuffix(".md") + ".html" for page in PAGES] + ["search.html", "genindex.html"]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.ids, self.links = set(), set()
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.ids |= {value for name, value in attributes if name == "id"}
        self.links |= {value for name, value in attributes if name in ("href", "src")}


parsed = cache(Page)


@pytest.fixture(scope="module")
def phone(browser):
    context = browser.new_context(viewport={"width": 360, "height": 800}, offline=True)
    yield context
    context.close()


@pytest.fixture
def visit(phone):
    """Opens a page, and afterwards requires that it logged no error and asked only for the site's files."""
    page, complaints, requests = phone.new_page(), [], []
    page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    for event in ("pageerror", "requestfailed"):
        page.on(event, lambda what: complaints.append(what))
    page.on("request", lambda asked: requests.append(asked.url))

    def open_page(name):
        page.goto(f"{SITE.as_uri()}/{name}")
        return page

    yield open_page
    page.close()
    assert complaints == []
    assert [url for url in requests if not url.startswith(SITE.as_uri())] == []


@pytest.mark.parametrize("name", NAMES)
def test_every_link_and_anchor_leads_somewhere_in_the_site(name):
    for link in map(urlsplit, parsed(SITE / name).links):
        if not link.scheme:
            target = (SITE / name).parent / unquote(link.path) if link.path else SITE / name
            assert target.is_file(), link
            assert target.resolve().is_relative_to(SITE.resolve()), link
            assert not link.fragment or unquote(link.fragment) in parsed(target.resolve()).ids, link


@pytest.mark.parametrize("name", NAMES)
def test_a_page_fits_a_phone_with_its_pictures_and_no_raw_mathematics(visit, name):
    page = visit(name)
    assert page.evaluate("document.documentElement.scrollWidth <= document.documentElement.clientWidth")
    assert page.evaluate("[...document.images].filter(image => !image.naturalWidth).map(i => i.src)") == []
    page.evaluate("document.querySelectorAll('pre, code, .sig').forEach(code => code.remove())")
    assert "$" not in page.text_content("article")


def test_mathematics_is_typeset(visit):
    fraction = visit("docs/gallery.html").locator("math[display=block] mfrac").first
    above, below = (part.bounding_box() for part in fraction.locator("> *").all())
    assert above["y"] + above["height"] <= below["y"]


@pytest.mark.parametrize(("term", "title"), [("chemotaxis", "Gallery"), ("load_model", "load_model")])
def test_search_finds_a_term(visit, term, title):
    visit(f"search.html?q={term}").locator("ul.search a", has_text=title).first.wait_for()


def test_the_entrance_leads_to_a_navigation_with_every_page(visit):
    page = visit("index.html")
    page.wait_for_url("**/docs/index.html")
    assert page.locator(".sidebar-tree a").count() == len(PAGES) - 1


def test_the_reference_has_the_public_names_and_no_others():
    shown = {each.removeprefix("replicate.") for each in parsed(SITE / "docs" / "reference.html").ids}
    assert shown >= {*replicate.__all__, "Model.at", "Diagram.only", "Equilibria.to_xarray"}
    assert not shown & {"Model.require", "InputError.add_note"}
    assert [name for name in shown if "._" in name] == []
