"""What commands do before their work starts."""

import sys

from fieldplan.runner.preparation import compile_if_needed


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def compile_once() -> None:
    compile_if_needed(say)
