"""Rosters and downloads as teaching platforms write them. No notebook is run here."""

import pytest

from book.assignments.course.collect.matching import Finder, pair, roster_changes
from book.assignments.course.collect.roster import Person, read_roster
from book.assignments.course.folder import CourseError
from tests.course.classroom import save
from tests.course.test_intake import Desk

CANVAS = """\
Student,ID,SIS User ID,SIS Login ID,Section,ps4 (4711),Current Score
    Points Possible,,,,,50.00,(read only)
"Sample, Alpha",77,11110001,asample,Group A,,
"Sample, Beta",78,11110002,bsample,Group A,,
"Student, Test",99,,abc123,Group A,,
"""
MOODLE = "\nAlpha,Sample,11110001,,alpha@example.org\nBeta,Sample,11110002,,beta@example.org\n"
ROSTERS = {
    "Canvas": CANVAS,
    "Canvas, manual posting": CANVAS.replace("    Points", ",,,,,Manual Posting,\n    Points"),
    "Canvas, translated": CANVAS.replace("Student, Test", "Testperson").replace(
        "abc123", "a1" * 20
    ),
    "Canvas, rearranged": "Section,ID,SIS User ID,Student\n,,,Points Possible\n"
    'A,77,11110001,"Sample, Alpha"\nA,78,11110002,"Sample, Beta"\nA,99,,"Student, Test"\n',
    "Blackboard": '"Last Name"\t"First Name"\t"Username"\t"Student ID"\r\n'
    '"Sample"\t"Alpha"\t"asample"\t"11110001"\r\n"Sample"\t"Beta"\t"bsample"\t"11110002"\r\n',
    "Brightspace": "OrgDefinedId,Username,Last Name,First Name,Email,End-of-Line Indicator\n"
    "#11110001,#asample,Sample,Alpha,alpha@example.org,#\n"
    "#11110002,#bsample,Sample,Beta,beta@example.org,#\n",
    "worksheet": '\ufeffID,"Vollständiger Name",ID-Nummer,Status,Bewertung,Bestwertung\n'
    'Teilnehmer/in501,"Alpha Sample",11110001,"Zur Bewertung abgegeben",,"50,00"\n'
    'Teilnehmer/in502,"Beta Sample",11110002,"Keine Abgabe",,"50,00"\n',
    "German": "Vorname,Nachname,ID-Nummer,Institution,E-Mail-Adresse" + MOODLE,
    "French": "Prénom,Nom,Numéro d’identification,Institution,Adresse de courriel" + MOODLE,
    "Spanish": "Nombre,Apellido(s),Número de ID,Institución,Dirección de correo" + MOODLE,
    "Italian": "Nome,Cognome,Codice identificativo,Istituzione,Indirizzo email" + MOODLE,
    "Dutch": "Voornaam,Achternaam,ID-nummer,Instituut,E-mailadres" + MOODLE,
    "Polish": "Imię,Nazwisko,Numer ID,Instytucja,E-mail" + MOODLE,
}
BRIGHTSPACE = {
    "1001-5555 - Alpha Sample - Oct 5, 2026 926 PM/ps1.ipynb": "first",
    "1001-5555 - Alpha Sample - Oct 6, 2026 1015 AM/ps1.ipynb": "second",
    "1002-5555 - Beta Sample - Oct 5, 2026 1130 PM/ps1.ipynb": "only",
    "index.html": b"<html>",
}
PEOPLE = [
    Person("11110001", "Alpha Sample", "alpha@example.org", ["asample"]),
    Person("11110002", "Beta Sample", "b.sample@example.org", ["asample.2", "Canvas:78"]),
    Person("1015", "Gamma Other", "", ["go", "other", "final"]),
]


@pytest.fixture
def desk(room, tmp_path):
    return Desk(room, tmp_path)


@pytest.fixture
def roster(tmp_path):
    def read(text, **named):
        data = text.encode("utf-16" if "\t" in text else "utf-8")
        return read_roster(save(tmp_path / "roster.csv", data), None, named)

    return read


@pytest.mark.parametrize("export", ROSTERS)
def test_an_export_gives_the_students_and_their_numbers(roster, export):
    people = [(person.id, person.name) for person in roster(ROSTERS[export])]
    assert people == [("11110001", "Alpha Sample"), ("11110002", "Beta Sample")]


def test_the_columns_are_announced_and_can_be_named(roster, capsys):
    text = "Kennung,Name,Wer,Email\n7,Group A,Alpha Sample,a@example.org\n"
    assert roster(text)[0].id == "a@example.org"
    assert "ids from 'Email'. Not used: 'Kennung', 'Wer'" in capsys.readouterr().out
    assert roster(text, id="kennung", name="Wer") == [Person("7", "Alpha Sample", "a@example.org")]
    with pytest.raises(CourseError, match="must have the heading 'Nummer'"):
        roster(text, id="Nummer")


def test_an_id_from_another_column_is_announced(roster, capsys):
    assert roster(CANVAS.replace("11110002", ""))[1].id == "78"
    assert "Line 4 has no 'SIS User ID', so its id is '78'" in capsys.readouterr().out


