"""A page as a PDF, through the optional WeasyPrint."""

import gc
import io
import subprocess
import sys
import threading
import warnings
from collections.abc import Sequence
from contextlib import redirect_stdout
from functools import cache, partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from cems_core.model.documents import Document
from cems_core.model.errors import InputError
from cems_core.reports import pdf_memory
from cems_core.reports.html import render_html
from cems_core.reports.pdf_figures import FigureGap, fill, with_gaps

_SAMPLE = "<p>烟气排放连续监测</p>"
_CANNOT = 3  # the exit status of a trial
_ONE_AT_A_TIME = threading.Lock()  # WeasyPrint does not promise to be safe in threads


def document_pdf(document: Document, templates: Path | None = None) -> bytes:
    """A site's templates may lay a table out in any way, so with them every cell goes through WeasyPrint."""
    if templates:
        return render_pdf(render_html(document, templates))
    outline, gaps = with_gaps(document)
    return render_pdf(render_html(outline), gaps)


def render_pdf(page: str, gaps: Sequence[FigureGap] = ()) -> bytes:
    """Only what the page itself holds is drawn: no address is fetched, and no file is read."""
    with _ONE_AT_A_TIME:
        weasyprint = _weasyprint()
        fetcher = weasyprint.URLFetcher(allowed_protocols=["data"])
        html = pdf_memory.html_without_footnotes() if gaps else weasyprint.HTML
        parsed = html(string=page, url_fetcher=fetcher)
        gc.collect()  # of the parser, and of the last document
        laid_out = parsed.render()
        pdf_memory.release_once_painted(laid_out)
        return bytes(laid_out.write_pdf(finisher=partial(fill, gaps) if gaps else None))


@cache
def can_make_pdf() -> bool:
    """Whether WeasyPrint, its libraries and a Chinese font are all here.

    A child process tries it, so that a running station is spared the library's memory. If that gives no
    answer, PDFs are offered, and the attempt to make one will say what is wrong.
    """
    if not find_spec("weasyprint"):
        return False
    try:
        trial = subprocess.run(
            [sys.executable, "-P", "-m", __name__], capture_output=True, timeout=30, check=False
        )
    except (OSError, subprocess.TimeoutExpired):
        return True
    return trial.returncode != _CANNOT


@cache
def _weasyprint() -> Any:
    try:
        with redirect_stdout(io.StringIO()), warnings.catch_warnings(record=True) as complaints:
            warnings.simplefilter("always")
            import weasyprint
    except ImportError as error:
        raise InputError(
            '输出 PDF 需要另装组件：pip install "cems-core[pdf]"。也可输出 HTML，再用浏览器打印。',
            'PDF needs an extra: pip install "cems-core[pdf]". Or write HTML, and print it from a browser.',
        ) from error
    except OSError as error:
        packages = "apt install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0"
        raise InputError(
            f"输出 PDF 需要系统库 Pango。Debian 或 Ubuntu 上请运行 {packages}。也可输出 HTML，再用浏览器打印。",
            f"PDF needs the system library Pango. On Debian or Ubuntu: {packages}. "
            "Or write HTML, and print it from a browser.",
        ) from error
    pdf_memory.read_fonts_in_place()
    no_font_at_all = any("FontConfig" in str(each.message) for each in complaints)
    if no_font_at_all or not _draws_chinese(weasyprint):
        raise InputError(
            "本机没有中文字体，PDF 中的汉字将无法显示。请安装字体（如 apt install fonts-noto-cjk）后重新启动。",
            "No Chinese font is installed, so the PDF would be unreadable. "
            "Install one (such as: apt install fonts-noto-cjk), and start again.",
        )
    return weasyprint


def _draws_chinese(weasyprint: Any) -> bool:
    sample = weasyprint.HTML(string=_SAMPLE).render()
    sample.write_pdf()
    return bool(sample.fonts) and not any(font.missing for font in sample.fonts.values())


if __name__ == "__main__":
    try:
        _weasyprint()
    except InputError:
        sys.exit(_CANNOT)
