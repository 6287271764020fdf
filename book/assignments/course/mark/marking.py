"""Start nbgrader's own marking interface, for this machine only."""

import contextlib
import glob
import os
import secrets
import sys
import tempfile
from pathlib import Path
from typing import Any

import jinja2
from jupyter_server.serverapp import ServerApp
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from nbgrader.server_extensions.formgrader import load_jupyter_server_extension
from traitlets.config import Config

from ...._tools import mathjax
from ...pictures import attach_pictures, data_address
from ..folder import Course

TEMPLATES = Path(__file__).with_name("templates")
FIRST_PAGE = "/formgrader/gradebook"


class _Renderer(IPythonRenderer):
    def image(self, text: str, url: str, title: str | None = None) -> str:
        if url.removeprefix("attachment:") in self.attachments and url.startswith("attachment:"):
            address = data_address(self.attachments[url.removeprefix("attachment:")])
            return f'<img src="{address}" alt="A pasted picture">'
        return self.escape_html(f"[image not in the notebook: {url[:80]}]")


@jinja2.pass_context
def render_markdown(context: Any, source: str) -> str:
    """Markdown and formulas as usual, but a student's HTML is shown, not obeyed."""
    source, pictures, _ = attach_pictures(source, context.get("cell", {}).get("attachments", {}))
    renderer = _Renderer(
        escape=True,
        allow_harmful_protocols=False,
        exclude_anchor_links=True,
        attachments=pictures,
    )
    return MarkdownWithMath(renderer=renderer).render(source)


def _config(course: Course, root: Path, scratch: Path, port: int, browser: bool) -> Config:
    config = Config()
    config.FormgradeExtension.debug = False
    config.CourseDirectory.root = str(root)
    config.CourseDirectory.db_url = course.db_url
    config.Exchange.root = str(scratch)  # unused, but nbgrader complains without one
    config.HTMLExporter.filters = {"markdown2html": render_markdown}
    config.IdentityProvider.token = secrets.token_hex(24)
    config.ServerApp.update(
        ip="127.0.0.1",
        port=port,
        open_browser=browser,
        root_dir=str(root),
        default_url=FIRST_PAGE,
        extra_static_paths=[str(mathjax.SCRIPT.parent)],
        terminals_enabled=False,
        answer_yes=True,
        allow_root=True,
        log_level="ERROR",
    )
    return config


def serve(course: Course, port: int, *, browser: bool) -> None:
    """Run a Jupyter server with nbgrader's marking pages as its only extension, until Ctrl-C."""
    course.keep_gradebook()
    if reason := mathjax.install():
        print(f"The browser will fetch MathJax from the internet: {reason}.", file=sys.stderr)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        os.environ["JUPYTER_CONFIG_DIR"] = scratch  # the settings of another course must not apply
        Path("nbgrader_config.py").touch()
        root = course.root
        if glob.has_magic(str(root)):  # nbgrader would read "[2026]" as a pattern, and find no set
            root = Path(scratch) / "course"
            root.symlink_to(course.root)
        config = _config(course, root, Path(scratch), port, browser)
        server = ServerApp.instance(config=config)
        server.initialize([], find_extensions=False)
        load_jupyter_server_extension(server)
        own = ["marking.html.j2", *(["mathjax.html.j2"] if mathjax.SCRIPT.exists() else [])]
        templates = {name: (TEMPLATES / name).read_text(encoding="utf-8") for name in own}
        exporter = server.web_app.settings["nbgrader_exporter"]
        exporter.extra_loaders = [jinja2.DictLoader(templates)]
        exporter.template_file = own[0]
        token = config.IdentityProvider.token
        print(f"Mark at http://127.0.0.1:{server.port}{FIRST_PAGE}?token={token}")
        print("Marks are saved as you go. Stop with Ctrl-C, then run `make report`.", flush=True)
        server.start()
