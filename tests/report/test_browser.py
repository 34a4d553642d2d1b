import re

import pytest

from replicate import write_report

PAGES = ["index.html", "paper-sample.html"]


@pytest.fixture(scope="module")
def site(results, tmp_path_factory):
    return write_report(results, tmp_path_factory.mktemp("a report")).parent


@pytest.fixture(params=[1280, 360], ids=["desktop", "phone"])
def visit(request, browser, site):
    """Opens a page, and afterwards requires that it logged nothing and asked only for the site's files."""
    context = browser.new_context(viewport={"width": request.param, "height": 800}, offline=True)
    page, complaints, requests = context.new_page(), [], []
    for event in ("console", "pageerror", "requestfailed", "dialog"):
        page.on(event, lambda what: complaints.append(what))
    page.on("request", lambda asked: requests.append(asked.url))

    def open_page(name):
        page.goto((site / name).as_uri())
        return page

    yield open_page
    context.close()
    assert complaints == []
    assert [url for url in requests if not url.startswith(site.as_uri())] == []


@pytest.mark.parametrize("name", PAGES)
def test_a_page_fits_its_window_and_shows_hostile_text_as_text(visit, hostile, name):
    page = visit(name)
    page.evaluate("document.querySelectorAll('details').forEach(details => details.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth <= document.documentElement.clientWidth")
    text = page.inner_text("body")
    assert hostile in text
    assert "<script>alert(1)</script> {{ 7*7 }}" in text
    assert not re.search(r"Printed\s+(yes|no)\b", text)
    assert page.locator("script, [onerror]").count() == 0


def test_images_load_and_say_what_they_are(visit):
    page = visit("paper-sample.html")
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 100)") == [True] * 3
    fresh, stored = page.locator(".claim figcaption").all_inner_texts()
    assert fresh.startswith("Redrawn")
    assert stored.startswith("Shown from its golden")
    assert all("not the published figure" in caption for caption in (fresh, stored))


def test_the_filter_shows_one_verdict(visit):
    page = visit("paper-sample.html")

    def shown(verdict):
        page.check(f"input[value={verdict}]")
        return [
            claim.get_attribute("id").removeprefix("claim-") for claim in page.locator(".claim:visible").all()
        ]

    assert shown("erratum") == ["slip", "is_stable", "levels"]
    assert not page.locator("#figures").is_visible()
    assert shown("reproduced") == ["level", "closed_form", "levels"]
    assert shown("redrawn") == ["growth"]
    assert shown("not-reproduced") == ["trace"]
    assert shown("all")[8:] == ["slow"]  # what was skipped comes last


def test_the_front_page_leads_with_what_changes_a_conclusion_and_links_to_it(visit):
    page = visit("index.html")
    assert page.inner_text(".lead").startswith("3 findings: 1 changes a conclusion")
    assert page.locator(".paper img").count() == 1
    grades = [each.get_attribute("class").split()[1] for each in page.locator(".finding").all()]
    assert grades == ["conclusion", "number", "number", "doubt"]
    page.locator(".main a").first.click()
    for words in ("The state is unstable.", "Its trace is -2.", "nothing oscillates", "-k stability"):
        assert words in page.inner_text(":target")


def test_equations_are_typeset_and_a_table_is_a_table(visit):
    page = visit("paper-sample.html")
    above, below = (
        part.bounding_box() for part in page.locator(".equations mfrac").first.locator("> *").all()
    )
    assert above["y"] + above["height"] <= below["y"]
    assert "v at B = 2" in page.inner_text("#claim-levels dl")
    assert page.inner_text("#claim-levels td.erratum").split() == ["1.2", "0.5", "1"]
    assert "halved" in page.inner_text("#claim-levels caption")


def test_printing_drops_the_controls_and_keeps_the_evidence(visit):
    page = visit("paper-sample.html")
    evidence = page.locator("#claim-closed_form details dd").first
    assert not evidence.evaluate("element => element.checkVisibility()")
    page.emulate_media(media="print")
    assert not page.locator(".filter").is_visible()
    assert evidence.evaluate("element => element.checkVisibility()")
