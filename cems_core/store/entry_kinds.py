"""The kinds of entry in the journal. They are stored, and covered by its hashes: never change them."""

# The station
STATION = "station"
STARTED = "started"
STOPPED = "stopped"
STATION_FILE = "station_file"
CLOCK_ACCEPTED = "clock_accepted"
BACKUP = "backup"
RESTORE = "restore"
MOVED = "database_moved"
CLAIMED = "database_claimed"

# Raw data
IMPORT = "import"
LIVE = "live"
SEAL = "seal"
PRUNE = "prune"

# What results depend on
SETTINGS = "settings"
MARK = "mark"
REFERENCE = "reference"
CHECK = "check"
WITHDRAWAL = "withdrawal"

# Other work. The kinds of upkeep record are in `model.upkeep`.
RECOMPUTE = "recompute"
CAMPAIGN = "campaign"
COEFFICIENT = "coefficient"
SEQUENCE = "sequence"
SETPOINT = "setpoint"
MAINTENANCE = "maintenance"
ACKNOWLEDGEMENT = "acknowledgement"
SIGN_OFF = "sign_off"
RESEND = "resend"
PLATFORM_COMMAND = "platform_command"

# Access
USER = "user"
TOKEN = "token"
LOGIN = "login"
LOGOUT = "logout"
LOGIN_FAILED = "login_failed"
