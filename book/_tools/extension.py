"""The book's own Sphinx extension: settings found at build time."""

import gc
import os
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError
from sphinx.util.docutils import SphinxDirective

from . import (
    appearance,
    exam_pages,
    execution_cache,
    folding,
    frame_files,
    lookup,
    mathjax,
    pages,
    pdf_link,
    practice_sample,
    printing,
    resume,
    source_links,
)
from .edition import builder, delivery
from .pages import folds
from .repository import BINDER, find_repository
from .slides import links as slide_links


def configure(app: Sphinx, config: Config) -> None:
    execution_cache.use_static_sliders()
    if os.environ.get(execution_cache.STORED_FLAG):
        config.nb_execution_mode = "off"
        config.nb_mime_priority_overrides = builder.MIME_PRIORITIES
    elif os.environ.get(execution_cache.FILLED_FLAG):
        config.nb_execution_mode = "cache"
        config.nb_execution_cache_path = str(execution_cache.CACHE)
    mathjax.configure(config)

    theme = config.html_theme_options
    try:
        found = find_repository(
            theme["repository_url"], theme["repository_branch"], Path(app.srcdir)
        )
    except ValueError as error:
        raise ConfigError(str(error)) from None
    config.book_repository = found
    theme.update(launch_buttons={}, repository_url="")
    if found:
        theme.update(repository_url=found.url, repository_branch=found.branch)
        theme["use_repository_button"] = True
        theme["launch_buttons"] = {"binderhub_url": BINDER, "notebook_interface": "jupyterlab"}


def mend_binder_button(
    app: Sphinx, pagename: str, template: str, context: dict[str, Any], doctree: nodes.document
) -> None:
    """The theme's own address is wrong for a GitLab subgroup."""
    for menu in context.get("header_buttons", []):
        for button in menu.get("buttons", []):
            if button.get("url", "").startswith(BINDER):
                button["url"] = app.config.book_repository.binder_link(f"{pagename}.ipynb")


class BinderLink(SphinxDirective):
    """A link that opens a notebook in Binder; nothing if the repository's address is unknown."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        if self.config.book_repository is None:
            return []
        address = self.config.book_repository.binder_link(self.arguments[0])
        return [nodes.paragraph("", "", nodes.reference("", "Open it in Binder", refuri=address))]


def setup(app: Sphinx) -> dict[str, Any]:
    # Sphinx keeps millions of nodes alive, and the collector would walk them again and again.
    gc.set_threshold(100_000)
    app.add_config_value("book_repository", None, "env", types=Any)
    app.add_builder(builder.NotebookBuilder)
    app.add_role("notebooks-zip", delivery.ArchiveLink())
    app.add_directive("practice-sample", practice_sample.PracticeSample)
    app.add_role("pdf-link", pdf_link.PdfLink())
    app.add_role("week", slide_links.WeekLink())
    app.add_directive("binder-link", BinderLink)
    app.add_directive("exam", exam_pages.ExamText)
    app.connect("config-inited", configure, priority=100)
    app.connect("config-inited", printing.configure, priority=900)
    app.connect("doctree-read", folding.fold_solution_code, priority=100)
    app.connect("viewcode-follow-imported", source_links.defining_module)
    app.connect("doctree-read", printing.name_chapter_by_title)
    app.connect("doctree-resolved", folding.title_folded_proofs)
    app.connect("doctree-resolved", folding.label_folded_code)
    app.connect("doctree-resolved", appearance.mark_optional_sections)
    app.connect("html-page-context", appearance.drop_unused_extensions)
    app.connect("html-page-context", folds.write_as_details)
    app.connect("build-finished", pages.finish, priority=900)
    app.connect("doctree-resolved", printing.adapt)
    app.connect("doctree-resolved", delivery.link_archive)
    app.connect("html-page-context", delivery.add_archive_button, priority=900)
    app.connect("doctree-resolved", pdf_link.resolve)
    app.connect("doctree-resolved", slide_links.resolve)
    app.connect("html-page-context", pdf_link.add_button, priority=900)
    app.connect("html-page-context", frame_files.extract)
    app.connect("html-page-context", mend_binder_button, priority=900)
    app.connect("html-page-context", lookup.add_search_scripts)
    app.connect("html-page-context", resume.add_to_page)
    app.connect("build-finished", lookup.write_data)
    # A preview or a search result can bring formulas to a page that has none.
    app.set_html_assets_policy("always")
    return {"parallel_read_safe": True}
