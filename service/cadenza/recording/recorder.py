"""Recording a station without ever making it wait for the disk."""

import contextlib
import errno
import logging
import os
import threading
import time
from collections import deque
from collections.abc import Mapping
from datetime import UTC, datetime
from io import FileIO
from pathlib import Path
from typing import Self

import numpy as np

from cadenza.events import Delivery, Event, Reference, Tracking
from cadenza.recording.claims import claim
from cadenza.recording.encoder import Encoder, Entry, Samples
from cadenza.recording.flusher import FLUSH_INTERVAL_S, FLUSHER
from cadenza.recording.items import BaselineChange, Marker, SettingsChange
from cadenza.settings.station import StationSettings
from cadenza_drivers.driver import Picture
from cadenza_drivers.samples import Block

# What is held in memory while the disk is full or slow: about five minutes of two feet at 200 Hz.
BACKLOG_BYTES = 8 << 20
_BATCH_BYTES = 1 << 19
_ENTRY_BYTES = 200
_EVENT_BYTES = 500
_CHECKPOINT_INTERVAL_S = 10.0
_CHECKPOINT_BYTES = 4 << 20
_STALLED_S = 5.0

log = logging.getLogger(__name__)


class Recorder:
    """The `write_` methods are for one thread, and only queue.

    With `blocking`, for converting files, the caller's thread does the writing: nothing is ever
    dropped, and a failed write raises OSError.
    """

    def __init__(self, path: Path, metadata: Mapping[str, str], *, blocking: bool = False) -> None:
        self.path = Path(path)
        now = datetime.now(UTC)
        stored = {"started_at": now.isoformat(timespec="milliseconds")} | {
            key: str(value).encode(errors="replace").decode()
            for key, value in metadata.items()
            if value is not None
        }
        self._encoder = Encoder(stored, datetime.fromisoformat(stored["started_at"]).timestamp())
        self._blocking = blocking
        self._queue: deque[tuple[Entry, int]] = deque()
        # Each of the two is changed by one thread only.
        self._queued_bytes = self._taken_bytes = 0
        self._dropped_samples = 0
        self._lock = threading.Lock()
        self._file: FileIO | None = None
        self._fault: str | None = None
        self._closed = False
        self._flushed_at = self._checkpoint_at = time.monotonic()
        self._checkpoint_size = 0
        if blocking:
            self._write_queue()
        else:
            FLUSHER.add(self._flush)

    @property
    def problem(self) -> str | None:
        """What the user should know now, or None while all is being written."""
        stalled = self._queue and time.monotonic() - self._flushed_at > _STALLED_S
        slow = self._dropped_samples or (stalled and not self._blocking)
        cause = self._fault or ("The disk cannot keep up with the recording." if slow else None)
        if cause is None:
            return None
        if self._dropped_samples or self._closed:
            return f"{cause} Samples are being lost from it; live feedback goes on."
        return f"{cause} The latest minutes are held in memory; live feedback goes on."

    def write_block(self, block: Block) -> None:
        rows, size = len(block.time_s), 8 * (block.values.size + len(block.time_s))
        if size > _BATCH_BYTES and rows > 1:
            self.write_block(block.part(0, rows // 2))
            self.write_block(block.part(rows // 2))
        elif not self._has_room():
            self._dropped_samples += rows
        elif rows:
            self._mark_loss()
            time_s = np.asarray(block.time_s, np.float64).tobytes()
            values = np.asarray(block.values, np.float64).tobytes()
            self._put(Samples(block.info, time_s, values), size + _ENTRY_BYTES)

    def write_settings(self, settings: StationSettings, time_s: float) -> None:
        self._put(SettingsChange(time_s, settings), _EVENT_BYTES)

    def write_baselines(self, baselines: Mapping[str, Reference], time_s: float) -> None:
        self._put(BaselineChange(time_s, dict(baselines)), _BATCH_BYTES // 4)

    def write_marker(self, time_s: float, text: str) -> None:
        self._put(Marker(time_s, text), _ENTRY_BYTES + len(text))

    def write_event(self, event: Event) -> None:
        """Keep results and changes of tracking. Display frames and references follow from them."""
        wanted = event.delivery is Delivery.RESULT or isinstance(event, Tracking)
        if wanted and self._has_room():
            self._put(event, _EVENT_BYTES)

    def write_picture(self, picture: Picture) -> None:
        # Video must not crowd out the samples while the disk is full.
        if self._blocking or self._backlog() < BACKLOG_BYTES // 2:
            self._put(picture, _ENTRY_BYTES + len(picture.jpeg))

    def close(self) -> None:
        """Wait until everything is on the disk, or has failed to get there."""
        FLUSHER.remove(self._flush)
        with self._lock:
            if self._closed:
                return
            self._mark_loss()
            self._closed = True
            try:
                self._write_queue()
                self._encoder.add_checkpoint()
                for _ in self._encoder.container.ending():
                    self._write_out()
                os.fsync(self._opened().fileno())
                self._fault = None
            except OSError as error:
                self._fail(error)
                if self._blocking:
                    raise
            finally:
                self._encoder.container.close()
                if self._file:
                    with contextlib.suppress(OSError):
                        self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _backlog(self) -> int:
        return self._queued_bytes - self._taken_bytes + len(self._encoder.container.unwritten)

    def _has_room(self) -> bool:
        # Once dropping, wait for real room: one clean gap is better than many small ones.
        limit = BACKLOG_BYTES // 2 if self._dropped_samples else BACKLOG_BYTES
        return self._blocking or self._backlog() < limit

    def _mark_loss(self) -> None:
        if self._dropped_samples:
            text = f"{self._dropped_samples} samples were not recorded: the disk was full or slow."
            self._dropped_samples = 0
            self._put(Marker(float("nan"), text), _ENTRY_BYTES)

    def _put(self, entry: Entry, size: int) -> None:
        if self._closed:
            return
        self._queue.append((entry, size))
        self._queued_bytes += size
        if self._blocking and (
            self._backlog() > _BATCH_BYTES or time.monotonic() - self._flushed_at > FLUSH_INTERVAL_S
        ):
            self._write_queue()

    def _flush(self) -> None:
        # A recorder that is being closed must not hold up the others.
        if not self._lock.acquire(blocking=False):
            return
        try:
            if not self._closed:
                self._write_queue()
                self._fault = None
        except OSError as error:
            self._fail(error)
        except Exception as error:
            log.exception("A part of %s could not be encoded", self.path)
            self._fault = f"A part of the recording could not be stored ({error})."
        finally:
            self._lock.release()

    def _fail(self, error: OSError) -> None:
        if self._fault is None:
            log.warning("Cannot write %s: %s", self.path, error)
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            self._fault = "The disk is full, so the recording cannot be saved. Free some space."
        else:
            self._fault = f"The recording cannot be saved: {error.strerror or error}."

    def _write_queue(self) -> None:
        waiting = len(self._queue)
        while waiting:
            batch, size = [], 0
            while waiting and size < _BATCH_BYTES:
                entry, weight = self._queue.popleft()
                batch.append(entry)
                size, waiting = size + weight, waiting - 1
            try:
                self._encoder.add_batch(batch)
            finally:
                # Not before: the backlog would seem empty meanwhile, and let a few samples in.
                self._taken_bytes += size
            self._checkpoint_if_due()
        self._flushed_at = time.monotonic()
        self._write_out()

    def _checkpoint_if_due(self) -> None:
        now, size = time.monotonic(), self._encoder.container.size
        if (
            now - self._checkpoint_at > _CHECKPOINT_INTERVAL_S
            or size - self._checkpoint_size > _CHECKPOINT_BYTES
        ):
            self._encoder.add_checkpoint()
            self._checkpoint_at, self._checkpoint_size = now, size

    def _write_out(self) -> None:
        """After a failure the file is a valid beginning, and the next try carries on from it."""
        file, unwritten = self._opened(), self._encoder.container.unwritten
        while unwritten:
            del unwritten[: file.write(bytes(unwritten[:_BATCH_BYTES]))]

    def _opened(self) -> FileIO:
        if self._file is None:
            if self.path.exists():
                raise FileExistsError(errno.EEXIST, "a file of its name exists", str(self.path))
            self.path.parent.mkdir(parents=True, exist_ok=True)
            # Under its real name, the file is never without its head.
            draft = self.path.with_name(f".{self.path.name}.new")
            try:
                draft.write_bytes(self._encoder.container.head)
                draft.replace(self.path)
            finally:
                draft.unlink(missing_ok=True)
            self._file = self.path.open("ab", buffering=0)
            claim(self._file)
        return self._file
