"""Calls to kernels that skip Numba's dispatch on the types of their arguments.

On a small model that dispatch takes a fifth of the run. A kernel's types depend on the number of
phases alone, so it is enough to find its machine code once for each.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, ParamSpec, TypeVar

import numba

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class DirectCaller:
    """Calls kernels, each with the machine code for the types of its first call."""

    def __init__(self) -> None:
        self._code: dict[object, Callable[..., Any]] = {}

    def __call__(
        self, kernel: Callable[Arguments, Result], *given: Arguments.args, **_: Arguments.kwargs
    ) -> Result:
        code = self._code.get(kernel)
        if code is None:
            dispatcher: Any = kernel
            code = self._code[kernel] = dispatcher.compile(tuple(map(numba.typeof, given)))
        return code(*given)


@cache
def direct_caller(phases: int) -> DirectCaller:
    """Returns the caller that all models with this number of phases share."""
    return DirectCaller()
