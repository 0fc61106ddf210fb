"""The workers that share one call, as the client sees them.

Steps that have no answer wait in a list. They go out together, as one order, with the next that has one.
"""

import asyncio
import uuid
import weakref
from collections import deque
from concurrent.futures import CancelledError, Future, wait
from contextlib import suppress
from itertools import count
from typing import Any, Protocol

from distributed.protocol import Serialized, deserialize, to_serialize

from ..engine.runtime.errors import DeviceFailure, LimitError, SolvdegError, WorkerLost
from ..engine.runtime.limits import check_time
from .member import HANDLER, POLL_SECONDS, CalledOff, Held, Settings, enlist, serve
from .messages import Parcel

# How long the end of a job waits for the workers to let go of it.
PARTING_SECONDS = 2


class Dispatcher(Protocol):
    """What a team needs of its cluster."""

    client: Any
    addresses: list[str]

    def refresh(self) -> None: ...

    def submit(self, function: Any, *arguments: Any, **options: Any) -> Any: ...


class Each(list[Any]):
    """An argument that differs from worker to worker."""


class Handle:
    """Something that every worker holds, for as long as this object lives."""

    def __init__(self, team: "Team", owner: "Handle | None", name: str, *arguments: Any) -> None:
        self.team, self.held = team, Held(next(team.keys))
        team.tell(owner, name, *arguments, key=self.held.key)
        weakref.finalize(self, team.steps.append, (None, None, "drop", self.held.key))


class Team:
    def __init__(self, cluster: Dispatcher, backends: list[str], memory: float, scratch: str | None) -> None:
        self._cluster, self._client, self.addresses = cluster, cluster.client, tuple(cluster.addresses)
        self._settings = Settings(uuid.uuid4().hex, self.addresses, tuple(backends), memory, scratch)
        self.keys, self.steps = count(), deque[tuple[Any, ...]]()
        self.lost: WorkerLost | None = None
        self.failed_devices: set[str] = set()
        self._orders, self._turn = 0, asyncio.Lock()
        self._tasks: list[Any] = []

    def start(self) -> None:
        async def enlist_all() -> Any:
            answers = await self._client.run(
                enlist, self._settings, workers=self.addresses, on_error="return"
            )
            return [answers[address] for address in self.addresses]

        self._raise_from(self._wait(self._begin(enlist_all())))
        self._tasks = [self._cluster.submit(serve, self._settings.job, workers=[at]) for at in self.addresses]
        self.least_memory: int = min(self.ask(None, "start"))

    def tell(self, owner: Handle | None, name: str, *arguments: Any, key: int | None = None) -> None:
        """Have each worker call a method of what it holds for `owner`, or of its `Member`."""
        self.steps.append(self._step(key, owner, name, arguments))

    def _step(self, key: int | None, owner: Handle | None, name: str, arguments: Any) -> tuple[Any, ...]:
        if self.lost is not None:
            raise WorkerLost(*self.lost.args)
        return key, owner and owner.held, name, *(a.held if isinstance(a, Handle) else a for a in arguments)

    def ask(self, owner: Handle | None, name: str, *arguments: Any) -> list[Any]:
        """The same, and wait for the answer of each."""
        future = self._begin(self._order(self._step(None, owner, name, arguments)))
        try:
            answers = self._wait(future)
        except BaseException:
            self._begin(self._mail(self._orders))
            raise
        self._raise_from(answers)
        return answers

    def _begin(self, work: Any) -> "Future[Any]":
        return asyncio.run_coroutine_threadsafe(work, self._client.loop.asyncio_loop)

    async def _order(self, last: tuple[Any, ...]) -> list[Any]:
        """This runs in the client's own thread, so a signal's handler that asks in between comes after it."""
        async with self._turn:
            self._orders += 1
            steps = [*(self.steps.popleft() for _ in range(len(self.steps))), last]
            orders = (
                (
                    self._orders,
                    [[each[k] if isinstance(each, Each) else each for each in step] for step in steps],
                )
                for k in range(len(self.addresses))
            )
            calls = [asyncio.ensure_future(self._send(k, "order", order)) for k, order in enumerate(orders)]
            for call in asyncio.as_completed(calls):
                if isinstance(answer := await call, OSError | WorkerLost):  # the others would wait for it
                    return [answer if each.done() and each.result() is answer else None for each in calls]
            return [call.result() for call in calls]

    async def _send(self, number: int, kind: str, content: Any) -> Any:
        address, parcel = self.addresses[number], to_serialize(Parcel(content))
        message = {"op": HANDLER, "job": self._settings.job, "kind": kind, "parcel": parcel}
        try:
            answers = await self._client.scheduler.broadcast(
                msg=message, workers=[address], on_error="ignore"
            )
        except (OSError, AttributeError) as error:
            return OSError(str(error))
        answer = answers.get(address, Parcel(OSError("it does not answer")))
        answer = deserialize(answer.header, answer.frames) if isinstance(answer, Serialized) else answer
        return answer and answer.content

    async def _mail(self, order: int) -> None:
        await asyncio.gather(
            *(self._send(k, "mail", (order, None, 0, None)) for k in range(len(self.addresses)))
        )

    def _wait(self, future: "Future[Any]") -> Any:
        while not wait([future], POLL_SECONDS).done:
            self._cluster.refresh()
            if gone := set(self.addresses) - set(self._cluster.addresses):
                raise self._lose(WorkerLost(f"the worker {min(gone)} was lost"))
            for task in self._tasks:
                if task.status == "error":
                    raise SolvdegError(f"a worker cannot take part: {task.exception()}")
            check_time()
        try:
            return future.result()
        except (OSError, CancelledError) as error:
            return [OSError(str(error))]

    def _raise_from(self, answers: Any) -> None:
        errors = [
            (at, each)
            for at, each in zip(self.addresses, answers, strict=False)
            if isinstance(each, Exception)
        ]
        for address, error in sorted(errors, key=lambda pair: isinstance(pair[1], CalledOff)):
            if (
                isinstance(error, DeviceFailure)
                and self._settings.backends[self.addresses.index(address)] == "auto"
            ):
                self.failed_devices.add(address)
                raise self._lose(
                    WorkerLost(f"on the worker {address}, {error.args[0]}, so its CPU takes over")
                )
            if isinstance(error, OSError | CalledOff | WorkerLost):
                self._cluster.refresh()  # it says so if the scheduler is the cause
                is_told = isinstance(error, WorkerLost)
                raise self._lose(WorkerLost(str(error) if is_told else f"the worker {address} was lost"))
            error.args = (f"on the worker {address}, {error.args[0] if error.args else error}",)
            if isinstance(error, LimitError) and "memory" in error._reached:
                error.args = (f"{error.args[0]}; more workers would each need less",)
            raise error

    def _lose(self, error: WorkerLost) -> WorkerLost:
        self.lost = error
        return error

    def close(self) -> None:
        self.lost = self.lost or WorkerLost("the workers have been let go")
        with suppress(OSError, CancelledError, RuntimeError, AttributeError):
            wait([self._begin(self._mail(-1))], PARTING_SECONDS)
        self._tasks = []
