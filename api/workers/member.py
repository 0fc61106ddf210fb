"""A worker in a team: it takes the client's orders, and exchanges with the others through Dask.

It lives in one long task. So Dask sees that the worker is in use, and ends the task if the client is gone.
"""

import asyncio
import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from math import inf
from typing import Any

import distributed
from distributed.protocol import to_serialize

from ..engine.fields.field import Field
from ..engine.linalg.backend_choice import BackendChoice
from ..engine.runtime.errors import DeviceFailure, SolvdegError, WorkerLost
from ..engine.runtime.limits import (
    available_memory,
    interrupted_by,
    limited,
    memory_as_limit,
    memory_limit,
)
from ..engine.runtime.threads import thread_share
from ..support.scratch import scratch_files
from .messages import Packed, Parcel
from .shards import Shards

POLL_SECONDS = 0.25
HANDLER = "solvdeg"


@dataclass(frozen=True)
class Held:
    """Stands for something that every member holds."""

    key: int


@dataclass(frozen=True)
class Settings:
    job: str
    addresses: tuple[str, ...]
    backends: tuple[str, ...]
    memory: float
    scratch: str | None


class CalledOff(Exception):
    """An order failed on another worker, or the client no longer wants it."""


_members: dict[tuple[str, str], "Member"] = {}


def enlist(settings: Settings, dask_worker: Any) -> None:
    """From here on orders and mail are taken, and wait until `serve` runs."""

    async def handle(job: str, kind: str, parcel: Parcel) -> Any:
        if (member := _members.get((job, dask_worker.address))) is None:
            return to_serialize(Parcel(WorkerLost(f"the worker {dask_worker.address} has left the job")))
        if kind == "mail":
            member.take_mail(*parcel.content)
            return None
        number, steps = parcel.content
        member.orders.put((number, steps, answer := Future[Any]()))
        return to_serialize(Parcel(await asyncio.wrap_future(answer)))

    dask_worker.handlers[HANDLER] = handle
    _members[settings.job, dask_worker.address] = Member(settings, dask_worker)


def serve(job: str) -> None:
    worker = distributed.get_worker()
    distributed.secede()  # the task holds none of the worker's slots, so two teams cannot block each other
    if (member := _members.get((job, worker.address))) is not None:
        try:
            member.serve(worker.get_current_task())
        finally:
            _members.pop((job, worker.address), None)
            member.leave()


