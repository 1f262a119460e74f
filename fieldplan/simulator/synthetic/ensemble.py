"""What the generated fields share: a main file, and a file of rock for each realization."""

from collections.abc import Callable

import numpy as np

from fieldplan.errors import InputError
from fieldplan.simulator.files import DeckFiles
from fieldplan.simulator.model import Floats

ROCK = "ROCK.INC"


def realization_names(count: int) -> list[str]:
    """The names of a generated field's first `count` realizations."""
    return [f"realization-{number}" for number in range(1, count + 1)]


def realizations_of(
    name: str, text: str, rock: Callable[[np.random.Generator], str], count: int, seed: int
) -> dict[str, DeckFiles]:
    """Decks by name. Each depends on the seed and its own number, and not on `count`."""
    if count < 1:
        raise InputError("model.generate.realizations", "must be at least 1")
    if seed < 0:
        raise InputError("model.generate.seed", "must not be negative")
    main = text.encode()
    return {
        realization: DeckFiles(
            name, {name: main, ROCK: rock(np.random.default_rng([seed, number])).encode()}
        )
        for number, realization in enumerate(realization_names(count), 1)
    }


def array_text(keyword: str, values: Floats, form: str) -> str:
    """Writes an array as a deck keyword, with each value in the format `form`."""
    words = [format(value, form) for value in values.ravel().tolist()]
    lines = (" ".join(words[at : at + 10]) for at in range(0, len(words), 10))
    return "\n ".join([keyword, *lines]) + "\n/\n"
