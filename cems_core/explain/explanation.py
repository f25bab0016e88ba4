"""An explanation as typed content, already in the reader's language."""

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass

from cems_core.model.clauses import Calculation
from cems_core.model.flags import Flag, Source
from cems_core.model.periods import Period, Span
from cems_core.model.remedies import VERIFY, Advice
from cems_core.model.text import Text, verbatim

DISAGREEMENT = Advice(
    "警告：保存的结果与下面的复算不一致，请勿采用。请校验数据。",
    "WARNING: the stored result does NOT agree with the working below. Do not rely on it; verify the data.",
    VERIFY,
)


@dataclass(frozen=True)
class ResultLink:
    """Another result of the same stack, which can be explained in turn."""

    channel: str
    period: Period
    start: int


@dataclass(frozen=True)
class Equation:
    """`expression` holds only numbers, brackets and + − × ÷ √, so that a calculator can take it."""

    expression: str
    result: float
    unit: str = ""


@dataclass(frozen=True)
class Step:
    words: str
    equation: Equation | None = None
    _: KW_ONLY
    clause: Calculation | str = ""  # `explain` puts the channel's clause in place of a `Calculation`
    links: tuple[ResultLink, ...] = ()
    mismatch: str = ""  # how the stored result differs from what this step worked out


@dataclass(frozen=True)
class TableRow:
    cells: tuple[str, ...]
    link: ResultLink | None = None


@dataclass(frozen=True)
class StepTable:
    head: tuple[str, ...]
    lines: tuple[TableRow, ...]
    detail: bool = False  # long, and so shown on request


Item = Step | StepTable


@dataclass(frozen=True)
class StepGroup:
    id: str  # the same in every language
    title: str
    items: tuple[Item, ...]


@dataclass(frozen=True, kw_only=True)
class StoredResult:
    """The stored result, unrounded."""

    flag: Flag
    value: float | None
    unit: str
    corrected: float | None
    amount: float | None  # kg of a pollutant, m³ of flow
    source: Source | None


@dataclass(frozen=True, kw_only=True)
class Explanation:
    stack: str
    channel: str
    period: Period
    span: Span
    title: str
    result: StoredResult | None
    headline: tuple[tuple[str, str], ...]  # the answer, as labels and values
    verdict: str  # whether the working bears the stored result out
    sections: tuple[StepGroup, ...]
    notes: tuple[str, ...]  # how to read it, and the standards' full names

    def steps(self) -> Iterator[Step]:
        return (item for section in self.sections for item in section.items if isinstance(item, Step))

    @property
    def mismatches(self) -> list[str]:
        return [step.mismatch for step in self.steps() if step.mismatch]

    @property
    def advice(self) -> Text:
        """The verdict, for an interface that words its remedy for itself."""
        return DISAGREEMENT if self.mismatches else verbatim(self.verdict)
