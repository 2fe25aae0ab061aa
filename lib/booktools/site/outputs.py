"""Render the outputs that carry our data: ledger entries, tables and figures."""

from dataclasses import replace
from html import escape
from typing import Any

from docutils import nodes
from myst_nb.core.render import load_mime_renders
from sphinx.application import Sphinx

from booktools.site import entries, gather
from booktools.site.markup import block, html
from maxentq.ledger import tables
from maxentq.ledger.display import MIME
from maxentq.ledger.entry import Entry


def _picture(renderer: Any, data: Any) -> nodes.Element:
    _, cell_outputs = renderer.renderer.nb_client.code_cell_outputs(data.cell_index)
    png = cell_outputs[data.output_index]["data"]["image/png"]
    [image] = renderer.render_image(replace(data, mime_type="image/png", content=png))
    image["alt"], image["align"] = data.content["alt"], "center"
    image.attributes.pop("width", None)  # The style sheet sizes it, and paper has it as drawn.
    picture = block("picture scale" if "scale" in data.content else "picture", image)
    if "slider" in data.content:
        picture += html(
            f'<div class="slider" data-frames="{escape(data.content["slider"])}"></div>'
        )
    return picture


def _render(renderer: Any, data: Any) -> nodes.Element:
    def markdown(text: str) -> list[nodes.Element]:
        return list(renderer.render_markdown(replace(data, content=text)))

    content, env = data.content, renderer.renderer.sphinx_env
    picture = _picture(renderer, data) if "alt" in content else None
    if "entry" in content:
        entry = Entry(**content["entry"])
        gather.record(env, entry, markdown(entry.summary), markdown(_erratum(entry)))
        return entries.card(env, entry, markdown, picture, content.get("caption", ""))
    [caption] = markdown(content["caption"])
    caption["classes"].append("book-caption")
    if picture:
        return block("book-figure", picture, caption)
    return block("book-table", caption, *markdown(content["table"]))


def _erratum(entry: Entry) -> str:
    """Return what the errata say of an entry. A slip gets one row, with its doubt."""
    if not entry.differs:
        return ""
    if entry.weight == "slip":
        return f"{entry.summary}\n\n{entry.caveat}"
    cells = tables.differences(entry.cells, entry.headings) if entry.cells else ""
    return "\n\n".join([entry.summary, entry.versions(), cells, entry.doubts()])


class OutputRenderer:
    """A MyST-NB plugin that takes precedence over the plain forms that Jupyter shows."""

    mime_priority_overrides = (("*", MIME, 1),)

    @staticmethod
    def handle_mime(renderer: Any, data: Any, inline: bool) -> list[nodes.Element] | None:
        if data.mime_type != MIME:
            return None
        return [_render(renderer, data) if data.content else nodes.comment()]


def setup(app: Sphinx) -> None:
    # An entry point would load this module into the MyST-NB builds of all who install maxentq.
    if OutputRenderer not in load_mime_renders():
        load_mime_renders().append(OutputRenderer)
