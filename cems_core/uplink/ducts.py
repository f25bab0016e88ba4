"""What an MN is sent: one frame for each period, with the factors of every stack that reports under it."""

import heapq
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby

from cems_core.hj212.message import Item
from cems_core.model.periods import Span
from cems_core.model.platforms import Platform
from cems_core.station.station import Station
from cems_core.uplink.records import Upload, records


@dataclass(frozen=True)
class JointUpload:
    """One period of the stacks that share an MN. Most often that is a single stack."""

    cn: int
    span: Span
    head: Item  # DataTime
    shares: Mapping[str, Upload]  # of the stacks that have results in the period

    @property
    def factors(self) -> list[Item]:
        return [item for each in self.shares.values() for item in each.factors]


def joint_records(
    station: Station, platform: Platform, stack: str, cn: int, span: Span
) -> Iterator[JointUpload]:
    """The closed periods that start in `span`, in order, of `stack` and those that share its MN.

    A frame always has them all, since a platform may replace what it holds for that MN and time.
    """

    def of_stack(name: str) -> Iterator[tuple[str, Upload]]:
        return ((name, each) for each in records(station, platform, name, cn, span))

    in_order = heapq.merge(*map(of_stack, platform.sharing(stack)), key=lambda each: each[1].span.start)
    for period, group in groupby(in_order, lambda each: each[1].span):
        shares = dict(group)
        yield JointUpload(cn, period, next(iter(shares.values())).head, shares)
