"""An administrator's page of the plants that each user may see."""

from fastapi import APIRouter
from fastapi.responses import Response

from cems_core.centre.admin.plants import limit_user, plants, users_plants
from cems_core.centre.web.visit import Admin
from cems_core.model.text import tr
from cems_core.web.fields import FieldError
from cems_core.web.replies import done, page

router = APIRouter(prefix="/plants")


@router.get("")
def plants_page(visit: Admin) -> Response:
    return page(visit, "centre/plants.html", users=users_plants(visit.centre), plants=plants(visit.centre))


@router.post("")
def save(visit: Admin) -> Response:
    """No tick at all is refused, so that nobody is shown everything by an oversight."""
    name, chosen, every = visit.fields.text("name"), visit.fields.all("plant"), "all" in visit.fields
    if every and chosen:
        raise FieldError(
            "all",
            "“全部企业”不能与单个企业同时勾选。请去掉其中一种。",
            "Tick either all plants, or some of them.",
        )
    limit_user(visit.centre, name, None if every else chosen)
    return done(
        visit.request, "/plants", tr(f"已保存 {name} 的可见范围。", f"The plants of {name} are saved.")
    )
