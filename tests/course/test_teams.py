"""Teams and anonymous downloads, from the zip to the upload."""

import json

import pytest

from book.assignments.course.ledger import Person
from tests.course import importers
from tests.course.classroom import Classroom, save, zipped
from tests.course.test_commands import mark_by_hand
from tests.course.test_platforms import gradescope
from tests.course.test_way_back import adjust, enter, give_back, totals

ROSTER = "id,name\n11,Alpha Sample\n12,Beta Sample\n13,Gamma Sample\n14,Delta Sample\n"
TEAMS = """\
Identifier,Full name,Status,Group,Grade,Maximum Grade,Last modified (grade)
Participant 41,Alpha Sample,Submitted,Red & Co,,10.00,-
Participant 42,Beta Sample,Submitted,Red & Co,,10.00,-
Participant 43,Gamma Sample,Submitted,Default group,,10.00,-
Participant 44,Delta Sample,Submitted,Default group,,10.00,-
"""
ALONE = TEAMS.replace(",Group", "").replace(",Red & Co", "").replace(",Default group", "")
GRADEBOOK = """\
Student,ID,SIS User ID,SIS Login ID,Section,ps1 (71)
    Points Possible,,,,,10.00
"Sample, Alpha",77,11,asample,A,
"Sample, Beta",78,12,bsample,A,
"""
RED, DEFAULT = "Red  Co_43_assignsubmission_file", "Default group_assignsubmission_file"


def hand_in(room, files, roster=None):
    """A text stands for a solved notebook with that text as its proof."""
    files = {path: room.solved(x) if isinstance(x, str) else x for path, x in files.items()}
    folder = room.root.parent
    options = ["--roster", save(folder / "roster.csv", roster.encode())] if roster else []
    room.grade(save(folder / "in.zip", zipped(files)), *options)


def mark_proofs(room):
    """Each proof is the mark that it gets. Returns how many there were to mark."""
    paths = list(room.root.glob("submitted/*/ps1/ps1.ipynb"))
    for path in paths:
        proof = "".join(json.loads(path.read_bytes())["cells"][-1]["source"])
        mark_by_hand(room, path.parts[-3], "proof", int(proof))
    assert room.run("report", "ps1") == 0
    return len(paths)


def final(room):
    return {name.split()[0]: row["total"] for name, row in room.marks().items()}


def in_moodle(room):
    return importers.moodle_grades(
        room.root / "reports/ps1/moodle-marks.csv", importers.ENGLISH, 10
    )


@pytest.mark.parametrize(
    "roster", [TEAMS, ROSTER, ALONE, None], ids=["worksheet", "own", "other worksheet", "none"]
)
def test_a_team_is_marked_once_for_all_its_members(room, roster):
    hand_in(room, {f"{RED}/ps1.ipynb": "1", f"{DEFAULT}/ps1.ipynb": "2"}, roster)
    assert mark_proofs(room) == 2
    expected = {"Alpha": "7", "Beta": "7", "Gamma": "8", "Delta": "8"}
    if roster == TEAMS:
        assert final(room) == expected
    else:
        assert final(room)["Red"] == "7" and not final(room).get("Gamma")
    assert give_back(room, TEAMS) == room.run("report", "ps1") == room.run("totals") == 0
    assert final(room) == expected and in_moodle(room) == {41: 7, 42: 7, 43: 8, 44: 8}
    assert [totals(room)[f"{name} Sample"][1] for name in expected] == list(expected.values())
    pages = importers.moodle_feedback(room.root / "reports/ps1/moodle-feedback.zip")
    assert pages == {k: room.feedback(f"{name} Sample") for k, name in enumerate(expected, 41)}
    assert "for Beta Sample" in pages[42] and "<p>1</p>" in pages[42]


def test_older_moodle_gives_each_member_a_copy(room):
    folders = ["Red  Co-Alpha Sample_41", "Red  Co-Beta Sample_42"]
    hand_in(room, {f"{x}_assignsubmission_file_/ps1.ipynb": "1" for x in folders}, TEAMS)
    assert mark_proofs(room) == 1
    assert give_back(room, TEAMS) == 0 and in_moodle(room) == {41: 7, 42: 7}


def test_teams_are_found_in_an_anonymous_worksheet_of_any_language(room):
    hand_in(room, {f"{RED}/ps1.ipynb": "1"})
    mark_proofs(room)
    rows = [line.split(",") for line in TEAMS.replace(",Group", ",Ομάδα").splitlines()]
    assert give_back(room, "\n".join(",".join(row[:1] + row[2:]) for row in rows)) == 0
    assert in_moodle(room) == {41: 7, 42: 7}


def test_teams_of_one_set_say_nothing_about_the_next(room):
    hand_in(room, {f"{RED}/ps1.pdf": b"%PDF"}, TEAMS)
    hand_in(second := Classroom(room.root, "ps2"), {f"{RED}/ps2.pdf": b"%PDF"})
    assert enter(second, "Red Co", "1 1 1") == 0 and final(second)["Alpha"] == ""
    regrouped = TEAMS.replace("Participant 4", "Participant 5").replace("Red & Co", "Green", 1)
    assert give_back(second, regrouped) == 0
    assert final(second)["Beta"] == "3" and final(second)["Alpha"] == ""


