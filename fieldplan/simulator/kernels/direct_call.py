"""Calls to kernels without Numba's look at the types of their arguments.

On a small model that look takes a fifth of the run. A kernel's types depend on the number of phases
alone, so it is enough to find its machine code once for each.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, ParamSpec, TypeVar

import numba

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Shortcut:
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
def shortcut(phases: int) -> Shortcut:
    return Shortcut()
