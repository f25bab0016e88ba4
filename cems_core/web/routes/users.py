"""Users and API tokens, and one's own password."""

from fastapi import APIRouter
from fastapi.responses import Response

from cems_core.admin.access import tokens, users
from cems_core.model.roles import Role
from cems_core.model.text import tr
from cems_core.web.replies import done, page, shown
from cems_core.web.visit import SiteAdmin, SiteViewer, SiteVisit

router = APIRouter()


@router.get("/users")
def users_page(visit: SiteAdmin) -> Response:
    found = {"users": users.users(visit.site), "tokens": tokens.tokens(visit.site)}
    listings = {"users": users.USER_LISTING, "tokens": tokens.TOKEN_LISTING}
    return page(visit, "users/list.html", listings=listings, **found)


@router.get("/users/edit")
def user_page(visit: SiteAdmin) -> Response:
    return page(visit, "users/edit.html", user=users.find_user(visit.site, visit.fields.text("name")))


@router.post("/users")
def add(visit: SiteAdmin) -> Response:
    fields = visit.fields
    user = visit.add_user(fields.text("name"), Role.named(fields.text("role")), fields.new_password())
    return done(visit.request, "/users", tr(f"已新增用户 {user.name}。", f"{user.name} is added."))


@router.post("/users/role")
def change_role(visit: SiteAdmin) -> Response:
    users.set_role(visit.site, visit.fields.text("name"), Role.named(visit.fields.text("role")))
    return _changed(visit)


@router.post("/users/password")
def reset_password(visit: SiteAdmin) -> Response:
    users.set_password(visit.site, visit.fields.text("name"), visit.fields.new_password())
    return _changed(visit)


@router.post("/users/enabled")
def switch(visit: SiteAdmin) -> Response:
    users.set_enabled(visit.site, visit.fields.text("name"), "enabled" in visit.fields)
    return _changed(visit)


@router.post("/users/tokens")
def issue_token(visit: SiteAdmin) -> Response:
    name = visit.fields.text("name")
    return shown(visit, "users/token.html", name=name, secret=tokens.issue(visit.site, name))


@router.post("/users/tokens/revoke")
def revoke_token(visit: SiteAdmin) -> Response:
    tokens.revoke(visit.site, name := visit.fields.text("name"))
    return done(visit.request, "/users", tr(f"已吊销令牌 {name}。", f"The token {name} is revoked."))


@router.get("/account")
def account_page(visit: SiteViewer) -> Response:
    return page(visit, "users/account.html")


@router.post("/account")
def change_own_password(visit: SiteViewer) -> Response:
    request, name, password = visit.request, visit.user.name, visit.fields.new_password()
    visit.require_password("current")
    users.set_password(visit.site, name, password)
    return done(request, "/login", tr("密码已修改，请重新登录。", "The password is changed. Log in again."))


def _changed(visit: SiteVisit) -> Response:
    name = visit.fields.text("name")
    return done(visit.request, "/users", tr(f"已保存用户 {name}。", f"{name} is saved."))
