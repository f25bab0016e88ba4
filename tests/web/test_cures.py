import pytest

from cems_core.model.text import speaking
from cems_core.web.cures import PLACES, for_console


@pytest.mark.parametrize(
    ("language", "message", "shown"),
    [
        ("zh", "请用 --map A=time 指定。", "请用“列的对应” A=time 指定。"),
        ("zh", "满量程（--full-scale）必须大于 0。", "满量程必须大于 0。"),
        ("zh", "请用 cems qa list DA001 查看。", "请用“质量保证”查看。"),
        (
            "zh",
            "请用 cems probe plc 检查。",
            "请用 cems probe plc 检查。（该命令须在本站电脑的命令行中运行。）",
        ),
        (
            "en",
            "If the file is right, add --replace; it is kept.",
            "If the file is right, add “Replace conflicting data”; it is kept.",
        ),
        (
            "en",
            "`cems recompute --keep-settings` mends it.",
            "“Settings → Apply to the past” “Keep the settings of the time” mends it.",
        ),
        ("en", "End it (cems maintenance off kiln-2).", "End it (“Control → End maintenance”)."),
        (
            "en",
            "Add a cems column. '--step' is not a number.",
            "Add a cems column. '--step' is not a number.",
        ),
    ],
)
def test_a_cure_names_what_the_console_has(language, message, shown):
    with speaking(language):
        assert for_console(message) == shown


@pytest.mark.parametrize("command", PLACES)
def test_a_page_stands_for_a_command_that_exists(cems, command):
    cems(*(word for word in command.split() if word.islower() and not word.startswith("--")), "--help")
