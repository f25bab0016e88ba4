"""Another maker's logger or analyzer that uploads by HJ 212, as a device. `acquire.frame_link` receives for it."""

from collections.abc import Collection, Mapping
from typing import Annotated, Literal, Protocol, Self, cast

from pydantic import BeforeValidator, Field, SecretStr, field_validator, model_validator

from cems_core.model.drivers import ByteDriver, ByteLink, Reading
from cems_core.model.errors import InputError
from cems_core.model.factor_codes import FACTOR_CODE, current_code, usual_unit
from cems_core.model.flags import Flag
from cems_core.model.options import Options
from cems_core.model.platforms import fits_a_frame, parse_key
from cems_core.model.text import Text
from cems_core.model.units import Unit, in_any_spelling

# Points that every such device has: contacts that show the plant's state, as its frames give it.
STATE_POINTS = {"stopped": Flag.F, "starting": Flag.St, "stopping": Flag.Sd, "banked": Flag.B}


class FactorPoint(Options):
    """One factor of the frames."""

    code: str
    unit: Annotated[Unit | None, BeforeValidator(in_any_spelling)] = None  # in which it is sent
    as_measured: bool = False  # if it is sent wet or at actual conditions, against the protocol

    @model_validator(mode="after")
    def _is_known(self) -> Self:
        if not FACTOR_CODE.fullmatch(self.code):
            raise InputError(
                "因子编码只含字母和数字，如 a01012 或 S03。请不要写 -Rtd 等后缀。",
                "A factor's code has only letters and digits, like a01012 or S03. Leave out -Rtd and the like.",
            )
        return self

    @property
    def sent_in(self) -> Unit | None:
        return self.unit or usual_unit(current_code(self.code))


class FrameLink(Protocol):
    def received(self) -> Mapping[str, Reading]:
        """Take in and acknowledge what has arrived, and give what still counts as live."""


class Hj212Driver(ByteDriver):
    id = "hj212"
    label = Text("HJ 212 输入（厂家工控机或分析仪）", "HJ 212 input, from a vendor's PC or analyzer")

    points: dict[str, FactorPoint] = Field(min_length=1)
    data: Literal["realtime", "minute"] = "realtime"
    mn: str | None = None
    password: SecretStr | None = None
    password_env: str | None = Field(default=None, min_length=1)
    sm4_key: SecretStr | None = None
    sm4_key_env: str | None = Field(default=None, min_length=1)
    crc: Literal["hj212", "modbus"] = "hj212"
    stale_seconds: float = Field(default=45, ge=5, le=600)  # for which a real-time value is served
    clock_tolerance_seconds: float = Field(default=60, ge=5, le=600)  # of a real-time frame's DataTime
    wait_seconds: float = Field(default=30, ge=5, le=55)  # for a minute's frame, after that minute
    time_label: Literal["start", "end"] = "start"

    @field_validator("points")
    @classmethod
    def _leave_the_states_free(cls, points: dict[str, FactorPoint]) -> dict[str, FactorPoint]:
        if taken := ", ".join(name for name in points if name in STATE_POINTS):
            raise InputError(
                f"{taken} 是本驱动自带的工况点位。请另取名称。",
                f"{taken} is this driver's own point for the plant's state. Choose another name.",
            )
        return points

    @field_validator("mn", "password")
    @classmethod
    def _fits_a_frame(cls, given: str | SecretStr | None) -> str | SecretStr | None:
        text = given.get_secret_value() if isinstance(given, SecretStr) else given
        if text is not None and not fits_a_frame(text):
            raise InputError(
                "应为 1 至 64 个半角字符，不含空格和 ; , = & #。请照对方的设置填写。",
                "It has 1 to 64 ASCII characters, with no space and none of ; , = & #. Copy it from the sender.",
            )
        return given

    @field_validator("sm4_key")
    @classmethod
    def _is_a_key(cls, given: SecretStr | None) -> SecretStr | None:
        if given is not None:
            parse_key(given.get_secret_value())
        return given

    @property
    def key(self) -> bytes | None:
        return parse_key(self.sm4_key.get_secret_value()) if self.sm4_key else None

    @property
    def longest_silence(self) -> float:
        """Seconds after a frame's arrival in which the next is due."""
        return 60 + self.wait_seconds if self.data == "minute" else self.stale_seconds

    def point_names(self) -> Collection[str]:
        return [*self.points, *STATE_POINTS]

    def point_units(self) -> Mapping[str, Unit]:
        return {name: unit for name, point in self.points.items() if (unit := point.sent_in)}

    def read(self, link: ByteLink) -> Mapping[str, Reading]:
        return cast("FrameLink", link).received()


def gives_minutes(driver: object) -> bool:
    """Whether a driver's values describe a minute that is over, and not the moment of the poll."""
    return isinstance(driver, Hj212Driver) and driver.data == "minute"
