"""An exam: its draw, its files, and the way of its marks into the totals."""

import csv
import json
import re
import shlex
import shutil
from dataclasses import replace

import nbformat
import pytest
from bs4 import BeautifulSoup

from book.assignments.course.backups import copies_of
from book.assignments.course.commands import main
from book.assignments.course.desk.app import Desk
from book.assignments.course.exam import drawing
from book.assignments.course.exam.drawing import draw_paper
from book.assignments.course.exam.proofs import read_proofs
from book.assignments.course.exam.writing import for_print
from book.assignments.course.folder import REPOSITORY, Course
from book.assignments.course.papers import load_papers
from book.assignments.course.typeset import inline
from book.practice.questions import TEMPLATES
from tests.course.classroom import Classroom, save, small_set
from tests.course.test_formats import TOTALS, files, stored_course

ROSTER = "id,name\ns1,Alpha Sample\ns2,Beta Sample\ns3,Gamma Sample\ns4,Delta Sample\n"
BY_NAME = {template.name: template for template in TEMPLATES}


@pytest.fixture
def hall(room, tmp_path):
    """A course with a roster and the exam "final"."""
    roster = save(tmp_path / "class.csv", ROSTER.encode())
    assert room.run("exam", "final", "--roster", roster) == 0
    return Classroom(room.root, "final")


def printed(room, name="final", file="paper"):
    return (room.root / "exams" / name / f"{file}.html").read_text(encoding="utf-8")


def enter(room, name, student, total):
    """Give full marks from the first question on, until the total is used up."""
    marks = []
    for problem in load_papers(Course(room.root))[name].problems:
        marks.append(min(problem.marks, total - sum(marks)))
    typed = " ".join(map(str, marks))
    assert room.run("enter", name, "--student", student, "--marks", typed) == 0


