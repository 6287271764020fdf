"""`make publish`, on repositories in scratch folders."""

import re
import shutil

import pytest

from book._tools import publish
from book._tools.notebooks import ROOT
from tests.book import sample_book
from tests.book.repositories import empty_repository, git


@pytest.fixture
def remote(tmp_path):
    return empty_repository(tmp_path / "the class's book.git")


@pytest.fixture
def put(remote, tmp_path_factory):
    """Publishes these files as the branch main."""

    def run(files, before_the_push=lambda: None):
        folder = tmp_path_factory.mktemp("files")
        for name, content in files.items():
            (folder / name).write_bytes(content)
        target = publish.Target(str(remote), tmp_path_factory.mktemp("scratch"))
        before_the_push()
        target.put("main", folder, {})

    return run


def add_by_hand(remote, *options, to="main", files=None):
    """Commit these files, or delete those that are None."""
    work = remote.with_name("work")
    shutil.rmtree(work, ignore_errors=True)
    git(remote.parent, "clone", remote, work)
    for name, content in (files or {"notes.txt": b"mine"}).items():
        if content is None:
            (work / name).unlink()
        else:
            (work / name).write_bytes(content)
    git(work, "add", ".")
    git(work, "commit", *options)
    git(work, "push", "--force", "origin", f"HEAD:refs/heads/{to}")


def test_publishing_again_replaces_the_files_and_adds_a_commit_only_for_a_change(remote, put):
    put({"gone.txt": b"1", "kept.txt": b"1"})
    for _ in range(2):
        put({"kept.txt": b"2"})
    assert git(remote, "ls-tree", "--name-only", "main").split() == [b"kept.txt"]
    assert git(remote, "show", "main:kept.txt", "main~:kept.txt") == b"21"
    assert git(remote, "rev-list", "--count", "main").strip() == b"2"


def test_the_user_s_git_settings_change_no_file(remote, put, tmp_path, monkeypatch):
    (tmp_path / "git").mkdir()
    settings = {
        "config": '[core]\nautocrlf = true\n[filter "strip"]\nclean = true\n'
        "[clone]\ndefaultRemoteName = upstream\n[commit]\ngpgSign = true\n",
        "attributes": "*.ipynb filter=strip\n",
        "ignore": "*.ipynb\n",
    }
    for name, text in settings.items():
        (tmp_path / "git" / name).write_text(text, encoding="utf-8")
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    put({"a.ipynb": b"outputs\r\n"})
    assert git(remote, "cat-file", "blob", "main:a.ipynb") == b"outputs\r\n"


@pytest.mark.parametrize(
    "published, options, branch",
    [
        (False, ["-m", "My notes"], "master"),
        (True, ["-m", "My notes"], "main"),
        (True, ["-m", "My notes"], "another"),
        (True, ["--amend", "--no-edit"], "main"),
    ],
)
def test_a_repository_with_other_work_is_refused_and_left_alone(
    remote, put, published, options, branch
):
    if published:
        put({"a.txt": b"1"})
    add_by_hand(remote, *options, to=branch)
    before = git(remote, "show-ref")
    with pytest.raises(publish.PublishError, match="holds other work"):
        put({"a.txt": b"2"})
    assert git(remote, "show-ref") == before


def test_a_custom_domain_stays_until_it_is_removed(remote, put):
    put({"gone.txt": b"1"})
    add_by_hand(remote, "-m", "Create CNAME", files={"CNAME": b"sde.example.org"})
    for _ in range(2):
        put({"a.txt": b"2"})
    assert git(remote, "ls-tree", "--name-only", "main").split() == [b"CNAME", b"a.txt"]
    assert git(remote, "show", "main:CNAME") == b"sde.example.org"
    add_by_hand(remote, "-m", "Delete CNAME", files={"CNAME": None})
    put({"a.txt": b"3"})
    assert git(remote, "ls-tree", "--name-only", "main").split() == [b"a.txt"]
    assert git(remote, "rev-list", "--count", "main").strip() == b"5"


@pytest.mark.parametrize("together", [True, False])
def test_a_custom_domain_excuses_no_other_work(remote, put, together):
    put({"a.txt": b"1"})
    if not together:
        add_by_hand(remote, "-m", "My notes")
    files = {"CNAME": b"sde.example.org", "notes.txt": b"mine"}
    add_by_hand(remote, "-m", "Create CNAME", files=files)
    with pytest.raises(publish.PublishError, match="holds other work, .* on main,"):
        put({"a.txt": b"2"})


def test_work_that_arrives_during_the_build_is_not_overwritten(remote, put):
    with pytest.raises(publish.PublishError, match="was not changed"):
        put({"a.txt": b"1"}, before_the_push=lambda: add_by_hand(remote, "-m", "Late"))
    assert git(remote, "show", "main:notes.txt") == b"mine"


@pytest.mark.parametrize(
    "address, words", [("", "Say where"), ("missing", "must exist"), ("--help", "must exist")]
)
def test_a_bad_address_is_refused_before_the_build(address, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(publish.build, "build_site", pytest.fail)
    with pytest.raises(publish.PublishError, match=words):
        publish.publish(address, with_pdf=False)


@pytest.mark.weekly
def test_the_command_points_every_button_to_the_target(remote, tmp_path, monkeypatch):
    book, public = tmp_path / "book", "https://github.com/class/book"
    sample_book.write(book)
    shutil.copy(ROOT / "pyproject.toml", book)
    monkeypatch.setenv("GITHUB_SERVER_URL", "https://github.com")
    monkeypatch.setenv("GITHUB_REPOSITORY", "private/sources")
    assert sample_book.build(book, "html").returncode == 0
    assert "private/sources" in (book / "_build/html/book/index.html").read_text(encoding="utf-8")
    # Git reads the public address as the scratch repository, and may use no network.
    monkeypatch.setenv("GIT_ALLOW_PROTOCOL", "file")
    monkeypatch.setenv("GIT_CONFIG_COUNT", "1")
    monkeypatch.setenv("GIT_CONFIG_KEY_0", f"url.{remote}.insteadOf")
    monkeypatch.setenv("GIT_CONFIG_VALUE_0", public)
    result = sample_book.python(book, "-m", "book._tools.publish", public, programs=["git"])
    assert result.returncode == 0, result.stderr
    everything = git(remote, "cat-file", "--batch-all-objects", "--batch")
    assert b"private/sources" not in everything
    assert set(re.findall(rb"mybinder.org/v2/gh/([^?]*)", everything)) == {b"class/book/main"}
    assert f"git+{public}@main".encode() in git(remote, "show", f"main:{sample_book.CHAPTER}")
