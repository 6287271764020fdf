"""Put the site and the reader's notebooks into another repository, without the sources' history.

Usage: python -m book._tools.publish [--with-pdf] ADDRESS
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from . import build
from .notebooks import EDITION, ROOT
from .repository import PUBLISHED_AT, PUBLISHED_BRANCH, repository_at

SITE_BRANCH = "gh-pages"
# Each commit names its own tree, so one that somebody has amended no longer counts as ours.
SIGNATURE = "Published-tree"
# GitHub keeps a custom domain in this file, and commits each change of it by itself.
DOMAIN_FILE = "CNAME"
SETTINGS = (
    "user.name=The Free SDE book",
    "user.email=book@publish.invalid",
    # A user's own filter, such as nbstripout, must not change what is published.
    f"core.attributesFile={os.devnull}",
    "core.autocrlf=false",
)
GITLAB_PAGES = """\
pages:
  script: [mkdir .public, cp -r * .public, mv .public public]
  artifacts: {paths: [public]}
"""


class PublishError(Exception):
    """The message names the cause and the cure."""


def _git(*arguments: str | Path, advice: str = "") -> str:
    settings = [word for setting in SETTINGS for word in ("-c", setting)]
    command = ["git", *settings, *arguments]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
    if run.returncode:
        raise PublishError(f"{run.stderr.strip()}\n{advice}".strip())
    return run.stdout.strip()


class Target:
    """A repository that is empty, or holds only what this command has put there and a domain."""

    def __init__(self, address: str, scratch: Path) -> None:
        self.scratch, self.clone = scratch, scratch / "clone.git"
        advice = "Check the address. The repository must exist, and may be empty."
        _git("clone", "--bare", "--origin=origin", "--", address, self.clone, advice=advice)
        signature = f"%(trailers:key={SIGNATURE},valueonly,separator=%x20)"
        fields = f"--format=%H%x09%T%x09{signature}%x09%S%x09%h %s"
        for line in self._in_clone("log", "--all", "--no-show-signature", fields).splitlines():
            commit, tree, signed, branch, title = line.split("\t", 4)
            if signed != tree and not self._only_sets_domain(commit):
                raise PublishError(
                    f"That repository holds other work, such as the commit {title!r} on "
                    f"{branch.removeprefix('refs/heads/')}, so nothing was published. Make a new "
                    "repository with no README or licence, and give that."
                )

    def _only_sets_domain(self, commit: str) -> bool:
        """Git lists no file for a first commit or a merge, so neither passes."""
        changed = self._in_clone("diff-tree", "-r", "--name-only", "--no-commit-id", commit)
        return changed == DOMAIN_FILE

    def _in_clone(self, *arguments: str | Path, advice: str = "") -> str:
        return _git("--git-dir", self.clone, *arguments, advice=advice)

    def put(self, branch: str, folder: Path, further_files: dict[str, str]) -> None:
        """Make the branch hold this folder, its domain and no more. Its earlier commits stay."""
        files = shutil.copytree(folder, self.scratch / branch)
        for name, text in further_files.items():
            (files / name).write_text(text, encoding="utf-8", newline="\n")
        name = f"refs/heads/{branch}"
        last = self._in_clone("for-each-ref", "--format=%(objectname) %(tree)", name).split()
        self._in_clone("read-tree", "--empty")
        if last and (domain := self._in_clone("ls-tree", last[0], DOMAIN_FILE)):
            mode, _, blob, _ = domain.split()
            self._in_clone("update-index", "--add", "--cacheinfo", mode, blob, DOMAIN_FILE)
        add = ("add", "--ignore-removal", "--force", ".")
        _git("-C", files, "--git-dir", self.clone, "--work-tree=.", *add)
        tree = self._in_clone("write-tree")
        if last[1:] == [tree]:
            return
        message = f"Publish the book\n\n{SIGNATURE}: {tree}"
        parent = ["-p", last[0]] if last else []
        commit = self._in_clone("commit-tree", tree, *parent, "-m", message)
        advice = f"The branch {branch} was not changed. Mend the cause above, and publish again."
        self._in_clone("push", "origin", f"{commit}:{name}", advice=advice)

    def put_book(self, edition: Path, site: Path) -> None:
        """The notebooks go first, since a host takes the first branch as its default."""
        # With the project's file, the install line of a lone notebook finds the solver here.
        project = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
        self.put(PUBLISHED_BRANCH, edition, {"pyproject.toml": project})
        # Without .nojekyll, GitHub leaves out the folders whose names start with an underscore.
        self.put(SITE_BRANCH, site, {".nojekyll": "", ".gitlab-ci.yml": GITLAB_PAGES})


def publish(address: str, with_pdf: bool) -> None:
    """Check the target, build the book with its buttons pointing there, and push it."""
    if not address:
        raise PublishError("Say where to publish: make publish TO=git@github.com:OWNER/NAME.git")
    if shutil.which("git") is None:
        raise PublishError("Publishing needs git. Install it, and run the command again.")
    with tempfile.TemporaryDirectory() as scratch:
        target = Target(os.path.expanduser(address), Path(scratch))
        os.environ[PUBLISHED_AT] = address
        print("Building the book, which takes some minutes.", flush=True)
        build.build_site(with_pdf)
        target.put_book(EDITION, ROOT / "_build/html")
    print(f"Published the notebooks on the branch {PUBLISHED_BRANCH}, the site on {SITE_BRANCH}.")
    if public := repository_at(address, PUBLISHED_BRANCH):
        print(f"The buttons lead to {public.url}. Make it public, and turn on its Pages.")
    else:
        print("The site has no Binder buttons, which need a repository on GitHub or GitLab.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Publish the book without its answers.")
    parser.add_argument("address", help="a git repository that is empty or holds only the book")
    parser.add_argument("--with-pdf", action="store_true", help="put the PDF on the site")
    arguments = parser.parse_args()
    try:
        publish(arguments.address.strip(), arguments.with_pdf)
    except PublishError as error:
        sys.exit(str(error))