def totals(room, *options):
    assert room.run("totals", *options) == 0
    with (room.root / "reports/totals.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["name"].split()[0]: row for row in csv.DictReader(file)}


def follow(room, message, advice):
    """Run the command on the line after this advice, split as the shell and OPTIONS split it."""
    command = re.search(f"{advice}.*\n +make exam (.*)", message)[1]
    typed = dict(word.split("=", 1) for word in shlex.split(command))
    assert room.run("exam", typed["SET"], *shlex.split(typed["OPTIONS"])) == 0


def course_marks(room, *options):
    return {name: row["course mark (100)"] for name, row in totals(room, *options).items()}


def test_each_proof_has_its_place_on_a_main_line_and_can_be_typeset():
    proofs = read_proofs()
    assert [proof.group for proof in proofs] == ["calculus"] * 4 + ["method"] * 4
    for proof in proofs:
        cells = nbformat.read(REPOSITORY / f"{proof.chapter}.ipynb", as_version=4).cells
        chapter = "\n".join(cell.source for cell in cells)
        assert f"\n## {proof.section}\n" in chapter and not proof.section.startswith("Optional")
        assert f":label: {proof.problem.kind}\n" in chapter
        assert proof.problem.marks == 15
        steps = [text for part in proof.problem.parts for _, text in part.steps]
        for text in (proof.problem.statement, *steps):
            assert not re.search(r"<code>|\$", for_print(text)), text


def test_a_paper_covers_the_course_in_two_hours_and_a_resit_is_new():
    asked = set()
    for seed in range(12):
        first = draw_paper(f"first {seed}")
        second = draw_paper(f"second {seed}", [first])
        for paper in (first, second):
            short = [BY_NAME[problem.kind] for problem in paper.problems[:-2]]
            chapters = [template.chapter for template in short]
            assert paper.marks == 80 and len(set(short)) == 11
            assert sum(template.minutes for template in short) <= 75
            assert "book/theta/weak-order" in chapters
            assert {"calculus", "cases", "theta"} <= {path.split("/")[1] for path in chapters}
            asked |= {problem.kind for problem in paper.problems}
        again = {x.kind for x in first.problems} & {x.kind for x in second.problems}
        assert len(again) <= 2 and again <= BY_NAME.keys()  # the marks must add up
    assert len(asked) > len(TEMPLATES)  # with the proofs: the seed decides


def test_once_the_templates_are_used_up_the_numbers_still_differ():
    papers = []
    for _ in range(5):
        papers.append(draw_paper("the same seed", papers))
    statements = [problem.statement for paper in papers for problem in paper.problems[:-2]]
    assert len(set(statements)) == 55


def test_every_question_of_the_bank_can_be_typeset():
    for template in TEMPLATES:
        problem = drawing._unseen(template, drawing.Dice("print"), set())
        texts = [x for part in problem.parts for x in (*part.notes, *(t for _, t in part.steps))]
        assert not re.search(r"<code>|\$", for_print("\n\n".join([problem.statement, *texts])))


def test_the_paper_holds_no_answer_and_no_seed(hall):
    paper = load_papers(Course(hall.root))["final"]
    page, scheme = printed(hall), printed(hall, file="marking-scheme")
    assert re.fullmatch("[0-9a-f]{32}", paper.seed) and paper.seed not in page + scheme
    assert "Name" in BeautifulSoup(page, "html.parser").select_one(".blank").text
    for problem in paper.problems:
        for part in problem.parts:
            assert for_print(part.text) in page
            for text in (*part.notes, *(text for _, text in part.steps)):
                assert for_print(text) in scheme and for_print(text) not in page


def test_each_course_keeps_a_paper_of_its_own(hall, new_course, tmp_path, monkeypatch):
    before = files(hall.root / "exams")
    other = Classroom(shutil.copytree(new_course, tmp_path / "other"))
    assert other.run("exam", "final") == 0 and printed(other) != printed(hall)

    enter(hall, "final", "s1", 61)
    monkeypatch.setattr(drawing, "TEMPLATES", [replace(one, marks=1) for one in TEMPLATES[:3]])
    monkeypatch.setattr(drawing, "INSTRUCTIONS", "Three hours.")
    shutil.rmtree(hall.root / "exams")
    assert hall.run("exam", "FINAL") == 0 and files(hall.root / "exams") == before
    assert hall.marks()["Alpha Sample"]["total"] == "61"


def test_a_lost_record_is_restored_and_never_drawn_again(hall, capsys):
    before, record = printed(hall), hall.root / "exams.json"
    for damage in (record.unlink, lambda: record.write_bytes(b'{"final": {')):
        damage()
        assert hall.run("exam", "final") == 0 and printed(hall) == before
    record.unlink()
    record.with_suffix(".spare.json").unlink()
    assert hall.run("exam", "final") == 1
    shutil.copy(re.search(r"Copy (.*) to that name", capsys.readouterr().err)[1], record)
    assert hall.run("exam", "final") == 0 and printed(hall) == before


def test_a_record_as_this_release_wrote_it_keeps_opening(room):
    part = {"text": "Find $x$.", "steps": [[3, "It is 1."]], "notes": []}
    problem = {"kind": "gone", "title": "Old", "text": "Let $x = 1$.", "parts": [part]}
    paper = {"seed": "0", "instructions": "Go.", "problems": [problem], "exam": "old"}
    save(room.root / "exams.json", b"\xef\xbb\xbf" + json.dumps({"old": paper}).encode())
    assert room.run("exam", "old") == 0 and "It is 1." in printed(room, "old", "marking-scheme")
    enter(room, "old", "Alpha Sample", 2)
    assert totals(room)["Alpha"]["total (3)"] == "2"


def test_a_bad_name_is_refused_and_nothing_is_drawn(room, capsys):
    for name in ("PS1", "", "../up", "a/b", "totals.csv", "a=2", "-x", "x" * 31, "two\nlines"):
        assert main(["exam", f"--course={room.root}", "--", name]) == 1
        assert "SET=" in capsys.readouterr().err
    assert not list(room.root.glob("exams*"))


def test_commands_for_notebooks_refuse_an_exam_or_leave_it_out(hall, tmp_path, capsys):
    enter(hall, "final", "s1", 40)
    before = files(hall.root)
    for command in ("grade", "handouts", "solutions", "new-set"):
        assert hall.run(command, "Final") == 1
        assert "final is an exam on paper" in capsys.readouterr().err
    assert files(hall.root) == before and hall.run("handouts") == 0
    save(hall.root / "own-sets/Final/Final.ipynb", small_set("Final"))
    assert hall.run("handouts", "--no-check") == 1 and not (hall.root / "release/Final").exists()

    desk = Desk(Course(hall.root), "key").app.test_client()
    assert "No set has submissions" in desk.get("/?token=key", follow_redirects=True).text
    assert desk.get("/set/final/").status_code == 404


def test_marks_go_in_by_question_and_back_to_the_platform(hall, tmp_path, capsys):
    assert hall.run("report", "final") == 1 and "make enter SET=final" in capsys.readouterr().err
    enter(hall, "final", "Alpha Sample", 50)
    assert hall.run("enter", "final", "--student", "s1", "--marks", "q12=7,5") == 0
    assert hall.run("adjust", "final", "--student=s1", "--points=2", "--reason=a misprint") == 0
    assert hall.run("enter", "final", "--student", "s2", "--marks", "q1=3") == 0
    for student, marks in (("s1", "q13=16"), ("Nobody Known", "q1=1"), ("s1", "1 2 3")):
        assert hall.run("enter", "final", "--student", student, "--marks", marks) == 1
    assert "make mark" not in capsys.readouterr().out
    assert {name[0]: (row["status"], row["total"]) for name, row in hall.marks().items()} == {
        "A": ("complete", "59.5"),
        "B": ("partly marked", "unmarked"),
        "G": ("no marks entered", ""),
        "D": ("no marks entered", ""),
    }
    page = hall.feedback("Alpha Sample")
    proof = load_papers(Course(hall.root))["final"].problems[-1]
    assert proof.title in page and "a misprint" in page
    assert inline(proof.parts[-1].text) in page
    assert inline(proof.parts[-1].steps[-1][1]) not in page

    sheet = (
        "Identifier,Full name,ID number,Status,Grade,Maximum Grade,Grade can be changed,"
        "Last modified (grade),Feedback comments\n"
        "Participant 1,Alpha Sample,s1,No submission,,100.00,Yes,-,\n"
        "Participant 2,Beta Sample,s2,No submission,,100.00,Yes,-,\n"
    )
    path = save(tmp_path / "grades.csv", sheet.encode())
    assert hall.run("return", "final", "--sheet", path, "--scale") == 0
    assert [row["Grade"] for row in hall.table("moodle-marks.csv")] == ["74.38", ""]


def test_one_sitting_counts_with_the_weight_of_the_exam(hall, capsys):
    for name, marks in (("ps1", "3 3 4"), ("ps2", "3 2 0")):
        for student in ("s1", "s2", "s3", "s4"):
            assert hall.run("enter", name, "--student", student, "--marks", marks) == 0
    enter(hall, "final", "s1", 40)
    enter(hall, "final", "s2", 20)
    # The better set has 100%. The exam weighs three times as much, and is not dropped.
    marks = course_marks(hall, "--best", "1", "--weights", "final=3")
    assert marks == {"Alpha": "62.5", "Beta": "43.75", "Gamma": "25", "Delta": "25"}

    assert hall.run("exam", "a resit", "--resit-of=Final") == 0
    enter(hall, "a resit", "s2", 16)
    enter(hall, "a resit", "s3", 80)
    rows = totals(hall)
    assert [row["total (100)"] for row in rows.values()] == ["55", "35", "15", "95"]
    assert rows["Alpha"]["notes"] == "dropped: ps2" and "counts: final" in rows["Beta"]["notes"]
    assert "final: no marks entered" in rows["Delta"]["notes"]
    assert course_marks(hall) == marks | {"Gamma": "100"}
    assert course_marks(hall, "--resit", "last") == marks | {"Gamma": "100", "Beta": "40"}

    assert hall.run("enter", "a resit", "--student", "s1", "--marks", "q1=1") == 0
    assert course_marks(hall, "--resit", "best")["Alpha"] == ""
    for weights in ("final=3, a resit=2", "a resit=3"):
        assert hall.run("totals", "--weights", weights) == 1
        assert "--separate" in capsys.readouterr().err
    assert hall.run("exam", "a resit", "--separate") == 0
    assert course_marks(hall)["Beta"] == "39"  # (100 + 3 * 25 + 20) / 5


def test_marks_under_the_wrong_id_can_be_undone(hall, capsys):
    enter(hall, "final", "s1", 61)
    assert hall.run("enter", "final", "--student=s1", "--marks=q1=0,5") == 0
    said = capsys.readouterr().out
    assert "add up to 61 of 80" in said and said.count("replaced") == 1
    assert "by hand: q1 0.5, q2" in said
    assert hall.run("enter", "final", "--student=s1", "--marks=q13=") == 0
    before = hall.marks()
    capsys.readouterr()
    enter(hall, "final", "s1", 7)
    undo = shlex.split(re.search("To get them back: make enter (.*)", capsys.readouterr().out)[1])
    typed = dict(word.split("=", 1) for word in undo)
    assert hall.run("enter", "final", "--student", typed["STUDENT"], "--marks", typed["MARKS"]) == 0
    assert hall.marks() == before


def test_a_slip_in_a_command_gets_advice_that_fits_an_exam(hall, capsys):
    for command, advice in (
        (("enter", "finall", "--student=s1", "--marks=q1=1"), "choose from final."),
        (("report", "finall"), "choose from final."),
        (("adjust", "final", "--student=s1", "--points=1", "--reason=x"), "Enter those first"),
    ):
        assert hall.run(*command) == 1 and advice in capsys.readouterr().err


def test_an_older_record_never_redraws_a_printed_paper(hall, capsys):
    record = hall.root / "exams.json"
    older = record.read_bytes()
    assert hall.run("exam", "resit", "--resit-of=final") == 0
    before = printed(hall, "resit")
    record.write_bytes(older)
    for command in (("exam", "resit"), ("enter", "resit", "--student=s1", "--marks=q1=1")):
        assert hall.run(*command) == 1 and "lacks it" in capsys.readouterr().err
    assert printed(hall, "resit") == before


def test_the_newest_backup_knows_how_a_paper_counts(hall):
    for option in ("--mock", "--separate"):
        assert hall.run("exam", "final", option) == 0
    record = hall.root / "exams.json"
    assert copies_of(hall.root, record)[-1].read_bytes() == record.read_bytes()


def test_a_second_paper_is_drawn_only_once_its_role_is_known(hall, capsys):
    enter(hall, "final", "s1", 20)
    before = files(hall.root)
    assert hall.run("exam", "second") == 1 and files(hall.root) == before
    message = capsys.readouterr().err
    follow(hall, message, "A mock")
    enter(hall, "second", "s1", 70)
    row = totals(hall, "--weights", "final=5")["Alpha"]
    assert list(row.values())[3:] == ["20", "70", "20", "25", ""]
    assert hall.run("totals", "--weights", "second=1") == 1
    follow(hall, message, "A resit of final")
    assert hall.run("exam", "second") == 0 and totals(hall)["Alpha"]["total (80)"] == "70"
    follow(hall, message, "An exam of its own")
    assert totals(hall)["Alpha"]["total (160)"] == "90"


def test_a_mock_that_came_first_does_not_replace_the_final(room, capsys):
    assert room.run("exam", "mock") == 0
    enter(room, "mock", "Alpha Sample", 80)
    assert room.run("exam", "final") == 1
    follow(room, capsys.readouterr().err, "If mock was only for practice")
    assert totals(room)["Alpha"]["total (0)"] == ""
    assert room.run("exam", "final") == 0
    enter(room, "final", "Alpha Sample", 20)
    assert totals(room)["Alpha"]["total (80)"] == "20"


def test_a_leaked_paper_hands_its_weight_and_its_resit_to_the_new_one(hall, capsys):
    assert hall.run("exam", "midterm", "--separate") == 0
    assert hall.run("totals", "--weights=final=3") == 1
    assert "totals" not in Course(hall.root).settings()
    enter(hall, "midterm", "s1", 80)
    row = totals(hall, "--weights=final=3")["Alpha"]
    assert (row["course mark (100)"], row["notes"]) == ("100", "so far without final")
    assert hall.run("exam", "final", "--mock") == 1
    message = capsys.readouterr().err

    assert hall.run("exam", "resit", "--resit-of=final") == 0
    enter(hall, "final", "s1", 80)
    for _ in range(2):
        follow(hall, message, "To put a new paper in its place")
    assert b"total (80)" in (hall.root / "reports/totals.csv").read_bytes()
    for paper, student, marks in (("final-2", "s1", 20), ("resit", "s2", 40)):
        enter(hall, paper, student, marks)
    rows = totals(hall)
    assert float(rows["Alpha"]["course mark (100)"]) == (100 + 3 * 25) / 4
    assert float(rows["Beta"]["course mark (100)"]) == (0 + 3 * 50) / 4
    assert hall.run("exam", "midterm", "--replaces=final-2") == 1
    assert totals(hall, "--weights=final-2=0, midterm=0")["Alpha"]["course mark (100)"] == ""


def test_a_resit_belongs_to_one_exam_and_a_contradiction_is_refused(room, capsys):
    part = {"text": "Find $x$.", "steps": [[80, "It is 1."]], "notes": []}
    problem = {"kind": "short", "title": "Short", "text": "", "parts": [part]}
    roles = {"mid term": "mid term", "final": "final", "b": "final", "c": None, "d": None}
    paper = {"seed": "0", "instructions": "", "problems": [problem]}
    record = json.dumps({name: paper | {"exam": exam} for name, exam in roles.items()})
    save(room.root / "exams.json", record.encode())
    for name, option, words in (
        ("new", "--resit-of=finl", "Choose from mid term, final."),
        ("new", "--resit-of=", "Choose from"),
        ("new", "--resit-of=c", "c is a mock"),
        ("final", "--resit-of=final", "no other paper"),
        ("final", "--resit-of=b", "b is a resit of final already"),
        ("final", "--resit-of=mid term", "SET=b OPTIONS=--separate"),
        ("final", "--mock", "SET=b OPTIONS=--separate"),
    ):
        assert room.run("exam", name, option) == 1 and words in capsys.readouterr().err
    assert room.run("exam", "new") == 1
    assert (room.root / "exams.json").read_text(encoding="utf-8") == record
    follow(room, capsys.readouterr().err.replace("SET=new", "SET=c"), "A resit of mid term")
    assert room.run("exam", "d", "--resit-of=b") == 0
    for name, total in {"mid term": 10, "c": 70, "final": 20, "d": 40}.items():
        enter(room, name, "Alpha Sample", total)
    row = totals(room, "--weights", "final=2")["Alpha"]
    assert (row["total (160)"], row["course mark (100)"]) == ("110", "62.5")
    assert room.run("exam", "d", "--separate") == 0
    totals(room, "--weights", "d=7")
    assert room.run("exam", "d", "--resit-of=final") == 0
    assert course_marks(room) == {"Alpha": "68.75"}  # (87.5 + 50) / 2: the 7 no longer holds


def test_an_exam_can_start_a_course(tmp_path, capsys):
    room = Classroom(tmp_path, "Prüfung 1")
    assert room.run("exam", room.name) == 0 and "no roster" in capsys.readouterr().out
    enter(room, room.name, "Zoë Sample", 60)
    assert "is added" in capsys.readouterr().out
    roster = save(tmp_path / "class.csv", "id;name\r\ns9;Zoë Sample\r\n".encode("utf-8-sig"))
    assert room.run("exam", room.name, "--roster", roster) == 0
    assert [(x["id"], x["total (80)"]) for x in totals(room).values()] == [("s9", "60")]


@pytest.mark.parametrize("number", TOTALS)
def test_a_stored_course_takes_an_exam(number, tmp_path):
    room = stored_course(number, tmp_path)
    assert room.run("exam", "final") == 0
    enter(room, "final", "Alpha Sample", 70)
    assert totals(room)["Alpha"]["total (90)"] == "79"