@pytest.mark.parametrize(
    "path, owners",
    [
        ("Theta method_asample_attempt_2026-10-05-14-03-22_my work.ipynb", "Alpha"),
        ("Theta method_other_attempt_2026-10-05-14-03-22_x.ipynb", "Gamma"),
        ("1001-5555 - Alpha Sample - 6 October 2026 1015 AM/final.ipynb", "Alpha"),
        ("Sample, Alpha(unknown)/Submission attachment(s)/x.ipynb", "Alpha"),
        ("Other_Gamma_go_4711/x.ipynb", "Gamma"),
        ("Alpha Sample - Theta method.ipynb", "Alpha"),
        ("theta method alpha@example.org.ipynb", "Alpha"),
        ("theta method 11110002.ipynb", "Beta"),
        ("theta_asample.2.ipynb", "Beta"),
        ("Alpha Sample - Beta Sample.ipynb", "Alpha Beta"),
        ("asample/11110002.ipynb", "Alpha Beta"),
        ("Alpha Stranger/x.ipynb", ""),
        ("Delta_Other.ipynb", ""),
        ("Delta B. Sample.ipynb", ""),
        ("111100012.ipynb", ""),
        ("78/ready to go.ipynb", ""),
    ],
)
def test_any_identifier_in_a_path_and_none_by_chance(path, owners):
    found = Finder(PEOPLE).people_in(tuple(path.split("/")))
    assert [person.name.split()[0] for person in found] == owners.split()


@pytest.mark.parametrize("listed", [True, False])
def test_blackboard(desk, roster, listed):
    files = {f"Problem Set 1_{x}sample_attempt_2026-10-05-14-03-22_ps1.ipynb": x for x in "ab"}
    files["Problem Set 1_asample_attempt_2026-10-05-14-03-22.txt"] = b"Name: Alpha Sample"
    counted = desk.send(files, roster(ROSTERS["Blackboard"]) if listed else ()).counted()
    owners = ["11110001", "11110002"] if listed else ["asample", "bsample"]
    assert counted == dict(zip(owners, files, strict=False))


@pytest.mark.parametrize("listed", [True, False])
def test_brightspace(desk, roster, listed):
    desk.send(BRIGHTSPACE, roster(ROSTERS["Brightspace"]) if listed else ())
    attempts = {s.name: len(desk.ledger.files_of(s)) for s in desk.ledger.students.values()}
    assert attempts == {"Alpha Sample": 2, "Beta Sample": 1}
    assert list(desk.counted().values()) == [None, list(BRIGHTSPACE)[2]]


@pytest.mark.parametrize(
    "export, path, owners",
    [
        ("Canvas", "samplealphamaria_77_9001_ps1.ipynb", ["11110001"]),
        ("Canvas", "samplebee_LATE_78_9002_ps1.ipynb", ["11110002"]),
        ("Canvas", "samplebeta_77_9001_ps1.ipynb", []),  # the name and the number disagree
        ("Canvas", "samplealpha_80_9001_ps1.ipynb", []),  # a namesake
        ("worksheet", "Teilnehmer_in_502_assignsubmission_file_/ps1.ipynb", ["11110002"]),
        ("worksheet", "Alpha Sample_733_assignsubmission_file_/ps1.ipynb", ["11110001"]),
        ("German", "Alpha M Sample_5_assignsubmission_file_/11110001.ipynb", ["11110001"]),
    ],
)
def test_an_account_finds_its_owner(desk, roster, export, path, owners):
    assert list(desk.send({path: "a"}, roster(ROSTERS[export])).counted()) == owners


def test_a_late_roster_links_by_account(desk, roster):
    desk.send({"samplealphamaria_77_9001_ps1.ipynb": "a"}).take(desk.last, roster(CANVAS))
    assert [(s.key, s.id) for s in desk.ledger.students.values()] == [
        ("samplealphamaria-77", "11110001")
    ]


def test_work_does_not_change_hands_when_a_roster_is_numbered_afresh(desk):
    old = [Person("1", "Alpha Sample"), Person("2", "Beta Sample")]
    new = [Person("2", "Alpha Sample"), Person("1", "Beta Sample")]
    desk.send({"Alpha Sample.ipynb": "a", "Beta Sample.ipynb": "b"}, old).take(desk.last, new)
    assert desk.counted() == {"2": "Alpha Sample.ipynb", "1": "Beta Sample.ipynb"}
    assert roster_changes(old, new)[0] == "The id of Alpha Sample was 1, and is 2."


def test_lists_are_paired_only_where_there_is_no_doubt():
    twins = [Person("1", "Twin Sample"), Person("2", "Twin Sample"), Person("3", "Alpha Sample")]
    assert pair([Person("2", "Twin Sample"), Person("", "Twin Sample")], twins) == {0: 1}
    assert pair([Person("1", "Alpha Sample")], twins) == {}
    assert pair([Person("", "Alpha Sample")] * 2, twins) == {}
