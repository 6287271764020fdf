"""Paper marks, adjustments, totals, and the files that go back to Moodle and Canvas."""

import csv
import io
import shutil
import warnings
import zipfile
from pathlib import Path

import nbformat
import pytest
from matplotlib.font_manager import findfont
from PIL import Image

from book.assignments.course.export import carriers
from book.assignments.course.folder import open_course
from book.assignments.course.ledger import Student
from book.assignments.course.mark.marks import Mark, Result
from tests.course import importers
from tests.course.classroom import MARKUP, Classroom, find, save, zipped
from tests.course.test_commands import mark_by_hand

ALPHA, PAGE = "alpha-sample-11", "feedback.html"
ROSTER = b"id,name\n11,Alpha Sample\n12,Beta Sample\n13,Delta Paper\n14,Absent Sample\n"
WORKSHEET = """\
Identifier,Full name,Status,Grade,Maximum grade,Online text,Last modified (grade),Feedback comments
Participant 504,Absent Sample,No submission,,10.00,,-,
Participant 503,Delta Paper,Submitted,,10.00,,-,- see me
Participant 502,Beta Sample,Submitted,,10.00,"=1+1
""second"" line",-,
Participant 501,Alpha Sample,Submitted,,10.00,,-,
"""
GRADEBOOK = """\
Student,ID,SIS User ID,SIS Login ID,Section,Problem Set 1 (71),Problem Set 12 (72),Current Score
,,,,,Manual Posting,,
    Points Possible,,,,,10.00,10.00,(read only)
"Sample, Alpha Maria",77,11,asample,A,,-1.00,
"Sample, Beta",78,12,bsample,A,,EX,
"Paper, Delta",79,13,dpaper,A,,4.00,
"Student, Test",99,,abc123,A,,,
"""


def enter(room, student, marks):
    return room.run("enter", room.name, "--student", student, "--marks", marks)


def adjust(room, student, points, reason="late"):
    return room.run(
        "adjust", room.name, "--student", student, f"--points={points}", "--reason", reason
    )


def give_back(room, text, *options, encoding="utf-8"):
    sheet = save(room.root.parent / "sheet.csv", text.encode(encoding))
    return room.run("return", room.name, "--sheet", sheet, *options)


def totals(room):
    with (room.root / "reports/totals.csv").open(encoding="utf-8-sig") as file:
        return {row[1]: row[3:] for row in csv.reader(file)}


@pytest.fixture(scope="module")
def marked(new_course, tmp_path_factory):
    """Alpha has 8.5, Beta's proof is unmarked, and Delta has 7 on paper."""
    folder = tmp_path_factory.mktemp("marked")
    room = Classroom(shutil.copytree(new_course, folder / "course"))
    files = {
        "Alpha Sample_501_assignsubmission_file_/ps1.ipynb": room.solved(),
        "samplealpha_77_9001_ps1.ipynb": room.solved(),
        "Beta Sample_502_assignsubmission_file_/ps1.ipynb": room.solved("Beta's proof"),
        "Delta Paper_503_assignsubmission_file_/scan.pdf": b"%PDF",
    }
    room.grade(save(folder / "in.zip", zipped(files)), "--roster", save(folder / "r.csv", ROSTER))
    with open_course(room.root).gradebook() as gradebook:
        grade = gradebook.find_grade("proof", "ps1", "ps1", "alpha-sample-11")
        grade.manual_score, grade.needs_manual_grade = 2.5, False
        gradebook.db.commit()
    assert enter(room, "Delta Paper", "3, 1,5, 2.5") == 0
    return room.root


@pytest.fixture
def term(marked, tmp_path):
    return Classroom(shutil.copytree(marked, tmp_path / "course"))


def test_paper_marks_and_adjustments_survive_regrading(term):
    assert adjust(term, "11", "-1") == adjust(term, "Alpha Sample", "−2,5") == 0  # one reason
    assert adjust(term, "13", "1", "a <b>bonus") == adjust(term, "12", "-1") == 0
    term.grade(None, "--again")
    marks = term.marks()
    assert [marks["Delta Paper"][x] for x in ("status", "square", "total")] == [
        "complete",
        "1.5",
        "8",
    ]
    assert [marks["Alpha Sample"][x] for x in ("adjustment", "total")] == ["-2.5", "6"]
    assert marks["Beta Sample"]["total"] == "unmarked"
    assert "Adjustment: a &lt;b&gt;bonus" in term.feedback("Delta Paper")
    assert adjust(term, "11", "-20") == 0 and term.marks()["Alpha Sample"]["total"] == "0"
    assert adjust(term, "11", "0") == 0 and term.marks()["Alpha Sample"]["total"] == "8.5"


