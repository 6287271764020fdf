"""The decks in Chromium, opened from their files."""

import re
import shutil

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

from book._tools import slides
from book._tools.slides import source
from tests.site.browser import Tab
from tests.site.slide_checks import faults, open_deck

FIRST = "slides/week-01.html"


def go_to(page, selector):
    """Turn to the first slide that has such an element."""
    slide = page.locator(f"section:has({selector})").first
    slide.evaluate("slide => Reveal.slide(Reveal.getSlides().indexOf(slide), 0, -1)")
    return slide


@pytest.fixture
def build(built, tmp_path):
    """Builds a deck of the test's own, beside the real site's material."""
    site = tmp_path / "html"
    shutil.copytree(built / "_static", site / "_static")
    for name in ("book", "_images", "_frames"):
        (site / name).symlink_to(built / name)

    def build(*bodies):
        text = "".join(f"## Title\n{body}\n\nNotes (1 min): Say it.\n" for body in bodies)
        (tmp_path / "week-01.md").write_text(text, encoding="utf-8")
        slides.build(site, [tmp_path / "week-01.md"])
        return site / FIRST

    return build


@pytest.mark.parametrize("name", [path.stem for path in source.all_paths()])
def test_every_slide_fits_and_is_whole(browser, built, name):
    with Tab(browser) as tab:
        open_deck(tab, built / f"slides/{name}.html")
        assert faults(tab) == []
    guide = (built / "book/reference/teaching.html").read_text(encoding="utf-8")
    assert f'href="../../slides/{name}.html"' in guide


@pytest.mark.weekly
def test_the_checks_can_fail(browser, build):
    damage = {
        "too tall": "A line.\n\n" * 14,
        "too wide": r"$$\frac{\rule{50em}{1pt}}{2}$$",
        "raw markup": "An open $x^2.",
        "px too tall": "![](#fig-first-mean-square)\n" + "A line.\n\n" * 5,
    }
    with Tab(browser) as tab:
        open_deck(tab, build("Fine.", *damage.values()))
        found = faults(tab)
    assert len(found) == len(damage)
    assert all(words in fault for words, fault in zip(damage, found, strict=True))


@pytest.mark.weekly
@pytest.mark.parametrize("tex, cause", [(r"\frac{1", "brace"), (r"\tr A", "unknown command")])
def test_a_broken_formula_fails_the_build(build, tex, cause):
    with pytest.raises(source.DeckError, match=rf"week-01\.md:3: .*{cause}"):
        build(f"Fine: $x$.\nBroken: ${tex}$.")


def test_the_next_key_answers_a_question_and_plays_an_animation(browser, built):
    with Tab(browser) as tab:
        page = open_deck(tab, built / FIRST)
        question = go_to(page, ".option")
        tick = "e => getComputedStyle(e, '::after').visibility"
        expect(question.locator(".answer")).to_be_hidden()
        assert question.locator(".right").evaluate(tick) == "hidden"
        page.keyboard.press("PageDown")
        expect(question.locator(".answer")).to_be_visible()
        assert question.locator(".right").evaluate(tick) == "visible"

        cover = go_to(page, ".cover")
        page.keyboard.press("PageDown")
        assert cover.evaluate(
            "e => e.querySelector('.cover').getAnimations({subtree: true}).length"
        )

        film = go_to(page, "[data-plays]")
        picture = film.locator(".frame-slider img")
        still = picture.get_attribute("src")
        page.keyboard.press("PageDown")
        expect(picture).not_to_have_attribute("src", still, timeout=60_000)
        film.locator("input").click()
        expect(film.locator("button")).to_have_text("Play")
        expect(film.locator("input")).not_to_be_focused()
        page.keyboard.press("ArrowRight")
        expect(film).to_have_class(re.compile("past"))
        assert not tab.errors and not tab.outside


@pytest.mark.weekly
def test_the_speaker_sees_notes_with_formulas_and_the_clocks(browser, built):
    with Tab(browser) as tab:
        page = open_deck(tab, built / FIRST)
        go_to(page, ".notes .math")
        with page.expect_popup() as opened:
            page.keyboard.press("s")
        notes = opened.value.locator(".speaker-controls-notes")
        expect(notes).to_contain_text(re.compile(r"min, from \d:\d\d to"), timeout=60_000)
        expect(notes.locator("svg path").first).to_be_visible()
        expect(opened.value.locator(".pacing")).to_be_visible(timeout=60_000)

        pane = opened.value.locator("#speaker-controls")
        assert pane.evaluate("e => (e.style.paddingBottom = '99em', e.scrollTop = 50, e.scrollTop)")
        page.evaluate("Reveal.right({skipFragments: true})")
        expect(pane).to_have_js_property("scrollTop", 0)
        assert not tab.outside


def test_paper_gets_an_animation_s_chosen_still_or_else_its_last_frame(built):
    kinds = set()
    for deck in built.glob("slides/week-*.html"):
        page = BeautifulSoup(deck.read_bytes(), "html.parser")
        for figure in page.select("figure:has([data-plays])"):
            control = figure("input")[int(figure.select_one("[data-plays]")["data-plays"])]
            is_chosen = control["value"] != "0"
            still, printed = (picture["src"] for picture in figure("img"))
            assert (printed == still) == is_chosen
            kinds.add(is_chosen)
    assert kinds == {True, False}


def test_the_hand_out_has_four_slides_a_page_and_no_answers(browser, built):
    deck = source.read(source.path_of(1))
    printed = sum(slide.title.text != "Break" for slide in deck.slides)
    with Tab(browser) as tab:
        page = open_deck(tab, built / FIRST)
        page.evaluate("Reveal.slide(Reveal.getTotalSlides() - 1)")  # as after the lecture
        for paper in ("A4", "Letter"):
            pdf = page.pdf(format=paper, landscape=True)
            assert len(re.findall(rb"/Type /Page\b", pdf)) == -(-printed // 4)
        page.emulate_media(media="print")
        expect(page.locator(".sheet:visible")).to_have_count(printed)
        expect(page.locator(":is(.answer, .notes):visible")).to_have_count(0)
        ticks = "all => all.map(e => getComputedStyle(e, '::after').visibility)"
        assert set(page.locator(".option").evaluate_all(ticks)) == {"hidden"}
        open_deck(tab, built / FIRST, "?answers")
        assert page.locator(".answer:visible").count() >= len(deck.questions)
