"""What Windows starts: `python -m cems_core.cli.windows NAME STATION_FILE`."""

import sys
from pathlib import Path

from cems_core.cli.windows.host import serve

if __name__ == "__main__":
    serve(sys.argv[1], Path(sys.argv[2]))