def test_paper_marks_for_some_tasks(term):
    assert enter(term, "12", "proof=1") == enter(term, "14", "proof=4") == 0
    assert [term.marks()[x]["total"] for x in ("Beta Sample", "Absent Sample")] == ["7", "unmarked"]
    assert enter(term, "14", "proof=") == 0
    assert term.marks()["Absent Sample"]["status"] == "no submission"


def test_a_notebook_after_paper_marks_asks_for_a_recheck(term, tmp_path):
    term.grade(save(tmp_path / "Delta Paper.ipynb", term.solved()))
    assert term.marks()["Delta Paper"]["total"] == "recheck (7)"
    assert enter(term, "13", "double= square= proof=2") == 0
    assert term.marks()["Delta Paper"]["total"] == "8"


def test_a_new_scan_asks_for_a_recheck_of_marks_by_hand(term, tmp_path, capsys):
    term.grade(save(tmp_path / "same/Delta Paper.pdf", b"%PDF"))
    assert term.marks()["Delta Paper"]["total"] == "7"
    scans = {"Delta Paper.pdf": b"%PDF, corrected", "Alpha Sample.png": b"a photo of a proof"}
    term.grade(save(tmp_path / "late.zip", zipped(scans)))
    marks = term.marks()
    assert marks["Delta Paper"]["total"] == "recheck (7)"
    assert [marks["Alpha Sample"][x] for x in ("autograded", "proof")] == ["6", "recheck (2.5)"]
    printed = capsys.readouterr().out
    assert "To recheck: Alpha Sample: proof\n" in printed
    assert "To recheck: Delta Paper" in printed
    assert enter(term, "13", "3 3 4") == 0 and term.marks()["Delta Paper"]["total"] == "10"


@pytest.mark.parametrize(
    "action, arguments, message",
    [
        (enter, ("13", "3,3,4"), "Give 3 marks"),
        (enter, ("13", "3 3 5"), "from 0 to 4"),
        (enter, ("13", "3 3 nan"), "not a number"),
        (enter, ("13", "proof=1 proof=2"), "each task once"),
        (enter, ("13", "prof=1"), "double (3), square (3), proof (4)"),
        (enter, ("Delta Piper", "3 3 4"), "nearest: Delta Paper"),
        (enter, ("", "3 3 4"), "STUDENT="),
        (adjust, ("11", "-10%"), "not a number"),
        (adjust, ("11", "-1,000"), "not a number"),
        (adjust, ("11", "-1", " "), "Give the reason"),
        (adjust, ("11", "0"), "no adjustment"),
        (adjust, ("14", "-1"), "handed in nothing"),
    ],
)
def test_a_doubtful_entry_changes_nothing(term, capsys, action, arguments, message):
    before = (term.root / "received/ps1/ledger.json").read_bytes()
    assert action(term, *arguments) == 1 and message in capsys.readouterr().err
    assert (term.root / "received/ps1/ledger.json").read_bytes() == before


def test_totals_add_only_what_is_final_and_stay_up_to_date(term):
    second = Classroom(term.root, "ps2")
    assert enter(second, "11", "1 1 1") == enter(second, "12", "3 3 4") == term.run("totals") == 0
    table = totals(term)
    assert table["name"] == ["ps1 (10)", "ps2 (10)", "total (20)", "notes"]
    assert table["Alpha Sample"] == ["8.5", "3", "11.5", ""]
    assert table["Beta Sample"][:3] == ["unmarked", "10", ""]
    assert table["Delta Paper"] == ["7", "", "7", "ps2: no submission"]
    assert table["Absent Sample"][:3] == ["", "", ""]
    assert adjust(second, "11", "-1") == 0 and totals(term)["Alpha Sample"][2] == "10.5"


