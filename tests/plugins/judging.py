"""Judging a sheet that is written as a line of headings and rows of cells."""

from importlib import import_module

from cems_core.testing import judge_sheet


def judged(plugin, test, channel, columns, rows, **more):
    sheet = [dict(zip(columns.split(), row, strict=True)) for row in rows]
    return judge_sheet(import_module(f"cems_plugins.{plugin}").STANDARD, channel, test, sheet, **more)


def pairs(reference, difference, count=9):
    return "reference cems", [(reference, round(reference + difference, 6))] * count


def figures(verdict):
    return {result.name: result.value for result in verdict.results}


def values(verdict):
    return [result.value for result in verdict.results]


def warned(verdict, words):
    return any(words in warning.en for warning in verdict.warnings)
