"""Slow work, one job at a time, each in a process of its own."""

import asyncio
import contextlib
import json
import logging
import secrets
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel

from cadenza import limits
from cadenza.library.entries import NotFound
from cadenza.limits import Refused
from cadenza.offline.folder import RESULT_FILES

_REMEMBERED = 200

log = logging.getLogger(__name__)


class Job(BaseModel):
    id: str
    state: Literal["queued", "running", "done", "failed"] = "queued"
    progress: float = 0.0
    message: str = "Waiting for its turn"
    recording_id: str | None = None
    files: list[str] = []


class Jobs:
    def __init__(self, root: Path, changed: Callable[[], None]) -> None:
        self._root, self._changed = root, changed
        self._jobs: dict[str, Job] = {}
        self._tasks: set[asyncio.Task[None]] = set()
        # An upload should not have to wait for somebody's slow analysis.
        self._turns = {True: asyncio.Lock(), False: asyncio.Lock()}

    def get(self, job_id: str) -> Job:
        if job_id not in self._jobs:
            raise NotFound("There is no such job. Start the analysis again.")
        return self._jobs[job_id]

    def latest_for(self, recording_id: str) -> Job | None:
        jobs = reversed(self._jobs.values())
        return next((job for job in jobs if job.recording_id == recording_id and job.files), None)

    def require_room(self) -> None:
        if len(self._tasks) >= limits.WAITING_JOBS:
            raise Refused(f"{limits.WAITING_JOBS} jobs are waiting. Try again when they are done.")

    def analyse(self, recording_id: str, full: bool) -> Job:
        job, _ = self._start({"recording_id": recording_id, "full": full})
        job.recording_id, job.files = recording_id, list(RESULT_FILES)
        return job

    async def import_file(
        self, path: Path, reading: dict[str, Any], settings: dict[str, Any]
    ) -> Job:
        job, task = self._start({"path": str(path), "reading": reading, "settings": settings})
        await task
        return job

    async def stop(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    def _start(self, request: dict[str, Any]) -> tuple[Job, "asyncio.Task[None]"]:
        self.require_room()
        job = Job(id=secrets.token_hex(8))
        self._jobs[job.id] = job
        if len(self._jobs) > _REMEMBERED:
            del self._jobs[next(iter(self._jobs))]
        task = asyncio.create_task(self._run(job, request | {"root": str(self._root)}))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return job, task

    async def _run(self, job: Job, request: dict[str, Any]) -> None:
        async with self._turns["path" in request]:
            job.state, job.message = "running", "Starting"
            # Not asyncio's subprocesses: the loop that MQTT needs on Windows cannot run them.
            process = await asyncio.to_thread(_launch)
            try:
                await asyncio.to_thread(_follow, process, request, job)
            finally:
                process.kill()
        if job.state == "running":
            log.error("job fault", extra={"status": process.returncode})
            job.state, job.message = "failed", "A fault in Cadenza stopped this job. See the log."
        self._changed()


def _launch() -> "subprocess.Popen[bytes]":
    # -P keeps whatever lies in the current folder from being imported.
    command = [sys.executable, "-P", "-m", "cadenza.web.worker"]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)


def _follow(process: "subprocess.Popen[bytes]", request: dict[str, Any], job: Job) -> None:
    assert process.stdin and process.stdout
    with contextlib.suppress(OSError), process:
        process.stdin.write(json.dumps(request).encode())
        process.stdin.close()
        for line in process.stdout:
            with contextlib.suppress(ValueError, KeyError, TypeError):
                _note(job, json.loads(line))


def _note(job: Job, news: dict[str, Any]) -> None:
    if "refusal" in news:
        job.message, job.state = news["refusal"], "failed"
    elif "recording_id" in news:
        job.recording_id, job.progress, job.message = news["recording_id"], 1.0, "Done"
        job.state = "done"
    else:
        job.progress, job.message = news["progress"], news["message"]
