"""A full disk, damaged records, and the number of backups."""

import os
import re
import shutil
import subprocess
import sys
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from book.assignments.course.backups import copies_of
from book.assignments.course.folder import REPOSITORY, Course
from tests.course.classroom import save
from tests.course.test_commands import mark_by_hand
from tests.course.test_formats import TOTALS, files, stored_course

LEDGER = "received/ps1/ledger.json"
SMALL_DISK = """
mount -t tmpfs -o size=4m small "$2" && cp -r "$1/." "$2" || exit
cat /dev/zero > "$2/filler" 2> /dev/null
"$0" -m book.assignments.course enter ps1 --student=Alpha --marks=proof=1 --course "$2"
rm "$2/filler"
"$0" -m book.assignments.course report ps1 --course "$2" && cp -r "$2/reports" "$1"
"""


@pytest.fixture
def term(tmp_path):
    room = stored_course(2, tmp_path / "course")
    assert room.run("report", "ps1") == 0
    return room


def totals(room):
    return {name: row["total"] for name, row in room.marks().items()}


def test_a_full_disk_is_named_and_loses_nothing(term, tmp_path):
    unshare = ["unshare", "--map-root-user", "--mount"]
    if not shutil.which("unshare") or subprocess.run([*unshare, "true"]).returncode:
        pytest.skip("this machine lets no user mount a small disk")
    (disk := tmp_path / "disk").mkdir()
    shutil.rmtree(term.root / "reports")
    done = subprocess.run(
        [*unshare, "sh", "-c", SMALL_DISK.replace("Alpha", "'Alpha Sample'"), sys.executable]
        + [term.root, disk],
        cwd=REPOSITORY,
        capture_output=True,
        encoding="utf-8",
    )
    if done.stderr.startswith("mount:"):
        pytest.skip(done.stderr)
    assert "Error: The disk is full" in done.stderr and f"0 MB in {disk}" in done.stderr
    assert totals(term) == TOTALS[2]


def test_a_lock_that_cannot_be_taken_is_not_blamed_on_another_command(term, capsys):
    save(term.root / ".lock", b"junk" * 100)
    assert term.run("report", "ps1") == 1 and ".lock is damaged" in capsys.readouterr().err


@pytest.mark.parametrize("record", [LEDGER, "roster.json", "course.json"])
@pytest.mark.parametrize("damage", [b"", b'{"files": [', b"\xff", b"null", b'{"files": [{}]}'])
def test_a_damaged_record_is_restored_with_its_last_change(term, capsys, record, damage):
    assert term.run("enter", "ps1", "--student", "Alpha Sample", "--marks", "proof=1") == 0
    save(term.root / record, damage)
    assert term.run("report", "ps1") == 0 and "Restored it from" in capsys.readouterr().out
    assert totals(term) == TOTALS[2] | {"Alpha Sample": "7"}
    assert [path.read_bytes() for path in term.root.rglob("*.damaged-*")] == [damage]


@pytest.mark.parametrize("record", [LEDGER, "course.json"])
def test_a_deleted_record_is_restored(term, capsys, record):
    (term.root / record).unlink()
    assert term.run("report", "ps1") == 0 and "Restored it from" in capsys.readouterr().out
    assert totals(term) == TOTALS[2]


def test_an_earlier_releases_damaged_ledger_is_sent_only_to_a_copy_that_exists(tmp_path, capsys):
    room = stored_course(2, tmp_path)
    good = (tmp_path / LEDGER).read_bytes()
    save(tmp_path / LEDGER, b"{")
    assert room.run("report", "ps1") == 1 and "no good copy" in capsys.readouterr().err
    copy = save(tmp_path / "backups/20260101T000000Z-0-received-ps1-ledger.json", good)
    save(tmp_path / "backups/20260102T000000Z-0-received-ps1-ledger.json", b"{")
    assert room.run("report", "ps1") == 1 and str(copy) in capsys.readouterr().err


@pytest.mark.parametrize("size", [0, 50_000])
def test_the_copy_that_is_named_for_a_damaged_gradebook_has_the_last_marks(term, capsys, size):
    mark_by_hand(term, "alpha-sample-11", "proof", 1)
    assert term.run("report", "ps1") == 0
    os.truncate(term.root / "gradebook.db", size)
    assert term.run("report", "ps1") == 1
    copy = Path(re.search(r"Copy (.*) to that name", capsys.readouterr().err)[1])
    shutil.copy(copy, term.root / "gradebook.db")
    assert term.run("report", "ps1") == 0 and totals(term)["Alpha Sample"] == "7"


def test_only_a_report_that_was_typed_into_is_copied(term):
    for score in "123":
        assert term.run("enter", "ps1", "--student=Alpha Sample", f"--marks=proof={score}") == 0
    assert not list(term.root.glob("backups/*.csv"))


def test_a_long_history_is_thinned_slowly_and_only_for_the_records(tmp_path):
    course, ledger, start = Course(tmp_path), tmp_path / LEDGER, datetime(2020, 1, 1)
    others = ["source-ps1-ps1.ipynb", "reports-ps1-marks.csv", "source-ps1-ledger.json"]
    times = [f"{start + timedelta(days=5 * k):%Y%m%dT%H%M%SZ}" for k in range(100)]
    for time in times:
        for name in (*others, "received-ps1-ledger.json"):
            save(tmp_path / f"backups/{time}-0-{name}", time.encode())
    counts = []
    for change in range(120):
        course.keep(save(ledger, str(change).encode()))
        counts.append(len(copies_of(tmp_path, ledger)))
    kept = [copy.read_text(encoding="utf-8") for copy in copies_of(tmp_path, ledger)]
    assert counts[0] == 99 and counts[-1] <= 33
    assert kept[0] == times[0] and set(times[-8:]) < set(kept) and "119" in kept[-10:]
    assert len({time[:6] for time in kept if time in times}) >= 11

    course.keep(save(tmp_path / "source/ps1/ps1.ipynb", b"a new set"))
    assert len(files(tmp_path / "backups")) == len(kept) + 301
