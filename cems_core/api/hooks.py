"""The functions by which a plugin hands the core what it brings, and the version of the API."""

from collections.abc import Iterable
from typing import Any

import pluggy

from cems_core.model.drivers import Driver
from cems_core.model.outputs import Output
from cems_core.model.reports import Report
from cems_core.model.standard import Standard

API_VERSION = 3

hookimpl = pluggy.HookimplMarker("cems")
_hookspec = pluggy.HookspecMarker("cems")


class Hooks:
    """The functions that a plugin's module may define. It needs at least one.

    Write each as a plain function with no parameters, decorated with `hookimpl`. The core calls them when it
    loads the plugin.
    """

    @_hookspec
    def cems_standards(self) -> Iterable[Standard]:
        """Return the `Standard` objects that the plugin brings."""
        return ()

    @_hookspec
    def cems_drivers(self) -> Iterable[type[Driver[Any]]]:
        """Return the `Driver` classes, not instances, that the plugin brings."""
        return ()

    @_hookspec
    def cems_reports(self) -> Iterable[Report]:
        """Return the `Report` objects that the plugin brings."""
        return ()

    @_hookspec
    def cems_outputs(self) -> Iterable[type[Output]]:
        """Return the `Output` classes, not instances, that the plugin brings."""
        return ()
