"""What turns the repository's plain Markdown into a site: the navigation, and the titles of code blocks."""

import re
from pathlib import Path

from sphinx.application import Sphinx

_SECTION = re.compile(r"^## (.*)\n((?:(?!## ).*\n)*)", re.MULTILINE)
_ENTRY = re.compile(r"^- \[([^]]+)\]\(([^)#]+)\.md\)", re.MULTILINE)
_TITLED = re.compile(r'^( *)```(\w+) title="([^"]+)"(.*)$', re.MULTILINE)


def navigation(index: str) -> str:
    """A table of contents for each list of pages in the index. Sphinx refuses a page that is in none."""
    trees = []
    for caption, body in _SECTION.findall(index):
        if entries := "".join(f"{title} <{page}>\n" for title, page in _ENTRY.findall(body)):
            trees.append(f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}```\n")
    return "".join(trees)


def _captioned(fence: re.Match[str]) -> str:
    indent, language, title, marks = fence.groups()
    more = ", continued" if "append" in marks.split() else ""
    return f"{indent}```{{code-block}} {language}\n{indent}:caption: '`{title}`{more}'\n"


def _prepare(app: Sphinx, page: str, source: list[str]) -> None:
    source[0] = _TITLED.sub(_captioned, source[0])
    if page == app.config.root_doc:
        source[0] += navigation(source[0])


def _add_entrance(app: Sphinx, error: Exception | None) -> None:
    front = f"{app.config.root_doc}.html"
    redirect = (
        f'<!DOCTYPE html><meta http-equiv="refresh" content="0; url={front}"><a href="{front}">Manual</a>\n'
    )
    Path(app.outdir, "index.html").write_text(redirect, encoding="utf-8")


def setup(app: Sphinx) -> None:
    app.connect("source-read", _prepare)
    app.connect("build-finished", _add_entrance)
