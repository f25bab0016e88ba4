"""Runs a plugin's code so that it can throw or hang without taking its caller along."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextvars import copy_context
from typing import TypeVar

from cems_core.model.causes import quoted
from cems_core.model.errors import InputError

T = TypeVar("T")

PATIENCE_SECONDS = 30.0
TIMEOUT = "timeout"

log = logging.getLogger(__name__)

_abandoned: dict[tuple[str, str], threading.Thread] = {}


class PluginError(InputError):
    """`error` is what the plugin raised, or None if it did not finish."""

    def __init__(self, plugin: str, part: str, error: BaseException | None) -> None:
        said = "" if error is None else f"{type(error).__name__}: {error}"
        super().__init__(
            f"插件“{plugin}”的“{part}”出错（{quoted(said).zh if said else '超时未完成'}）。请升级插件，或告知其作者。",
            f"The plugin {plugin} failed in {part} ({said or 'it did not finish in time'}). "
            "Update it, or tell its author.",
        )
        self.plugin, self.error = plugin, error

    @property
    def cause(self) -> str:
        """One word, which is the same each time that the fault recurs."""
        return TIMEOUT if self.error is None else type(self.error).__name__


def isolated(plugin: str, part: str, work: Callable[[], T], seconds: float | None = None) -> T:
    """What `work` returns, or a `PluginError`. A thread cannot be killed, so one that hangs is left behind.

    For as long as it lives, that part of that plugin fails at once, and no more threads are lost to it.
    """
    if (stuck := _abandoned.get((plugin, part))) and stuck.is_alive():
        raise PluginError(plugin, part, None)
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=copy_context().run, args=(run,), name=f"{plugin} {part}", daemon=True)
    thread.start()
    thread.join(seconds or PATIENCE_SECONDS)
    if not outcome.done():
        _abandoned[plugin, part] = thread
        raise PluginError(plugin, part, None)
    if (error := outcome.exception()) is not None:
        log.debug("The plugin %s failed in %s", plugin, part, exc_info=error)
        raise PluginError(plugin, part, error) from error
    return outcome.result()


def expect(kind: type[T], given: object) -> T:
    """What a plugin gave, if it is what was promised."""
    if not isinstance(given, kind):
        raise TypeError(f"it gave {type(given).__name__}, not {kind.__name__}")
    return given
