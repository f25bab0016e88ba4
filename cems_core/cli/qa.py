"""`cems qa`: the group that the quality-assurance commands belong to."""

import typer

from cems_core.cli import qa_campaigns, qa_forms, qa_records, qa_sheets

commands = typer.Typer(name="qa", no_args_is_help=True)

for module in (qa_sheets, qa_records, qa_campaigns, qa_forms):
    commands.add_typer(module.commands)
