"""The processes that do the work. A long job cannot hold up the page, and it can be stopped."""

from __future__ import annotations

import asyncio
import contextlib
import json
import sys
from asyncio.subprocess import PIPE, Process
from collections.abc import Callable, Coroutine
from typing import Any

from .._support import InputError

Progress = Callable[[int, int, str], None]  # how many are done, of how many, and of what

_WARM, _MOST = 2, 6  # processes: that are kept ready, and at all
_PATIENCE = 1.0  # seconds that an unwanted job may run on, since a new process takes longer
_LONGEST_LINE = 1 << 31
_ENDED = "The calculation ended before its time, perhaps for want of memory."


class Workers:
    def __init__(self) -> None:
        self._idle: asyncio.LifoQueue[Process | None] = asyncio.LifoQueue()  # None failed to start
        self._all: set[Process] = set()
        self._tasks: set[asyncio.Task[None]] = set()
        self._count = self._waiting = self._coming = 0

    async def start(self) -> None:
        self._replenish()

    async def stop(self) -> None:
        for task in list(self._tasks):
            task.cancel()
        for process in list(self._all):
            await self._end(process)

    async def ask(self, job: dict[str, Any], progress: Progress = lambda *_: None) -> Any:
        """The answer, or else an `InputError`. Cancelling this stops the work."""
        process = await self._taken()
        reply = asyncio.create_task(_exchange(process, job, progress))
        try:
            found = await asyncio.shield(reply)
        except asyncio.CancelledError:
            self._coming += 1
            self._in_background(self._abandon(process, reply))
            raise
        if found is None:
            await self._end(process)
            self._replenish()
            raise InputError(_ENDED)
        self._idle.put_nowait(process)
        if "refusal" in found:
            raise InputError(found["refusal"])
        return found["answer"]

    async def _taken(self) -> Process:
        self._waiting += 1
        try:
            self._replenish()
            process = await self._idle.get()
        finally:
            self._waiting -= 1
        if process is None:
            raise InputError("The calculation could not be started. The terminal has the details.")
        return process

    def _replenish(self) -> None:
        while self._count < _WARM or (
            self._count < _MOST and self._idle.qsize() + self._coming < self._waiting
        ):
            self._count, self._coming = self._count + 1, self._coming + 1
            self._in_background(self._spawn())

    async def _spawn(self) -> None:
        # With -P, a module in the user's folder cannot stand in for one of ours.
        command = sys.executable, "-P", "-m", f"{__package__}._work"
        process = await asyncio.create_subprocess_exec(
            *command, stdin=PIPE, stdout=PIPE, limit=_LONGEST_LINE
        )
        self._all.add(process)
        assert process.stdout is not None
        is_ready = bool(await process.stdout.readline())
        if not is_ready:
            await self._end(process)
        self._coming -= 1
        self._idle.put_nowait(process if is_ready else None)

    async def _abandon(self, process: Process, reply: asyncio.Task[Any]) -> None:
        await asyncio.wait([reply], timeout=_PATIENCE)
        if reply.done() and reply.result() is not None:
            self._idle.put_nowait(process)
        else:
            await self._end(process)
        self._coming -= 1
        self._replenish()

    async def _end(self, process: Process) -> None:
        if process in self._all:
            self._all.remove(process)
            self._count -= 1
            with contextlib.suppress(ProcessLookupError):
                process.kill()
            await process.wait()

    def _in_background(self, work: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)


async def _exchange(process: Process, job: dict[str, Any], progress: Progress) -> Any:
    """None if the process ends first."""
    assert process.stdin is not None and process.stdout is not None
    with contextlib.suppress(ConnectionError):
        process.stdin.write(json.dumps(job).encode() + b"\n")
        await process.stdin.drain()
        while (line := await process.stdout.readline()).endswith(b"\n"):
            if "progress" not in (message := json.loads(line)):
                return message
            progress(*message["progress"])
    return None
