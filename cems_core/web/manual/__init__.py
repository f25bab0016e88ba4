"""The Chinese manual: the Markdown files of this folder, rendered and searched for the console.

`index.md` is the table of contents. Its headings group the pages, and its links give their order.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path

from markdown_it import MarkdownIt
from markdown_it.token import Token

FOLDER = Path(__file__).parent
INDEX = "index"

_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")
_EXCERPT_BEFORE, _EXCERPT_LENGTH = 30, 130  # characters


@dataclass(frozen=True)
class ManualSection:
    """A heading, and the plain text between it and the next."""

    page: str
    anchor: str
    heading: str
    text: str
    links: tuple[str, ...]  # the names of the pages that it links to

    @property
    def address(self) -> str:
        return f"{address_of(self.page)}#{self.anchor}"


@dataclass(frozen=True)
class Page:
    name: str
    html: str
    sections: tuple[ManualSection, ...]

    @property
    def title(self) -> str:
        return self.sections[0].heading

    @property
    def address(self) -> str:
        return address_of(self.name)


@dataclass(frozen=True)
class Hit:
    page: Page
    section: ManualSection
    excerpt: Sequence[str]  # every second piece is a word that was looked for


def address_of(page: str) -> str:
    return "/manual" if page == INDEX else f"/manual/{page}"


@cache
def pages() -> Mapping[str, Page]:
    return {file.stem: rendered(file.stem, file.read_text("utf-8")) for file in sorted(FOLDER.glob("*.md"))}


def contents() -> dict[str, list[Page]]:
    """The pages in reading order, under the headings of the index."""
    groups = pages()[INDEX].sections[1:]
    return {group.heading: [pages()[name] for name in group.links] for group in groups if group.links}


def reading_order() -> list[Page]:
    return [pages()[INDEX], *(page for group in contents().values() for page in group)]


def images() -> dict[str, Path]:
    return {file.name: file for file in (FOLDER / "images").glob("*.png")}


def search(query: str) -> list[Hit]:
    """The sections that have every word of the query, those with one in a heading first."""
    words = query.lower().split()
    if not words:
        return []
    any_word = re.compile(f"({'|'.join(map(re.escape, words))})", re.IGNORECASE)
    hits = [
        Hit(page, section, any_word.split(_excerpt(section.text, any_word)))
        for page in reading_order()
        for section in page.sections
        if all(word in f"{section.heading} {section.text}".lower() for word in words)
    ]
    return sorted(hits, key=lambda hit: not any_word.search(hit.section.heading))


def rendered(name: str, source: str) -> Page:
    """Raw HTML in the source stays text. Links between the files become addresses in the console."""
    tokens = _MARKDOWN.parse(source)
    starts = [index for index, token in enumerate(tokens) if token.type == "heading_open"]
    sections = tuple(_section(name, tokens[start:end]) for start, end in pairwise([*starts, len(tokens)]))
    for start, section in zip(starts, sections, strict=True):
        tokens[start].attrSet("id", section.anchor)
    for token in _inline(tokens):
        if token.type == "image":
            token.attrSet("src", f"/manual/{token.attrs['src']}")
        elif page := _linked_page(token):
            token.attrSet("href", str(token.attrs["href"]).replace(f"{page}.md", address_of(page), 1))
    return Page(name, _MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {}), sections)


def _section(page: str, tokens: Sequence[Token]) -> ManualSection:
    heading, body = _text(tokens[:3]), tokens[3:]
    anchor = re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")  # as GitHub makes them
    links = tuple(name for token in _inline(body) if (name := _linked_page(token)))
    return ManualSection(page, anchor, heading, _text(body), links)


def _inline(tokens: Sequence[Token]) -> Iterator[Token]:
    return (child for token in tokens for child in token.children or ())


def _linked_page(token: Token) -> str | None:
    found = re.match(r"([\w-]+)\.md", str(token.attrs.get("href", "")))
    return found[1] if found else None


def _text(tokens: Sequence[Token]) -> str:
    blocks = ("".join(part.content for part in token.children or [token]) for token in tokens)
    return " ".join(block for block in blocks if block)


def _excerpt(text: str, any_word: re.Pattern[str]) -> str:
    found = any_word.search(text)
    start = max(0, found.start() - _EXCERPT_BEFORE) if found else 0
    end = start + _EXCERPT_LENGTH
    return ("…" if start else "") + text[start:end] + ("…" if end < len(text) else "")
