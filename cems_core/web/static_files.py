"""The console's scripts, styles and pictures."""

from fastapi.staticfiles import StaticFiles
from starlette.responses import Response
from starlette.types import Scope

from cems_core.files.content_types import content_type


class ConsoleFiles(StaticFiles):
    def __init__(self) -> None:
        super().__init__(packages=[("cems_core.web", "static")])

    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        if "content-type" in response.headers:
            kind = content_type(path)
            response.headers["content-type"] = f"{kind}; charset=utf-8" if kind.startswith("text/") else kind
        return response
