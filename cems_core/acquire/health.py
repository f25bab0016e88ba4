"""Which devices answer."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field

from cems_core.acquire.polls import Poll, problems_of
from cems_core.model.causes import Bilingual
from cems_core.model.text import tr

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class DeviceHealth:
    ok: bool
    last_error: str | None  # kept after it has recovered
    since: int  # when `ok` last changed
    answers: bool = False  # though it is not ok: only some of its points are at fault
    problems: Mapping[str, str] = field(default_factory=dict)  # of those points, by name


def health_after(before: DeviceHealth | None, poll: Poll, now: float) -> DeviceHealth:
    """A failure and a recovery are each logged once."""
    ok, name = poll.error is None, poll.device.id
    last_error = poll.error or (before.last_error if before else None)
    problems = {point: Bilingual.of(each) for point, each in problems_of(poll.readings).items()}
    if before and before.ok == ok:
        return DeviceHealth(ok, last_error, before.since, bool(poll.readings), problems)
    if not ok:
        log.warning(tr("设备 %s 故障：%s", "Device %s failed: %s"), name, poll.error)
    elif before:
        log.info(tr("设备 %s 已恢复", "Device %s has recovered"), name)
    return DeviceHealth(ok, last_error, int(now), bool(poll.readings), problems)