class Member:
    def __init__(self, settings: Settings, worker: Any) -> None:
        self._settings, self._worker, self._task = settings, worker, ""
        self.number, self.count = settings.addresses.index(worker.address), len(settings.addresses)
        self.orders = queue.SimpleQueue[tuple[int, list[Any], Future[Any]]]()
        self._mail: dict[tuple[int, int, int], Any] = {}
        self._news, self._called_off, self._is_dismissed = threading.Condition(), -1, False
        self._order = self._exchanges = self.bytes_sent = 0
        self._held: dict[int, Any] = {}

    def take_mail(self, order: int, exchange: int | None, sender: int, content: Any) -> None:
        """With no exchange, it calls off the order. An order of −1 ends the job."""
        with self._news:
            if exchange is None:
                self._called_off = max(self._called_off, order)
                self._is_dismissed |= order < 0
            else:
                self._mail[order, exchange, sender] = content
            self._news.notify_all()
        if self._is_dismissed:
            self.orders.put((order, [], Future()))

    def _is_wanted(self) -> bool:
        task = self._worker.state.tasks.get(self._task)
        is_running = task is not None and task.state != "cancelled"
        return is_running and not self._is_dismissed and not self._worker.status.name.startswith("clos")

    def _check(self) -> None:
        if self._called_off >= self._order or not self._is_wanted():
            raise CalledOff

    def serve(self, task: str) -> None:
        self._task, memory = task, self._settings.memory
        thread_share.set(self._worker.state.nthreads)
        with limited(None, int(min(memory, memory_limit())), None), ExitStack() as self._resources:
            while self._is_wanted():
                with suppress(queue.Empty):
                    self._order, steps, answer = self.orders.get(timeout=POLL_SECONDS)
                    answer.set_result(self._carry_out(steps))
                    del steps, answer
            self._held.clear()

    def leave(self) -> None:
        while not self.orders.empty():
            self.orders.get()[2].set_result(WorkerLost(f"the worker {self._worker.address} has left the job"))

    def _carry_out(self, steps: list[Any]) -> Any:
        """The result of the last step, or an exception."""
        self._exchanges, result, held = 0, None, self._held
        with self._news:
            self._mail = {key: value for key, value in self._mail.items() if key[0] >= self._order}
        steps.reverse()
        try:
            with memory_as_limit():
                while steps:
                    key, owner, name, *given = steps.pop()
                    target = self if owner is None else held[owner.key]
                    given = [held[each.key] if isinstance(each, Held) else each for each in given]
                    result = getattr(target, name)(*given)
                    if key is not None:
                        held[key], result = result, None
            return result
        except Exception as error:
            for _, _, name, *given in steps:
                if name == "drop":
                    self.drop(*given)
            self._send([(k, (self._order, None, self.number, None)) for k in range(self.count)])
            if isinstance(cause := error.__context__, DeviceFailure):
                error = cause
            is_ours = isinstance(error, SolvdegError | DeviceFailure | CalledOff)
            return error.with_traceback(None) if is_ours else SolvdegError(f"{type(error).__name__}: {error}")

    def start(self) -> int:
        """Return the memory that is free."""
        if self._settings.scratch is not None:
            self._resources.enter_context(scratch_files(self._settings.scratch))
        return available_memory()

    def open(self, field: Field) -> Shards:
        choice = BackendChoice(self._settings.backends[self.number], field)
        return Shards(choice.for_work(inf), self)

    def drop(self, key: int) -> None:
        self._held.pop(key, None)

    def traffic(self) -> int:
        return self.bytes_sent

    def interruptible(self, job: Callable[[], Any]) -> Any:
        with interrupted_by(self._check):
            return job()

    def _send(self, letters: list[tuple[int, Any]]) -> "Future[Any]":
        worker, settings = self._worker, self._settings

        async def post(number: int, content: Any) -> None:
            try:
                call = getattr(worker.rpc(settings.addresses[number]), HANDLER)
                await call(job=settings.job, kind="mail", parcel=to_serialize(Parcel(content)))
            except OSError:
                raise WorkerLost(f"the worker {settings.addresses[number]} cannot be reached") from None

        async def post_all() -> None:
            await asyncio.gather(*(post(k, content) for k, content in letters if k != self.number))

        return asyncio.run_coroutine_threadsafe(post_all(), worker.loop.asyncio_loop)

    def exchange(self, parts: list[Any]) -> list[Any]:
        if self.count == 1:
            return parts
        self._exchanges += 1
        keys = [(self._order, self._exchanges, k) for k in range(self.count)]
        self.bytes_sent += sum(_size(part) for k, part in enumerate(parts) if k != self.number)
        sending = self._send([(k, (*keys[self.number], part)) for k, part in enumerate(parts)])
        with self._news:
            self._mail[keys[self.number]] = parts[self.number]
            while not all(key in self._mail for key in keys):
                if sending.done():
                    sending.result()
                self._check()
                self._news.wait(POLL_SECONDS)
            # Should a letter fail later, its worker is not left waiting.
            sending.add_done_callback(self._after_sending)
            return [self._mail.pop(key) for key in keys]

    def _after_sending(self, sending: "Future[Any]") -> None:
        if sending.cancelled() or sending.exception() is not None:
            self.take_mail(-1, None, self.number, None)
            self._send([(k, (-1, None, self.number, None)) for k in range(self.count)])


def _size(part: Any) -> int:
    if isinstance(part, tuple):
        return sum(map(_size, part))
    return int(getattr(part.content if isinstance(part, Packed) else part, "nbytes", 0))
