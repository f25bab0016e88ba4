"""One form, and the station file that it would make."""

import re
from dataclasses import dataclass
from typing import Any

from cems_core.admin.configuring.forms.controls import FormControl, Typed, filled
from cems_core.admin.configuring.forms.outline import LISTS, is_group, members
from cems_core.admin.configuring.forms.site import EditedStation
from cems_core.admin.configuring.forms.tables import shape_at
from cems_core.config.editing import edited, rewritten
from cems_core.config.problems import Key
from cems_core.model.errors import InputError
from cems_core.model.text import Text

PREFIX = "set"  # of the fields' names: `set.link`, `set.points.0.address`
_NEW_TABLES: dict[Key, Any] = {("platforms",): {"version": 2025}}  # where the default serves older files
_DECIDING_PASSES = 3  # a field may decide what another asks, and that one what a third does


@dataclass(frozen=True)
class TableDraft:
    site: EditedStation
    key: Key
    control: FormControl
    is_new: bool = False

    @property
    def table(self) -> dict[str, Any]:
        return self.control.value or {}

    @property
    def name_fault(self) -> Text | None:
        name = self.key[-1]
        if not self.is_new or isinstance(name, int):
            return None
        if not name:
            return Text("此项必须填写。", "This field must be filled in.")
        if self.key[0] == "outputs" and self.table.get("output", name) not in self.site.registry.outputs:
            return Text("请在下面选择输出类型。", "Choose its kind below.")
        if not re.fullmatch(r"[\w-]+", name):
            return Text("只能用文字、数字、- 和 _。", "Use only letters, digits, - and _.")
        if name in members(self.site, self.key[:-1]):
            return Text(f"已经有“{name}”了。请换一个，或去修改已有的那个。", f"There is a {name} already.")
        return None

    @property
    def text(self) -> str:
        """The whole station file, with its secrets still masked."""
        site, key, table = self.site, self.key, self.table
        if not table and not self.is_new and site.written(key) is None:
            return site.text
        if self.is_new and key[-2] == "channels":
            table = {"custom": {}} | table
        text = rewritten(site.text, key, table)
        return edited(text, dict.fromkeys(_orphans(site, key, table)))


def draft(site: EditedStation, key: Key, typed: Typed, new_name: str | None = None) -> TableDraft:
    """The form of the table at `key`; with a `new_name`, of one more in the group at `key`."""
    if is_new := new_name is not None:
        if not is_group(key):
            raise _gone()
        key = (*key, len(site.written(key) or ()) if key[-1] in LISTS else new_name or "")
    elif is_group(key[:-1]) and key[-1] not in members(site, key[:-1]):
        raise _gone()
    written = _NEW_TABLES.get(key[:-1]) if is_new else site.written(key)
    table = written if isinstance(written, dict) else {}
    for _ in range(_DECIDING_PASSES):
        if (shape := shape_at(site, key, table)) is None:
            raise _gone()
        control = filled(shape, PREFIX, written if isinstance(written, dict) else None, typed)
        table = control.value or {}
    return TableDraft(site, key, control, is_new)


def removed(site: EditedStation, key: Key) -> str:
    """The station file without a table, and without what means nothing once that is gone."""
    if not is_group(key[:-1]) or site.written(key) is None:
        raise _gone()
    gone = key[:-1] if len(site.written(key[:-1])) == 1 else key
    return edited(site.text, dict.fromkeys([gone, *_orphans(site, key, None)]))


def _orphans(site: EditedStation, key: Key, table: dict[str, Any] | None) -> list[Key]:
    """A removed stack's MNs, and the channels of a plugin that is no longer enabled."""
    match key:
        case ("stacks", str(stack)) if table is None:
            numbers = [("platforms", name, "mn", stack) for name in site.config.platforms]
            return [each for each in numbers if site.written(each) is not None]
        case ("stacks", str(stack)) if table is not None:
            return _channels_left(site, stack, set(table.get("plugins", ())))
        case ("stacks", str(stack), "plugins", plugin) if table is None:
            return _channels_left(site, stack, set(site.rules(stack)) - {str(plugin)})
    return []


def _channels_left(site: EditedStation, stack: str, plugins: set[str]) -> list[Key]:
    standards = site.config.standards
    brought = {each.id for name in plugins if name in standards for each in standards[name].channels}
    channels = [
        ("stacks", stack, "channels", each.id)
        for name, rules in site.rules(stack).items()
        for each in (*standards[name].channels, *rules.channels)
        if name not in plugins and each.id not in brought
    ]
    return [each for each in channels if site.written(each) is not None]


def _gone() -> InputError:
    return InputError(
        "站点文件中没有这一项，它可能已被删除。请回到“站点配置”重新选择。",
        "The station file has no such table. It may have been removed: choose again under Set-up.",
    )
