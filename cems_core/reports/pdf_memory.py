"""Keeps WeasyPrint's memory small enough for a shelter's PC. What it draws does not change.

These measures rest on WeasyPrint's inner workings. Each is skipped, or has no effect, if the name that it needs is gone.
"""

import gc
import re
from functools import cache, partial
from typing import Any

_FOR_EVERY_ELEMENT = re.compile(r"^::(?=marker|footnote-|note-)", re.MULTILINE)


def read_fonts_in_place() -> None:
    """Stop WeasyPrint from copying each font's file, of which it embeds only a few glyphs.

    The file is mapped already. A Chinese one has over 20 MB, and a copy brings all of it into memory twice.
    """
    from weasyprint.pdf import fonts

    if not all(hasattr(fonts, name) for name in ("get_hb_object_data", "ffi", "harfbuzz", "Font")):
        return
    if not (clean := getattr(fonts.Font, "clean", None)):
        return
    ffi, harfbuzz = fonts.ffi, fonts.harfbuzz

    def view_of(face: Any) -> Any:
        blob, length = harfbuzz.hb_face_reference_blob(face), ffi.new("unsigned int *")
        data = ffi.gc(harfbuzz.hb_blob_get_data(blob, length), lambda _: harfbuzz.hb_blob_destroy(blob))
        return ffi.buffer(data, length[0]) if length[0] else None

    def clean_and_copy(font: Any, *arguments: Any, **keywords: Any) -> None:
        clean(font, *arguments, **keywords)
        font.file_content = bytes(font.file_content)

    fonts.get_hb_object_data, fonts.Font.clean = view_of, clean_and_copy


@cache
def html_without_footnotes() -> Any:
    """WeasyPrint's `HTML` class, for our own templates, which have no footnotes and number only list items.

    Its default styles give every element six pseudo-elements for those, which take 8 kB together.
    """
    import weasyprint

    class PlainHTML(weasyprint.HTML):  # type: ignore[misc]
        def _ua_stylesheets(self, forms: bool = False) -> list[Any]:
            return [weasyprint.CSS(string=_FOR_EVERY_ELEMENT.sub("li::", weasyprint.html.UA))]

    return PlainHTML if hasattr(weasyprint.html, "UA") else weasyprint.HTML


def release_once_painted(laid_out: Any) -> None:
    """Have each page give up its layout when it has been painted, which leaves room for embedding the fonts."""

    def paint_and_release(page: Any, stream: Any, *arguments: Any, **keywords: Any) -> None:
        type(page).paint(page, stream, *arguments, **keywords)
        page._page_box = None
        if all(isinstance(each, bytes) for each in stream.stream):
            stream.stream = [b"\n".join(stream.stream)]  # in place of a string for each operator
        if page is laid_out.pages[-1]:
            gc.collect()  # the boxes refer to each other

    for page in laid_out.pages:
        page.paint = partial(paint_and_release, page)
