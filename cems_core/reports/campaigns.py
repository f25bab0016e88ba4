"""The report of a campaign. The standards' forms share their head and foot, and differ in how they print accuracy."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from statistics import fmean

from cems_core.model.documents import NOTHING, Cell, Document, Field, Row, Table
from cems_core.model.qa import Test
from cems_core.model.rounding import printed
from cems_core.model.sheets import Trial
from cems_core.model.text import Text, verbatim
from cems_core.model.verdicts import Result
from cems_core.qa.campaign_items import ItemProgress, ItemState
from cems_core.qa.campaigns import Conclusion, Progress
from cems_core.qa.corrections import VelocityCoefficient
from cems_core.qa.correlation import CorrelationCalibration
from cems_core.qa.pairs import is_used
from cems_core.reports.campaign_conditions import PARTICULARS, conditions_table, reservations
from cems_core.reports.cells import figure, labels, named_values
from cems_core.reports.layout import imprint, signatures, stack_name
from cems_core.reports.qa_forms.filled import reading_decimals, remark
from cems_core.reports.qa_forms.frame import limit_text, result_decimals
from cems_core.reports.qa_forms.serials import without_rows
from cems_core.reports.qa_forms.statistics import STATISTICS
from cems_core.reports.sheet import Subject

_COMPARISON = "accuracy"


@dataclass(frozen=True)
class ReportedItem:
    line: ItemProgress
    test: Test
    trial: Trial | None  # the rows that the line rests on
    details: Mapping[str, str]

    @property
    def results(self) -> Sequence[Result]:
        return self.line.verdict.results if self.line.verdict else ()

    @property
    def decimals(self) -> int:
        return max(reading_decimals(self.test, self.trial) if self.trial else 0, 2)

    def mean(self, column: str) -> Cell:
        values = [row[column] for row in self.trial.rows if is_used(row)] if self.trial else []
        return figure(fmean(values) if values else None, self.decimals)


@dataclass(frozen=True)
class CampaignRecord:
    subject: Subject
    progress: Progress
    findings: Sequence[ReportedItem]
    previous: int | None  # when the round before ended
    header: Mapping[str, str]  # what was entered for the round, which counts before the sheets' details
    unapplied: Sequence[Text] = ()  # the coefficients that it found, and the station does not use

    @property
    def measured(self) -> list[ReportedItem]:
        return [each for each in self.findings if each.line.state != ItemState.NOT_MEASURED]

    def name(self, finding: ReportedItem) -> str:
        label, instrument = self.subject.channels[finding.line.channel].label.zh, finding.line.instrument
        return f"{label}（{instrument}）" if instrument else label

    def detail(self, key: str) -> str:
        on_sheets = dict.fromkeys(each.details[key] for each in self.findings if each.details.get(key))
        return self.header.get(key) or "、".join(on_sheets)

    def by_channel(self, findings: Sequence[ReportedItem]) -> Iterator[list[ReportedItem]]:
        order = list(self.subject.channels)
        own = [each.id for each in self.subject.standard.channels]

        def rank(each: ReportedItem) -> tuple[str, bool, int]:
            return each.line.instrument, each.line.channel not in own, order.index(each.line.channel)

        return (list(group) for _, group in groupby(sorted(findings, key=rank), key=rank))


def campaign_report(record: CampaignRecord) -> Document:
    campaign, subject = record.progress.campaign, record.subject
    unfinished = record.progress.conclusion in (Conclusion.NOT_STARTED, Conclusion.INCOMPLETE)
    warning = Text(
        "检测尚未完成，本报告不能作为合格的依据。", "The tests are not complete, so this proves no pass."
    )
    tables = (
        _particulars(record),
        _instruments(record),
        *_findings(record),
        conditions_table(record.progress, subject.calendar),
        _conclusion(record),
        *_equipment(record),
    )
    return Document(
        title=campaign.title,
        fields=(
            Field("企业名称", subject.station_name),
            Field("安装位置", stack_name(subject.stack)),
        ),
        warnings=(warning,) if unfinished else (),
        blocks=tuple(each for each in tables if each.body),
        notes=tuple(map(without_rows, _notes(record))),
        signatures=signatures(subject, ("编制", "审核", "批准")),
        imprint=imprint(subject, campaign.form or campaign.clause),
        form=f"{subject.standard.id}-{campaign.id}",
    )


def _particulars(record: CampaignRecord) -> Table:
    subject, round, layout = record.subject, record.progress.round, record.progress.campaign.layout

    def dates(*instants: int | None) -> str:
        days = (f"{subject.calendar.local(each):%Y-%m-%d}" for each in instants if each)
        return " 至 ".join(dict.fromkeys(days))

    found = [("检测日期", dates(round.began, round.last))]
    found += [(name.zh, record.detail(key)) for key, name in PARTICULARS[layout].items()]
    found += [("上次校验日期", dates(record.previous))] if layout == "pairs" else []
    return named_values(found, (18, 39, 18, 39))


def _instruments(record: CampaignRecord) -> Table:
    def row(finding: ReportedItem) -> Row:
        settings = record.subject.stack.channels.get(finding.line.channel)
        keys = ("model", "maker", "principle", "serial")
        plate = [settings and getattr(settings.analyzer, key) for key in keys]
        plate[-1] = finding.line.instrument or plate[-1]
        return (Cell(record.name(finding), "label"), *(Cell(each or "") for each in plate))

    return Table(
        caption="主要仪器型号",
        head=(labels("测量参数", "设备型号", "制造商", "测量方法", "出厂编号"),),
        body=tuple(row(group[0]) for group in record.by_channel(record.measured)),
    )


def _findings(record: CampaignRecord) -> list[Table]:
    layout = record.progress.campaign.layout
    compared = [each for each in record.findings if layout != "results" and each.test.id == _COMPARISON]
    tables = [_results(record, [each for each in record.findings if each not in compared])]
    if layout == "pairs":
        return [*tables, *(_pairs(record, each) for each in compared)]
    return [*tables, _comparisons(record, compared)]


def _results(record: CampaignRecord, findings: Sequence[ReportedItem]) -> Table:
    body: list[Row] = []
    for group in record.by_channel(findings):
        rows = [row for each in group for row in _result_rows(each)]
        body += [(Cell(record.name(group[0]), "label", rows=len(rows)), *rows[0]), *rows[1:]]
    head = (Cell("项目名称", "label", columns=3), *labels("技术要求", "检测结果", "是否符合", "依据"))
    return Table(caption="检测结果", head=(head,), body=tuple(body), widths=(10, 19, 23, 17, 15, 14, 16))


def _result_rows(finding: ReportedItem) -> Iterator[Row]:
    name, line, results = finding.test.label.zh, finding.line, finding.results
    if not results:
        yield (
            Cell(name, columns=2),
            *map(Cell, (NOTHING, NOTHING, line.state.label.zh, finding.test.clause)),
        )
    rows = []
    for result in results:
        state = ItemState.PASSED if line.state == ItemState.FAILED and result.passed else line.state
        clause = result.clause or finding.test.clause
        rows.append((result.label.zh, _limit(result), _value(result), state.label.zh, clause))
    rows += [(label, NOTHING, value, NOTHING, finding.test.clause) for label, value in _coefficients(finding)]
    for place, texts in enumerate(rows):
        yield (*([] if place else [Cell(name, rows=len(rows))]), *map(Cell, texts))


def _coefficients(finding: ReportedItem) -> Iterator[tuple[str, str]]:
    """The Kv or the line that a test found, which is what it was done for."""
    verdict, unit = finding.line.verdict, finding.trial.unit.symbol if finding.trial else ""
    proposals = verdict.proposals if verdict else {}
    factor = (
        "slope" if "offset" in proposals else "kv" if finding.test.id == VelocityCoefficient.id else "factor"
    )
    for key, value in proposals.items():
        label, own_unit = STATISTICS.get(factor if key == "factor" else key, (verbatim(key), ""))
        yield label.zh, f"{printed(value, 4)} {unit if own_unit is None else own_unit}".strip()


def _comparisons(record: CampaignRecord, findings: Sequence[ReportedItem]) -> Table:
    return Table(
        caption="准确度检测结果",
        head=(labels("项目", "单位", "参比方法测量值", "CEMS 测量值", "准确度", "限值", "是否符合"),),
        body=tuple(
            (
                Cell(record.name(each), "label"),
                Cell(each.trial.unit.symbol if each.trial else NOTHING),
                each.mean("reference"),
                each.mean("cems"),
                *map(Cell, _assessment(each)),
            )
            for each in findings
        ),
    )


def _pairs(record: CampaignRecord, finding: ReportedItem) -> Table:
    trial, decimals = finding.trial, finding.decimals
    unit = f"\n（{trial.unit.symbol}）" if trial else ""
    rows: list[Row] = [
        (
            Cell(record.subject.calendar.show(row["time"]) if row.get("time") else str(place)),
            *(figure(row.get(key), decimals) for key in ("reference", "cems")),
            remark(row),
        )
        for place, row in enumerate(trial.rows if trial else (), start=1)
    ]
    rows.append((Cell("平均值", "label"), finding.mean("reference"), finding.mean("cems"), Cell()))
    rows[0] += tuple(Cell(each, rows=len(rows)) for each in _assessment(finding))
    return Table(
        caption=f"{record.name(finding)}校验",
        head=(
            labels(
                "监测时间",
                f"参比方法测定值{unit}",
                f"CEMS 测定值{unit}",
                "备注",
                "准确度",
                "评价标准",
                "评价结果",
            ),
        ),
        body=tuple(rows),
        widths=(18, 16, 16, 13, 23, 18, 10),
    )


def _assessment(finding: ReportedItem) -> tuple[str, str, str]:
    values = "\n".join(f"{each.label.zh} {_value(each)}" for each in finding.results)
    return values or NOTHING, "\n".join(map(_limit, finding.results)) or NOTHING, finding.line.state.label.zh


def _conclusion(record: CampaignRecord) -> Table:
    progress = record.progress
    parts = [f"{progress.conclusion.label.zh}。"]
    for state in ItemState:
        groups = record.by_channel([each for each in record.findings if each.line.state == state])
        named = [
            f"{record.name(own[0])}（{'、'.join(each.test.label.zh for each in own)}）" for own in groups
        ]
        if named and state != ItemState.PASSED:
            parts.append(f"{state.label.zh}：{'；'.join(named)}。")
    parts += [*reservations(progress), *(each.zh for each in record.unapplied)]
    if any(line.verdict and line.verdict.accepted for line in progress.lines):
        parts.append("有偏离规程之处，已获认可，见注。")
    rows = [("结论", "\n".join(parts))]
    if progress.campaign.layout == "pairs":
        rows += [
            ("校验合格前对系统的处理、调整和参数修改", record.detail("adjustments")),
            ("校验后对流速校正系数的改动", ""),
        ]
    rows.append(("备注", record.detail("remark")))
    return Table(body=tuple((Cell(name, "label"), Cell(text)) for name, text in rows), widths=(24, 90))


def _equipment(record: CampaignRecord) -> Iterator[Table]:
    """The gases and the reference instruments. What nobody recorded is left to be filled in by hand."""

    def rows(compared: bool, *keys: str) -> tuple[Row, ...]:
        found = dict.fromkeys(
            (record.name(each), *(each.details.get(key, "") for key in keys))
            for each in record.measured
            if (compared and each.test.id in (_COMPARISON, CorrelationCalibration.id))
            or each.details.get(keys[0])
        )
        return tuple(tuple(map(Cell, each)) for each in found or [("\u3000", *[""] * len(keys))])

    yield Table(
        head=(labels("标准气体名称", "浓度标称值", "生产厂商名称"),), body=rows(False, "gas", "gas_maker")
    )
    yield Table(
        head=(labels("参比方法测试项目", "仪器及型号", "仪器生产厂商", "方法依据"),),
        body=rows(True, "reference_instrument", "reference_maker", "reference_principle"),
    )


def _notes(record: CampaignRecord) -> Iterator[str]:
    for each in record.measured:
        line = each.line
        remarks = [text.zh for text in (line.lack, *line.remarks) if text]
        if line.set_aside:
            numbers = "、".join(str(done.id) for done in line.set_aside)
            remarks.append(f"未按规程进行的记录（第 {numbers} 条）不计入")
        if line.superseded:
            remarks.append(
                f"此前不合格的记录（第 {'、'.join(str(done.id) for done in line.superseded)} 条）已重测"
            )
        if remarks:
            yield f"{record.name(each)}{each.test.label.zh}：{'；'.join(text.rstrip('。') for text in remarks)}。"
    if lacking := [each for each in record.findings if each.line.state == ItemState.NOT_MEASURED]:
        names = "、".join(dict.fromkeys(map(record.name, lacking)))
        yield f"{names}未测量：没有数据来源和读数，或取常数，因此未作检测。"
    if used := sorted({done.id for line in record.progress.lines for done in line.checks}):
        yield f"原始记录见审计日志第 {'、'.join(map(str, used))} 条。"
    if caveat := record.subject.standard.caveat:
        yield caveat.zh


def _limit(result: Result) -> str:
    return limit_text(result) if result.limit is None else f"{limit_text(result)} {result.unit}".strip()


def _value(result: Result) -> str:
    return f"{printed(result.value, result_decimals(result))} {result.unit}".strip()
