"""One folder that holds everything a user keeps."""

from pathlib import Path

import platformdirs

from cadenza.library.athletes import Athletes
from cadenza.library.index import Index
from cadenza.library.recordings import Recordings
from cadenza.library.references import References
from cadenza.library.storage import Lock


class Library:
    """Threads and processes may share one. Making it touches no file."""

    def __init__(self, root: Path | None = None) -> None:
        self.root = Path(root or platformdirs.user_data_path("cadenza", appauthor=False)).absolute()
        index, lock = Index(self.root), Lock(self.root)
        self.recordings = Recordings(self.root, index, lock)
        self.references = References(self.root, index, lock)
        self.athletes = Athletes(self.root, lock, self.recordings, self.references)
