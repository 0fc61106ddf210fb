"""The keywords that every computing call takes."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, TypedDict, TypeVar, cast

from .bar import progress_bar
from .disk import PathLike

Function = TypeVar("Function", bound=Callable[..., Any])


class Keywords(TypedDict, total=False):
    """`solving_degree` says what each means."""

    backend: str
    seed: int
    certify: bool
    progress: Any
    """A `ProgressCallback`, or True for a bar."""
    checkpoint: PathLike | None
    cluster: Any
    route: str
    scratch: PathLike | None


DEFAULTS = Keywords(
    backend="auto",
    seed=0,
    certify=False,
    progress=None,
    checkpoint=None,
    cluster=None,
    route="auto",
    scratch=None,
)


def computing(function: Function) -> Function:
    """For a function that takes `**keywords`. It gets them all, and its help shows each with its default."""
    own = inspect.signature(function)
    shared = (
        inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=value, annotation=Keywords.__annotations__[name]
        )
        for name, value in DEFAULTS.items()
    )
    signature = own.replace(parameters=[*list(own.parameters.values())[:-1], *shared])

    @wraps(function)
    def call(*arguments: Any, **given: Any) -> Any:
        if unknown := [name for name in given if name not in signature.parameters]:
            raise TypeError(f"{function.__name__}() got an unexpected keyword argument {unknown[0]!r}")
        if given.get("progress") is True:
            with progress_bar() as bar:
                return function(*arguments, **{**DEFAULTS, **given, "progress": bar.progress})
        given |= {"progress": None} if given.get("progress") is False else {}
        return function(*arguments, **{**DEFAULTS, **given})

    vars(call)["__signature__"] = signature
    return cast(Function, call)
