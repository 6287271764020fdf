"""Mark a written answer in nbgrader's interface, in a real browser."""

import re
import subprocess
import sys

import psutil
import pytest
from nbformat.v4 import new_markdown_cell
from playwright.sync_api import expect

from book._tools import mathjax
from book.assignments.course.folder import REPOSITORY
from tests.course.classroom import MARKUP, RUBRIC, Classroom, save, small_set
from tests.site.browser import Tab

NAME = "Exam (Prüfung) 2"


@pytest.fixture
def room(tmp_path):
    save(tmp_path / f"sets/{NAME}/{NAME}.ipynb", small_set(NAME))
    room = Classroom(tmp_path / "my course [é]?", NAME)
    assert room.run("handouts", "--source", tmp_path / "sets", "--no-check") == 0
    return room


@pytest.fixture
def address(room, tmp_path):
    written = f"{MARKUP}\n\n<!-- left open\n\n![photo](attachment:lost.png)"
    work = room.solved("YOUR ANSWER HERE")
    work.cells.insert(-1, new_markdown_cell(written))
    room.grade(save(tmp_path / "Zoë Sample.ipynb", work))
    command = [sys.executable, "-m", "book.assignments.course", "mark", "--no-browser"]
    command += ["--port", "0", "--course", room.root]
    with subprocess.Popen(
        command, cwd=REPOSITORY, stdout=subprocess.PIPE, encoding="utf-8"
    ) as server:
        try:
            url = re.search(r"http://\S+", server.stdout.readline())[0]
            yield url
            sockets = psutil.Process(server.pid).net_connections()
            assert {socket.laddr.ip for socket in sockets} == {"127.0.0.1"}
        finally:
            server.terminate()


def test_a_mark_and_a_comment_reach_the_reports(browser, room, address):
    with Tab(browser) as tab:
        page = tab.page
        page.goto(address.partition("?")[0])
        assert "/login" in page.url  # no token, no marks
        page.goto(address)
        page.get_by_role("link", name=NAME).click()
        page.wait_for_url("**/gradebook/Exam*")
        page.locator("tbody").get_by_role("link", name=NAME).click()
        page.get_by_role("link", name="Submission #1").click()
        page.wait_for_selector("#proof.needs_manual_grade")
        page.wait_for_selector("#proof-comment[placeholder]")
        expect(page.locator("body")).to_contain_text(RUBRIC)
        expect(page.locator(".nbgrader_cell:has(#proof)")).to_contain_text("<!-- left open")
        assert page.title() == NAME and page.locator("img").count() == 0
        if mathjax.SCRIPT.exists():
            page.wait_for_function("MathJax.loaded")
            assert page.locator("mjx-container").count() == 1 and tab.outside == []

        def enter(field, text):
            page.locator(field).select_text()
            page.keyboard.type(text)
            page.locator(field).blur()

        for field, text in (
            ("#double-hidden_extra_credit", "0,25"),
            ("#proof-comment", "Good, but is a < b?"),
            ("#proof", "3,5"),
        ):
            with page.expect_response(lambda response: response.request.method == "PUT") as saved:
                enter(field, text)
            assert saved.value.ok

        warnings = []
        page.on("dialog", lambda dialog: warnings.append(dialog.message) or dialog.accept())
        for text in ("35", "-1", "3/4", "1,2,3", "three"):
            enter("#proof", text)
            expect(page.locator("#proof")).to_have_value("3.5")
            assert warnings.pop() == f'"{text}" was not saved. Type a number from 0 to 4.'

    assert room.run("report", NAME) == 0
    row = room.marks()["Zoë Sample"]
    assert (row["proof"], row["total"], row["status"]) == ("3.5", "9.75", "complete")
    assert "Good, but is a &lt; b?" in room.feedback("Zoë Sample")
    assert "3.5 / 4" in room.feedback("Zoë Sample")
