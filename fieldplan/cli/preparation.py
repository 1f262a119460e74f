"""What commands do before their work starts."""

import sys

from fieldplan.simulator.backends.registry import DEFAULT_BACKEND


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def compile_once() -> None:
    DEFAULT_BACKEND.make_ready(say)