def test_totals_join_students_without_a_roster_and_under_a_late_one(room, tmp_path):
    second = Classroom(room.root, "ps2")
    assert enter(room, "Alpha Sample", "1 1 1") == enter(second, "Sample Alpha", "2 2 2") == 0
    assert room.run("totals") == 0 and totals(room)["Alpha Sample"][:3] == ["3", "6", "9"]
    second.grade(save(tmp_path / "12.pdf", b"%PDF"), "--roster", save(tmp_path / "r.csv", ROSTER))
    assert totals(room)["Alpha Sample"][:3] == ["3", "6", "9"] and len(totals(room)) == 5


def test_moodle_takes_the_finished_marks_and_their_feedback(term):
    assert give_back(term, WORKSHEET) == 0
    table = term.root / "reports/ps1/moodle-marks.csv"
    assert importers.moodle_grades(table, importers.ENGLISH, 10) == {501: 8.5, 503: 7}
    expected = WORKSHEET.replace(",,10.00,,-,- see", ",7.00,10.00,,-,- see").replace('"=', "\"'=")
    assert table.read_text(encoding="utf-8") == expected.replace(
        "Alpha Sample,Submitted,", "Alpha Sample,Submitted,8.50"
    )
    pages = importers.moodle_feedback(table.with_name("moodle-feedback.zip"))
    assert pages == {501: term.feedback("Alpha Sample"), 503: term.feedback("Delta Paper")}


@pytest.mark.parametrize("delimiter, encoding", [(",", "utf-8-sig"), (";", "cp1252")])
def test_a_german_worksheet_without_names(term, delimiter, encoding):
    rows = ["ID|Status|Bewertung|Bestwertung|Zuletzt geändert (Bewertung)"]
    rows += [f'Teilnehmer/in{number}|Abgegeben||"100,00"|-' for number in (501, 502)]
    text = "\r\n".join(rows).replace("|", delimiter)
    assert give_back(term, text, "--scale", encoding=encoding) == 0
    table = term.root / "reports/ps1/moodle-marks.csv"
    assert importers.moodle_grades(table, importers.GERMAN, 100) == {501: 85}


def test_the_platform_and_the_totals_get_a_half_rounded_up(term):
    assert adjust(term, "11", "-0.05") == 0
    assert give_back(term, WORKSHEET.replace("10.00", "5.00"), "--scale") == 0
    assert term.table("moodle-marks.csv")[-1]["Grade"] == "4.23"  # half of 8.45
    assert term.run("enter", "ps2", "--student=11", "--marks=0 0 0") == 0
    assert term.run("totals", "--weights", "ps2=3") == 0
    assert totals(term)["Alpha Sample"][-2] == "21.13"  # a quarter of 84.5


@pytest.mark.parametrize("european", [False, True])
def test_canvas_takes_the_marks_and_keeps_other_columns(term, capsys, european):
    text = GRADEBOOK.replace(",", ";").replace("; ", ", ").replace(".", ",")
    assert give_back(term, text if european else GRADEBOOK) == 0
    table = term.root / "reports/ps1/canvas-marks.csv"
    assert "    Points Possible" in table.read_text(encoding="utf-8")
    kept = {(77, 72): "-1.00", (78, 72): "EX", (79, 72): "4.00"}
    assert importers.canvas_grades(table) == kept | {(77, 71): "8.50", (79, 71): "7.00"}
    pages = importers.canvas_feedback(table.with_name("canvas-feedback.zip"))
    assert list(pages) == [(77, 9001)]
    notebook = nbformat.reads(pages[77, 9001].decode(), as_version=4)
    nbformat.validate(notebook)
    assert "8.5" in notebook.cells[0].source and r"$x^2 \ge 0$" in notebook.cells[0].source
    assert "Delta Paper: sent no file through Canvas" in capsys.readouterr().out


def test_what_a_column_already_holds_is_not_changed_in_silence(term, capsys):
    assert enter(term, "12", "proof=1") == 0
    assert give_back(term, GRADEBOOK, "--column", "problem set 12") == 0
    grades = importers.canvas_grades(term.root / "reports/ps1/canvas-marks.csv")
    assert (grades[78, 72], grades[79, 72]) == ("EX", "7.00")
    printed = capsys.readouterr().out
    assert "Beta Sample: stays EX" in printed and "Delta Paper: 7 replaces 4.00" in printed


