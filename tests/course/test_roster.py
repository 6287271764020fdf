import unicodedata

import pytest

from book.assignments.course.collect.roster import read_roster
from book.assignments.course.folder import CourseError

PLAIN = "id,name,email\n007,Zoë Sample,z@example.org\n008,Šimon O’Sample,s@example.org\n"
PEOPLE = [("007", "Zoë Sample", "z@example.org"), ("008", "Šimon O’Sample", "s@example.org")]
SAVED_AS = {
    "plain": PLAIN.encode(),
    "semicolons": PLAIN.replace(",", ";").encode(),
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "Windows": PLAIN.replace("\n", "\r\n").encode("cp1252"),
    "Unicode text": PLAIN.replace(",", "\t").encode("utf-16"),
    "UTF-32": PLAIN.encode("utf-32"),
    "old Mac lines": PLAIN.replace("\n", "\r").encode(),
    "decomposed accents": unicodedata.normalize("NFD", PLAIN).encode(),
    "letter case": PLAIN.replace("id,name,email", "Student ID,FULL NAME,E-Mail").encode(),
    "empty rows": PLAIN.replace("\n", "\n\n,,\n").encode(),
    "title": ("Free SDEs, autumn\nName;Class list\n\n" + PLAIN.replace(",", ";")).encode(),
    "separator line": ("sep=;\n" + PLAIN.replace(",", ";")).encode(),
    "padding": PLAIN.replace(",", " ,\u00a0").encode(),
    "protected ids": PLAIN.replace("007", '="007"').replace("008", "'008").encode(),
    "joined lists": (PLAIN + PLAIN).encode(),
    "Moodle": (
        '"First name","Last name","ID number","Email address",Groups\n'
        "Zoë,Sample,007,z@example.org,\nŠimon,O’Sample,008,s@example.org,A\n"
    ).encode(),
    "Canvas": (
        "Student,ID,SIS User ID,Email,ps1 (9)\n    Points Possible,,,,50\n"
        '"Sample, Zoë",41,007,z@example.org,\n"O’Sample, Šimon",42,008,s@example.org,\n'
    ).encode(),
    "German": (
        "Matrikelnummer;Name;Vorname;E-Mail\n"
        "007;Sample;Zoë;z@example.org\n008;O’Sample;Šimon;s@example.org\n"
    ).encode(),
}


def read(tmp_path, data, encoding=None):
    (tmp_path / "roster.csv").write_bytes(data)
    return [(p.id, p.name, p.email) for p in read_roster(tmp_path / "roster.csv", encoding)]


@pytest.mark.parametrize("form", SAVED_AS)
def test_every_way_of_saving_gives_the_same_people(tmp_path, form):
    assert read(tmp_path, SAVED_AS[form]) == PEOPLE


def test_an_assumed_code_page_is_announced_and_can_be_named(tmp_path, capsys):
    data = "id;name\n1;Řehoř Sample\n".encode("cp1250")
    read(tmp_path, data)
    assert "windows-1252: Øehoø" in capsys.readouterr().out
    assert read(tmp_path, data, "cp1250") == [("1", "Řehoř Sample", "")]


@pytest.mark.parametrize(
    "data, named",
    [
        (PLAIN.encode("utf-16-be"), None),
        ("id,name\n1,Ťapa Sample\n".encode("cp1250"), None),
        (PLAIN.encode("cp1252"), "utf-8"),
        (PLAIN.encode(), "cp9999"),
    ],
    ids=["no mark", "not Windows-1252", "named wrongly", "no such encoding"],
)
def test_an_encoding_is_never_guessed(tmp_path, data, named):
    with pytest.raises(CourseError, match="is not text in .* --roster-encoding"):
        read(tmp_path, data, named)


@pytest.mark.parametrize("encoding", ["utf-16-be", "UTF-16", "utf-8-sig", "CP1250", "iso-8859-16"])
def test_a_named_encoding_is_used(tmp_path, encoding):
    text = PLAIN.replace("’", "")
    assert read(tmp_path, text.encode(encoding), encoding)[1][1] == "Šimon OSample"


@pytest.mark.parametrize(
    "text, message",
    [
        ("", "no header"),
        ("1,Alpha Sample\n", "no header"),
        ("id,name\n", "no students"),
        ("id,name\n1,Alpha Sample\n1,Beta Sample\n", "line 3: '1' is there twice"),
        ("name\nTwin Sample\nTwin Sample\n", "line 3: 'Twin Sample' is there twice"),
        ("id,name\n1,Sample, Alpha\n", "line 2 has more fields"),
        ("id,name\n1,Alpha Sample\n\n2,\n", "line 4 lacks a name"),
        ("id,name\n1.23E+11,Alpha Sample\n", "line 2: a spreadsheet has rounded"),
        ('id,name\n1,"Alpha Sample\n2,Beta Sample\n', "quote"),
        ("id,name,Name\n1,Alpha,Beta\n", "two columns"),
        ("PK\x03\x04", "workbook"),
    ],
)
def test_a_doubtful_roster_is_refused_with_the_cause(tmp_path, text, message):
    with pytest.raises(CourseError, match=message):
        read(tmp_path, text.encode())


@pytest.mark.parametrize(
    "cell",
    ['"11,110,001"', "11.110.001", "11 110 001", "11110001.0", "#11110001", "１１１１０００１"],
)
def test_an_id_that_was_formatted_as_a_number(tmp_path, cell):
    assert read(tmp_path, f"id,name\n{cell},Alpha Sample".encode())[0][0] == "11110001"


@pytest.mark.parametrize("cell", ["#DIV/0!", "#N/A", "NULL"])
def test_a_spreadsheets_error_is_no_id(tmp_path, cell):
    with pytest.raises(CourseError, match="line 3 lacks a name or an id"):
        read(tmp_path, f"id,name\n1,Alpha Sample\n{cell},Beta Sample".encode())
