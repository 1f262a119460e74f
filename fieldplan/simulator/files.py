"""A deck's files, held in memory so that reading one can never reach outside them."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True)
class DeckFiles:
    """One realization: the main file and all that it reads, by normalised relative POSIX path."""

    main: str
    contents: Mapping[str, bytes]

    @cached_property
    def digests(self) -> dict[str, str]:
        """Each file's SHA-256 hash, by name."""
        return {name: hashlib.sha256(data).hexdigest() for name, data in self.contents.items()}

    @cached_property
    def digest(self) -> str:
        """A SHA-256 hash of the names and contents, which identifies the realization."""
        whole = hashlib.sha256(self.main.encode())
        for name in sorted(self.contents):
            whole.update(b"\0" + name.encode() + b"\0")
            whole.update(bytes.fromhex(self.digests[name]))
        return whole.hexdigest()
