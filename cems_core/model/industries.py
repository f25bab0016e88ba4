"""The kinds of plant from which a new station can start."""

from dataclasses import dataclass
from pathlib import Path

from cems_core.model.text import Text


@dataclass(frozen=True, kw_only=True)
class Industry:
    """A kind of plant, with the station file that is usual for it. List it in `Standard.industries`.

    Attributes:
        id: The NAME in `cems init --industry NAME`. If two standards give the same, each is STANDARD:NAME.
        label: Its name on the first-run page.
        template: A commented file in UTF-8 with the stacks and devices, and without `[station]` or `[web]`,
            which the core writes. It may enable any installed standard. Give its devices links like
            `sim+tcp://127.0.0.1:5020`, which are polled only from `cems simulate`, and leave out platforms and `in_service`.
    """

    id: str
    label: Text
    template: Path
