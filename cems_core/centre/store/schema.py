"""The centre's own tables. Times are seconds since 1970 in UTC. A change here needs a migration.

They have a `MetaData` of their own, so that no station ever gets them.
"""

from sqlalchemy import BigInteger, Column, Index, Integer, MetaData, String, Table, UniqueConstraint

from cems_core.model.periods import Period
from cems_core.store.accounts import SessionRow, TokenRow, UserRow
from cems_core.store.alarms import ALARM_EVENTS, ALARMS
from cems_core.store.database import Formats
from cems_core.store.schema import JOURNAL, STATE, table_of

FORMATS = Formats("cems_core.centre.store:migrations", "centre_0001")
METADATA = MetaData()
SHARED = (JOURNAL, STATE, ALARMS, ALARM_EVENTS, table_of(UserRow), table_of(SessionRow), table_of(TokenRow))

STATIONS = Table(
    "stations",
    METADATA,
    Column("mn", String, primary_key=True),
    Column("standing", String, nullable=False),  # an `Admission`
    Column("settings", String, nullable=False),  # JSON: the `StationSettings` that were entered
    Column("added", BigInteger, nullable=False),
    Column("last_heard", BigInteger),  # by the centre's clock
    Column("address", String),  # from which it was last heard
    Column("edition", Integer),  # of HJ 212, as in a header's Flag: 0, 1 or 2
    Column("sender", String),  # which of our own stations may send its status
)


def _reports(name: str, *indexes: Index) -> Table:
    """A row for each frame. A repeat has the same digest, and a differing repeat or a further part has another."""
    return Table(
        name,
        METADATA,
        Column("id", BigInteger().with_variant(Integer, "sqlite"), primary_key=True),  # the order of arrival
        Column("mn", String, nullable=False),
        Column("time", BigInteger, nullable=False),  # DataTime as it was sent, whichever end it names
        Column("digest", BigInteger, nullable=False),  # of `data`
        Column("received", BigInteger, nullable=False),
        Column("edition", Integer, nullable=False),
        Column("part", Integer, nullable=False),  # PNO; 1 if the message is not split
        Column("parts", Integer, nullable=False),  # PNUM
        Column("data", String, nullable=False),  # JSON: by factor code and field, in the units that were sent
        UniqueConstraint("mn", "time", "digest", name=f"{name}_once"),
        *indexes,
        sqlite_autoincrement=True,
    )


REPORTS = {
    Period.MINUTE: _reports("reported_minutes"),
    Period.HOUR: _reports("reported_hours", Index("reported_hours_by_time", "time")),
    Period.DAY: _reports("reported_days"),
}

REALTIME = Table(  # each station's newest real-time values
    "realtime",
    METADATA,
    Column("mn", String, primary_key=True),
    Column("time", BigInteger, nullable=False),
    Column("received", BigInteger, nullable=False),
    Column("edition", Integer, nullable=False),
    Column("data", String, nullable=False),
)

STATUSES = Table(  # the newest status report of each of our own stations
    "statuses",
    METADATA,
    Column("mn", String, primary_key=True),
    Column("received", BigInteger, nullable=False),
    Column("data", String, nullable=False),  # JSON
)

SENDERS = Table(  # our own stations, each with one token and one audit log
    "senders",
    METADATA,
    Column("name", String, primary_key=True),
    Column("token", String, unique=True),  # SHA-256 of the secret; none once it is revoked
    Column("issued", BigInteger, nullable=False),
    Column(
        "history", Integer, nullable=False
    ),  # from 1; a further one begins whenever its log is found changed
    Column("unproven", Integer, nullable=False),  # reports in a row that did not prove the last head
    Column("setback", String),  # the last restore or loss that it has told of
    Column("received", BigInteger),  # this and the rest are of its last report
    Column("every_seconds", Integer),
    Column("version", String),
    Column("strays", String),  # the stacks that had none of its MNs
)

HEADS = Table(  # the heads of their audit logs, which are never removed
    "audit_heads",
    METADATA,
    Column("sender", String, primary_key=True),
    Column("history", Integer, primary_key=True),
    Column("number", BigInteger, primary_key=True),
    Column("hash", String, nullable=False),
    Column("received", BigInteger, nullable=False),
)

USER_PLANTS = Table(  # a user with no row here sees every plant
    "user_plants",
    METADATA,
    Column("name", String, primary_key=True),
    Column("plant", String, primary_key=True),
)
