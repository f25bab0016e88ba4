"""The centre's pages as an ASGI application."""

from fastapi import FastAPI

from cems_core.centre.runtime import CentreRuntime
from cems_core.centre.web import routes
from cems_core.centre.web.visit import CentreVisit
from cems_core.web.app import routers_in, shell
from cems_core.web.routes import alarms, session, users


def create_app(runtime: CentreRuntime) -> FastAPI:
    app = shell(runtime, CentreVisit.of, [session.router, alarms.router, users.router, *routers_in(routes)])
    app.state.report_turns = {}  # when each sender may post again, by the monotonic clock
    return app
