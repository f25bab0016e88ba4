"""Group commit: what all senders have waiting is stored in one transaction, and they take turns in it."""

import asyncio
import logging
from collections import OrderedDict, deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from typing import Generic, TypeVar

from cems_core.model.text import Text
from cems_core.store.faults import fault_of

T = TypeVar("T")

BATCH = 500  # frames in one transaction
LANE = 32  # frames that one sender may have waiting
MOST_WAITING = 50_000  # those of all senders; only a database that is away lets so many gather
GATHER_SECONDS = 0.05  # a batch that is not full waits this long for company
RETRY_SECONDS = 1.0

_REFUSED = Text("数据库拒绝写入。详情见运行日志。", "The database refuses what it is given. See the log.")

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class _Entry(Generic[T]):
    item: T
    done: Callable[[bool], None]


class GroupCommit(Generic[T]):
    """`store` runs on a thread, commits a batch or raises, and says of each item whether it was taken.

    It is called again with the same items if the database was away, so storing them twice must do no harm.
    """

    def __init__(self, store: Callable[[Sequence[T]], Sequence[bool]]) -> None:
        self.fault: Text | None = None  # why nothing can be stored just now
        self._store = store
        self._lanes: OrderedDict[str, deque[_Entry[T]]] = OrderedDict()
        self._waiting = 0
        self._closed = False
        self._arrived, self._room = asyncio.Event(), asyncio.Event()
        self._idle = asyncio.Event()
        self._idle.set()

    async def put(self, sender: str, item: T, done: Callable[[bool], None]) -> None:
        """Waits while the sender's lane is full. `done` is later told whether the item is committed."""
        while len(self._lanes.get(sender, ())) >= LANE or self._waiting >= MOST_WAITING or self._closed:
            await self._room.wait()
        self._lanes.setdefault(sender, deque()).append(_Entry(item, done))
        self._waiting += 1
        self._arrived.set()
        self._idle.clear()

    async def close(self, seconds: float) -> None:
        """Take no more, and wait for at most this long until the rest is stored."""
        self._closed = True
        with suppress(TimeoutError):
            await asyncio.wait_for(self._idle.wait(), seconds)

    async def run(self) -> None:
        thread = ThreadPoolExecutor(1, "receiver-writer")
        try:
            while True:
                await self._arrived.wait()
                if self._waiting < BATCH:
                    await asyncio.sleep(GATHER_SECONDS)
                await self._commit(self._next_batch(), thread)
                if not self._waiting:
                    self._arrived.clear()
                    self._idle.set()
        finally:
            thread.shutdown(wait=False)

    def _next_batch(self) -> list[_Entry[T]]:
        """One from each lane in turn, so that a live frame never queues behind another station's backlog."""
        batch: list[_Entry[T]] = []
        while self._lanes and len(batch) < BATCH:
            sender, lane = self._lanes.popitem(last=False)
            batch.append(lane.popleft())
            if lane:
                self._lanes[sender] = lane
        self._waiting -= len(batch)
        self._room.set()
        self._room.clear()
        return batch

    async def _commit(self, batch: Sequence[_Entry[T]], thread: ThreadPoolExecutor) -> None:
        """A batch that the database refuses is halved, until the item at fault stands alone."""
        try:
            taken = await self._store_when_possible([each.item for each in batch], thread)
        except Exception:
            if half := len(batch) // 2:
                await self._commit(batch[:half], thread)
                await self._commit(batch[half:], thread)
                return
            log.exception("This could not be stored, and is not acknowledged: %.300s", batch[0].item)
            self.fault, taken = _REFUSED, [False]
        for entry, was_taken in zip(batch, taken, strict=True):
            asyncio.get_running_loop().call_soon(entry.done, was_taken)  # its failure is not ours

    async def _store_when_possible(self, items: Sequence[T], thread: ThreadPoolExecutor) -> Sequence[bool]:
        while True:
            try:
                taken = await asyncio.get_running_loop().run_in_executor(thread, self._store, items)
            except Exception as error:
                if not (fault := fault_of(error)):
                    raise
                if fault != self.fault:
                    log.warning("Nothing is stored or acknowledged for now. %s", fault.en)
                self.fault = fault
                await asyncio.sleep(RETRY_SECONDS)
            else:
                if self.fault:
                    log.info("The database takes data again.")
                self.fault = None
                return taken
