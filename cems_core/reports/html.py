"""A document as one self-contained page, ready to print on A4. A site may override the templates."""

import base64
import traceback
from collections.abc import Callable
from functools import cache, lru_cache, partial
from pathlib import Path

from jinja2 import (
    BaseLoader,
    ChoiceLoader,
    Environment,
    FileSystemLoader,
    PackageLoader,
    PrefixLoader,
    StrictUndefined,
    TemplateError,
    TemplateNotFound,
    TemplateSyntaxError,
)
from jinja2.sandbox import ImmutableSandboxedEnvironment
from markupsafe import Markup, escape

from cems_core.files.content_types import content_type
from cems_core.model.documents import Cell, Chart, Document, Emphasis, Heading, Number, Row, Table
from cems_core.model.errors import InputError
from cems_core.reports.plot import plot_of

_GENERAL = "document.html"
_CLASSES = {each: f"number {each.name.lower()}" for each in Emphasis}


def render_html(document: Document, templates: Path | None = None) -> str:
    if templates is None:
        return _builtin().get_template(_GENERAL).render(document=document)
    if not templates.is_dir():
        raise InputError(
            f"模板文件夹 {templates} 不存在。请创建它，或修改 [station] 中的 templates。",
            f"The folder of templates {templates} does not exist. Create it, or change `templates` in [station].",
        )
    try:
        environment = _sandbox(templates, frozenset(templates.iterdir()))
        return environment.select_template(_template_names(document)).render(document=document)
    except InputError:
        raise
    except Exception as error:  # a template is a program, and can fail in any way
        raise _mistake(error, templates) from error


def type_size_mm(table: Table, document: Document) -> float:
    """That of a table with widths. It shrinks from 9 pt until the widest number of every column fits."""
    return round(min(3.175, _page_mm(document) / sum(table.widths) / 0.53), 3)


def _cells(row: Row) -> Markup:
    """A row's cells as HTML. A quarter has a quarter of a million, which is too slow for a template."""
    return Markup("".join(map(_cell, row)))


def _cell(cell: Cell) -> str:
    tag, content = "th" if cell.role == "label" else "td", cell.content
    place = f' colspan="{int(cell.columns)}"' if cell.columns > 1 else ""
    if place and (anchor := getattr(cell, "anchor", None)):
        place += f' id="{escape(anchor)}"'
    if cell.rows > 1:
        place += f' rowspan="{int(cell.rows)}"'
    if isinstance(content, Number):
        return f'<{tag}{place} class="{_CLASSES[content.emphasis]}">{content}</{tag}>'
    style = ' class="remark"' if cell.role == "remark" else ""
    return f"<{tag}{place}{style}>{escape(str(content))}</{tag}>"


def _page_mm(document: Document) -> int:
    """The width between the margins."""
    return 277 if document.landscape else 190


def _template_names(document: Document) -> list[str]:
    """Most particular first: the form `PLUGIN-daily` tries itself, `daily`, `PLUGIN`, and then the general one."""
    names = dict.fromkeys([document.form, *reversed(document.form.rsplit("-", 1))])
    return [*(f"{name}.html" for name in names if name), _GENERAL]


class _SiteLoader(FileSystemLoader):
    def __init__(self, folder: Path) -> None:
        super().__init__(folder, encoding="utf-8-sig")
        self._folder = folder

    def get_source(self, environment: Environment, template: str) -> tuple[str, str, Callable[[], bool]]:
        try:
            return super().get_source(environment, template)
        except UnicodeDecodeError:
            path = self._folder / template
            raise InputError(
                f"请将模板 {path} 另存为 UTF-8 编码。", f"Save the template {path} as UTF-8."
            ) from None


@cache
def _builtin() -> Environment:
    return _environment(Environment)


@lru_cache(maxsize=4)
def _sandbox(folder: Path, files: frozenset[Path]) -> Environment:
    """Jinja notices an edited template, but not a new one that overrides ours: hence `files` in the key."""
    environment = _environment(ImmutableSandboxedEnvironment, _SiteLoader(folder))
    environment.globals["image"] = partial(_image, folder)
    return environment


def _environment(kind: type[Environment], *site: BaseLoader) -> Environment:
    ours = PackageLoader("cems_core.reports")
    environment = kind(
        loader=ChoiceLoader([PrefixLoader({"builtin": ours}), *site, ours]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["table"] = lambda block: isinstance(block, Table)
    environment.tests["heading"] = lambda block: isinstance(block, Heading)
    environment.tests["figure"] = lambda content: isinstance(content, Number)
    environment.tests["chart"] = lambda block: isinstance(block, Chart)
    environment.filters["cells"] = _cells
    environment.filters["plot"] = plot_of
    environment.filters["page_mm"] = _page_mm
    environment.filters["type_size_mm"] = type_size_mm
    return environment


def _image(folder: Path, name: str) -> str:
    """A picture in the site's folder as a `data:` address, so that the report stays one file."""
    path = (folder / name).resolve()
    kind = content_type(path.name)
    if not (path.is_relative_to(folder.resolve()) and kind.startswith("image/") and path.is_file()):
        raise TemplateNotFound(name)
    return f"data:{kind};base64,{base64.b64encode(path.read_bytes()).decode()}"


def _mistake(error: Exception, folder: Path) -> InputError:
    """Jinja puts each template's file and line into the traceback."""
    frames = traceback.extract_tb(error.__traceback__)
    places = [
        (frame.filename, frame.lineno) for frame in frames if Path(frame.filename).is_relative_to(folder)
    ]
    if isinstance(error, TemplateSyntaxError) and error.filename:
        places.append((error.filename, error.lineno))
    place = "{}:{}".format(*places[-1]) if places else str(folder)
    if isinstance(error, TemplateNotFound):
        zh, en = (
            f"模板文件夹中没有模板或图片 {error.name}",
            f"the folder has no template or picture {error.name}",
        )
    elif isinstance(error, RecursionError):
        zh = f'模板引用了自身，应写 extends "builtin/{_GENERAL}"'
        en = f'it uses itself; write extends "builtin/{_GENERAL}"'
    else:
        zh = en = str(error.message if isinstance(error, TemplateError) else error).rstrip(".")
    return InputError(
        f"{place}：模板有误：{zh}。请修改，或移走该文件以使用内置模板。",
        f"{place}: the template has a mistake: {en}. Mend it, or remove it to use the built-in one.",
    )