def test_an_entry_is_for_the_team_or_for_the_one_member_that_it_names(room):
    hand_in(room, {f"{RED}/ps1.ipynb": "1"}, TEAMS)
    assert enter(room, "Red & Co", "proof=4") == adjust(room, "Red & Co", "-1") == 0
    assert (
        adjust(room, "Beta Sample", "-2", "absent") == enter(room, "Alpha Sample", "proof=3") == 0
    )
    assert final(room) == {"Alpha": "8", "Beta": "7", "Gamma": "", "Delta": ""}
    assert "absent" not in room.feedback("Alpha Sample")


def test_of_a_members_own_notebook_and_the_teams_the_newer_counts(room):
    hand_in(room, {f"{RED}/ps1.ipynb": "1"}, TEAMS)
    hand_in(room, {"Beta Sample.ipynb": "2"})
    mark_proofs(room)
    assert (final(room)["Alpha"], final(room)["Beta"]) == ("7", "8")
    hand_in(room, {f"{RED}/ps1.ipynb": "3"})
    mark_proofs(room)
    assert (final(room)["Alpha"], final(room)["Beta"]) == ("9", "9")


def test_a_members_name_settles_the_teams_versions(room, tmp_path):
    hand_in(room, {f"{RED}/a.ipynb": "1", f"{RED}/b.ipynb": "2"}, TEAMS)
    assert "different versions" in room.marks()["Beta Sample"]["status"]
    room.grade(save(tmp_path / "b.ipynb", room.solved("2")), "--student", "Alpha Sample")
    assert mark_proofs(room) == 1 and final(room)["Beta"] == "8"


def test_a_team_in_gradescope(room):
    people = [Person("11", "Alpha Sample"), Person("12", "B. Sample")]
    hand_in(room, gradescope(people), ROSTER)
    assert enter(room, "Alpha Sample and B. Sample", "proof=1") == adjust(room, "11", "-1") == 0
    assert final(room) == {"Alpha": "6", "Beta": "7", "Gamma": "", "Delta": ""}
    assert "for Alpha Sample<" in room.feedback("Alpha Sample")


def test_a_middle_name_in_canvas_is_no_group(room):
    hand_in(room, {"samplealphamaria_77_9001_scan.pdf": b"%PDF"}, GRADEBOOK)
    assert room.marks()["Beta Sample"]["status"] == "no submission"


def test_a_group_in_canvas(room, capsys):
    hand_in(room, {"teamred_77_9001_ps1.ipynb": "1"}, GRADEBOOK)
    assert "Its other members have no mark here" in capsys.readouterr().out
    assert "may be in a group" in room.marks()["Beta Sample"]["status"]
    mark_proofs(room)
    listed = "id,name,group_name\n11,Alpha Sample,Team Red\n12,Beta Sample,Team Red\n"
    hand_in(room, {"teamred_77_9001_ps1.ipynb": "1"}, listed)
    assert adjust(room, "11", "-1", "absent") == give_back(room, GRADEBOOK) == 0
    grades = importers.canvas_grades(room.root / "reports/ps1/canvas-marks.csv")
    assert grades == {(77, 71): "6.00", (78, 71): "7.00"}
    files = importers.canvas_feedback(room.root / "reports/ps1/canvas-feedback.zip")
    assert list(files) == [(77, 9001)] and b"absent" not in files[77, 9001]
    assert "yourself" not in capsys.readouterr().out


@pytest.mark.parametrize("revealed_by", ["worksheet", "download"])
def test_anonymous_work_in_moodle(room, revealed_by):
    hand_in(room, {"Participant_42_assignsubmission_file/Alpha Sample.ipynb": "1"}, ROSTER)
    mark_proofs(room)
    hidden = "Identifier,Status,Grade,Maximum Grade,Last modified (grade)\nParticipant 42,,,10,-\n"
    assert give_back(room, hidden) == 0 and in_moodle(room) == {42: 7}
    if revealed_by == "worksheet":
        assert give_back(room, ALONE) == 0 and in_moodle(room) == {42: 7}
    else:
        hand_in(room, {"Beta Sample_42_assignsubmission_file/Alpha Sample.ipynb": "1"})
    assert final(room) == {"Alpha": "", "Beta": "7", "Gamma": "", "Delta": ""}


def test_anonymous_work_in_canvas(room, capsys):
    hand_in(
        room, {"LATE_anon_aB3xZ_9001_ps1.ipynb": "1", "anon_12345_9002_x.ipynb": "2"}, GRADEBOOK
    )
    assert mark_proofs(room) == 2 and give_back(room, GRADEBOOK) == 0
    assert "anon aB3xZ: no table of Canvas says who" in capsys.readouterr().out
    hand_in(room, {"samplebeta_LATE_78_9001_ps1.ipynb": "1", "samplealpha_77_9002_x.ipynb": "2"})
    assert final(room) == {"Alpha": "8", "Beta": "7"}