@pytest.mark.parametrize(
    "sent, reason, opens",
    [
        ("scan_2026_10_05.pdf", "late", lambda data: data.startswith(b"%PDF-")),
        ("photo.JPG", "$x_$", lambda data: Image.open(io.BytesIO(data)).format == "JPEG"),
        ("work.zip", "late", lambda data: b"Total" in zipfile.ZipFile(io.BytesIO(data)).read(PAGE)),
        ("proof.txt", "遅刻", lambda data: "-1: 遅刻\n  Total: 6 of 10" in data.decode()),
        ("scan.pdf", "\U000f1234\U0010fff0", None),  # letters of private use, which no font has
        ("proof.docx", "late", None),
    ],
    ids=range(6),
)
def test_canvas_gets_the_kind_of_file_that_it_sent(term, tmp_path, capsys, sent, reason, opens):
    content = zipped({"scan.pdf": b"%PDF"}) if sent.endswith("zip") else b"%PDF"
    term.grade(save(tmp_path / f"paperdelta_79_9003_{sent}", content))
    assert enter(term, "13", "3 3 1") == adjust(term, "13", "-1", reason) == 0
    assert give_back(term, GRADEBOOK) == 0
    files = importers.canvas_feedback(term.root / "reports/ps1/canvas-feedback.zip")
    assert opens(files[79, 9003]) if opens else list(files) == [(77, 9001)]
    assert ("send feedback/delta-paper-13.html yourself" in capsys.readouterr().out) == (not opens)


def test_a_scans_feedback_takes_missing_letters_from_another_font(monkeypatch):
    result = Result(Student("a", "Alpha"), "", [Mark("proof", 4, True, 3)], {"proof": "の"})
    monkeypatch.setattr(carriers, "_system_fonts", lambda: [])
    assert carriers.carry(".png", b"", "ps1", result, {}) is None
    monkeypatch.setattr(carriers, "_system_fonts", lambda: [findfont("STIXGeneral")])
    with warnings.catch_warnings(action="error"):  # Matplotlib warns of a missing letter
        assert carriers.carry(".png", b"", "ps1", result, {}).startswith(b"\x89PNG")


def test_a_newer_file_that_carries_less_does_not_displace_the_notebook(term, tmp_path):
    sent = {"samplealpha_77_9002_a.pdf": b"%PDF", "samplealpha_77_9003_b.heic": b"photo"}
    term.grade(save(tmp_path / "more.zip", zipped(sent)))
    assert enter(term, "11", "proof=1") == give_back(term, GRADEBOOK) == 0
    files = importers.canvas_feedback(term.root / "reports/ps1/canvas-feedback.zip")
    assert {number: data[:1] for (_, number), data in files.items()} == {9001: b"{", 9002: b"%"}


def test_a_students_text_stays_text_in_the_feedback_notebook(term, tmp_path):
    work = term.solved(MARKUP + "\n\n$a<b$ $\\text{</div><img src=x>}$")
    find(work, "double").source += "\n\n# [a](b) costs $1 or $2"
    term.grade(save(tmp_path / "samplealpha_77_9005_ps1.ipynb", work))
    assert enter(term, "11", "proof=1") == give_back(term, GRADEBOOK) == 0
    files = importers.canvas_feedback(term.root / "reports/ps1/canvas-feedback.zip")
    source = nbformat.reads(files[77, 9005].decode(), as_version=4).cells[0].source
    assert "&lt;script&gt;" in source and r"$a\lt b$" in source
    assert not any(text in source for text in ("<script", "<img", "\n", "$1"))


def test_moodle_is_told_to_take_a_corrected_mark(term, capsys):
    assert give_back(term, WORKSHEET.replace("Sample,Submitted,,", "Sample,Submitted,5.00,")) == 0
    printed = capsys.readouterr().out
    assert "8.5 replaces 5.00" in printed and "tick 'Allow updating records" in printed


