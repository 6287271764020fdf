"""Give a course its paper of some name, and write the two files to print."""

import re
import secrets
import unicodedata

from markupsafe import Markup

from ..folder import Course, CourseError
from ..pages import PAGES
from ..papers import how_to_enter, load_papers, refuse_forgotten, save_papers, sittings
from ..sources import course_sources, find_sources, set_name
from ..typeset import markdown
from .drawing import draw_paper
from .roles import Role, ask, assign, how_it_counts

_PUNCTUATED = re.compile(r'<span class="formula">(?:(?!</span>).)*</span>[.,:;?]', re.DOTALL)


def exam_name(course: Course, typed: str) -> str:
    """The name of an exam. It must serve as a folder, and as a word in WEIGHTS."""
    plain = unicodedata.normalize("NFC", typed).strip()
    if not re.fullmatch(r"[^\W_][\w -]{0,29}", plain):
        raise CourseError(
            f"{typed!r} cannot name an exam. Use up to 30 letters, digits, spaces and hyphens, "
            "and start with a letter or a digit, as in SET=final or SET=final-2."
        )
    name = set_name(course, plain)
    refuse_forgotten(course, name)
    sets = course_sources(course) | find_sources(course.root / "source")
    if name not in load_papers(course) and (name in sets or course.received(name).exists()):
        raise CourseError(
            f"There is a set {name!r} already. Give the exam another name, with SET=."
        )
    return name


def for_print(source: str) -> Markup:
    """A text as HTML, in which no line starts with the full stop after a formula."""
    html = _PUNCTUATED.sub(r'<span class="unbroken">\g<0></span>', str(markdown(source)))
    # Chromium pads a slightly enlarged bracket to the width of the largest.
    return Markup(html.replace('minsize="1.2em" maxsize="1.2em"', 'stretchy="false"'))


def write_exam(course: Course, name: str, role: Role) -> None:
    """Draw the paper unless the course has it, and record how it counts."""
    papers = load_papers(course)
    if is_new := name not in papers:
        if role == Role() and sittings(papers):
            raise CourseError(ask(course, papers, name))
        papers[name] = draw_paper(secrets.token_hex(16), list(papers.values()))
    if is_new or role != Role():
        assign(course, papers, name, role)
    save_papers(course, papers)
    if not is_new:
        print(f"{name} was drawn earlier, and its questions stay as they are.")
    paper = papers[name]

    for file in ("paper", "marking-scheme"):
        page = PAGES.get_template(f"exam/{file}.html.j2").render(
            name=name, paper=paper, markdown=for_print
        )
        course.write_report(path := course.root / "exams" / name / f"{file}.html", page.encode())
        print(f"Wrote {path}")
    print(f"{name} has {len(paper.problems)} questions and {paper.marks} marks, for two hours.")
    print(how_it_counts(course, name, paper))
    print(f"After the exam: {how_to_enter(course, name)}")
