"""What planning takes from each realization of a model, kept so that it is read only once."""

from collections.abc import Sequence
from contextlib import suppress

import sqlalchemy as sa

from fieldplan.store.database import Database, Now, in_chunks
from fieldplan.store.tables import outlines


class StoredOutlines:
    """The outlines of one model's realizations. They are deleted with the model."""

    def __init__(self, database: Database, model_id: str) -> None:
        self._database, self._model_id = database, model_id

    def load(self, keys: Sequence[str]) -> dict[str, bytes]:
        """Returns those of the keys' outlines that are stored."""
        found: dict[str, bytes] = {}
        for chunk in in_chunks(keys):
            wanted = sa.and_(outlines.c.model_id == self._model_id, outlines.c.key.in_(chunk))
            rows = self._database.rows(sa.select(*outlines.c["key", "content"]).where(wanted))
            found |= {row.key: row.content for row in rows}
            if rows:
                self._database.change(sa.update(outlines).where(wanted).values(used_at=Now()))
        return found

    def save(self, key: str, outline: bytes) -> None:
        row = {"model_id": self._model_id, "key": key, "size": len(outline), "content": outline}
        with suppress(sa.exc.IntegrityError):  # the model has just been deleted
            self._database.change(self._database.insert_new(outlines).values(**row, used_at=Now()))