@pytest.mark.parametrize(
    "change, stay",
    [
        (lambda term: term.run("report", "ps1"), True),
        (lambda term: term.grade(None, "--again"), True),
        (lambda term: enter(Classroom(term.root, "ps2"), "11", "1 1 1"), True),
        (lambda term: adjust(term, "11", "-1"), False),
        (lambda term: enter(term, "13", "proof=1"), False),
        (lambda term: mark_by_hand(term, ALPHA, "proof", 3) or term.run("totals"), False),
        (lambda term: mark_by_hand(term, ALPHA, "proof", 2.5, "Hm") or term.run("totals"), False),
        (lambda term: mark_by_hand(term, ALPHA, "proof", 3) or give_back(term, "junk"), False),
    ],
    ids=["report", "again", "other set", "adjust", "enter", "browser", "comment", "failure"],
)
def test_upload_files_stay_only_while_their_marks_hold(term, change, stay):
    assert give_back(term, WORKSHEET) == give_back(term, GRADEBOOK) == 0
    change(term)
    left = [*term.root.glob("reports/ps1/*-marks.csv"), *term.root.glob("reports/ps1/*.zip")]
    assert len(left) == (4 if stay else 0)


def test_a_worksheet_in_a_script_without_capitals(term):
    text = "ID,フルネーム,ステータス,評点,最大評点,最終更新日時 (評定)\n"
    text += "参加者501,Alpha Sample,済,,10.00,-\n"
    assert give_back(term, text) == 0
    language = ("ID", "評点", "最終更新日時 (評定)", "参加者", ".")
    table = term.root / "reports/ps1/moodle-marks.csv"
    assert importers.moodle_grades(table, language, 10) == {501: 8.5}


def test_a_mark_that_cannot_be_placed_is_reported(term, capsys):
    assert adjust(term, "11", "5", "bonus") == 0
    assert give_back(term, WORKSHEET.replace("503,Delta Paper", "505,Other Sample")) == 0
    table = term.root / "reports/ps1/moodle-marks.csv"
    assert importers.moodle_grades(table, importers.ENGLISH, 100) == {}
    printed = capsys.readouterr().out
    assert "Delta Paper: no single row" in printed and "refuses 13.5" in printed


@pytest.mark.parametrize(
    "text, message",
    [
        (ROSTER.decode(), "neither a Moodle"),
        (WORKSHEET.replace("10.00", "100.00"), "out of 100, and ps1 out of 10"),
        (WORKSHEET.replace("10.00", "pass"), "graded in points"),
        (WORKSHEET.replace("Participant 5", "Participant 6"), "the right assignment"),
        (WORKSHEET.replace("504", "501"), "missing or repeated"),
        (GRADEBOOK.replace("Set 12", "Set 1 resit"), "2 columns"),
        (GRADEBOOK.replace("Set 1 ", "Set 2 "), "Choose from 'Problem Set 2 (71)'"),
        (GRADEBOOK.replace("10.00,10.00", ",10.00"), "maximum of 'Problem Set 1 (71)' is ''"),
        (WORKSHEET.replace("submission,,", "submission,#N/A,"), "line 2: '#N/A' is not a mark"),
        (WORKSHEET + "Total,,,15.5,,,,", "line 7: 'Identifier' is missing"),
        (WORKSHEET.replace("Grade,Maximum grade,Online text", "Online text,Max,Grade"), "moved"),
        ("Full name,Identifier,Grade,Maximum grade\nAlpha Sample,Participant 501,,10", "moved"),
    ],
    ids=range(12),
)
def test_a_doubtful_sheet_is_refused(term, capsys, text, message):
    assert give_back(term, text) == 1 and message in capsys.readouterr().err
    assert not list(term.root.glob("reports/ps1/*-marks.csv"))


def test_marks_of_format_1_go_back_to_the_platform_and_can_be_adjusted(tmp_path):
    zipfile.ZipFile(Path(__file__).with_name("format-1.zip")).extractall(tmp_path / "course")
    room = Classroom(tmp_path / "course")
    assert give_back(room, WORKSHEET.replace("501", "5")) == 0
    table = room.root / "reports/ps1/moodle-marks.csv"
    assert importers.moodle_grades(table, importers.ENGLISH, 10) == {5: 9}
    assert adjust(room, "Alpha Sample", "-1") == 0
    assert room.marks()["Alpha Sample"]["total"] == "8"
    assert "Nearly." in room.feedback("Alpha Sample")
