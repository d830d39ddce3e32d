"""Telling a recording that is being written from one whose writer has died."""

import contextlib
import sys
from pathlib import Path
from typing import IO

if sys.platform == "win32":

    def claim(file: IO[bytes]) -> None:
        """Holding a file open is claim enough on Windows."""

    def is_claimed(path: Path) -> bool:
        try:
            path.rename(path)
        except OSError as error:
            return isinstance(error, PermissionError)
        return False

else:
    import fcntl

    def claim(file: IO[bytes]) -> None:
        """Until the file is closed or the process ends. Some network drives have no locks."""
        with contextlib.suppress(OSError):
            fcntl.flock(file, fcntl.LOCK_EX)

    def is_claimed(path: Path) -> bool:
        try:
            with path.open("rb") as file:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as error:
            return isinstance(error, BlockingIOError)
        return False
