"""Models (uploaded file trees) and realizations. Each distinct file is stored once, by its hash."""

import hashlib
import json
import re
import zlib
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import sqlalchemy as sa

from fieldplan.compression import is_dense
from fieldplan.simulator.files import DeckFiles
from fieldplan.store import tables
from fieldplan.store.database import Database, Now
from fieldplan.threads import usable_cores


class StoredTree(Mapping[str, bytes]):
    """Files by path, fetched when first read."""

    def __init__(self, database: Database, digests: dict[str, str]) -> None:
        self._database = database
        self._digests = digests
        self._fetched: dict[str, bytes] = {}

    def __getitem__(self, path: str) -> bytes:
        digest = self._digests[path]
        if digest not in self._fetched:
            query = sa.select(tables.files.c.content).where(tables.files.c.digest == digest)
            self._fetched[digest] = zlib.decompress(self._database.row(query).content)
        return self._fetched[digest]

    def __contains__(self, path: object) -> bool:
        return path in self._digests

    def __iter__(self) -> Iterator[str]:
        return iter(self._digests)

    def __len__(self) -> int:
        return len(self._digests)


def add_model(
    database: Database,
    tree: Mapping[str, bytes],
    name: str | None = None,
    links: Mapping[str, str] | None = None,
) -> str:
    """Stores a model and returns its id, which depends only on its paths and contents.

    `links` maps paths of the tree to others that are the same file, which is then read only once.
    """
    same = links or {}

    def add() -> str:
        paths = [path for path in tree if path not in same]
        digests = dict(zip(paths, _add_files(database, (tree[p] for p in paths)), strict=True))
        digests |= {path: digests[file] for path, file in same.items()}
        model_id = hashlib.sha256(json.dumps(digests, sort_keys=True).encode()).hexdigest()[:32]
        _add_tree(database, tables.models, _MODEL, {"id": model_id, "name": name}, digests)
        return model_id

    try:
        return add()
    except sa.exc.IntegrityError:  # a file that it shares was deleted meanwhile
        return add()


def newest(database: Database, offset: int, limit: int) -> list[dict[str, Any]]:
    columns = tables.models.c
    members = tables.model_files.join(tables.files)

    def total(what: Any) -> Any:
        return sa.select(what).select_from(members).where(columns.id == _MODEL).scalar_subquery()

    query = sa.select(
        columns.id,
        columns.created_at,
        total(sa.func.count()).label("files"),
        total(sa.func.sum(tables.files.c.size)).label("size"),
    ).order_by(columns.created_at.desc(), columns.id)
    return [row._asdict() for row in database.rows(query.offset(offset).limit(limit))]


def model_tree(database: Database, model_id: str) -> StoredTree | None:
    if not re.fullmatch("[0-9a-f]{32}", model_id):
        return None
    return _tree(database, _MODEL, model_id) or None


def add_realization(database: Database, files: DeckFiles) -> None:
    if _main_file(database, files.digest) is None:
        row = {"id": files.digest, "main": files.main}
        digests = files.digests
        stored = _stored(database, list(digests.values()))
        _add_files(database, (files.contents[p] for p in digests if digests[p] not in stored))
        _add_tree(database, tables.realizations, _REALIZATION, row, digests)


def realization_files(database: Database, realization_id: str) -> DeckFiles:
    main = _main_file(database, realization_id).main
    return DeckFiles(main, dict(_tree(database, _REALIZATION, realization_id)))


_CHUNK = 500  # hashes in one query
_BATCH_BYTES = 16 << 20  # of files that are compressed side by side and stored together
_MODEL = tables.model_files.c.model_id
_REALIZATION = tables.realization_files.c.realization_id


def _main_file(database: Database, realization_id: str) -> Any:
    columns = tables.realizations.c
    return database.row(sa.select(columns.main).where(columns.id == realization_id))


def _stored(database: Database, digests: list[str]) -> set[str]:
    """Returns those of the hashes whose files are stored already."""
    column = tables.files.c.digest
    chunks = (digests[n : n + _CHUNK] for n in range(0, len(digests), _CHUNK))
    queries = (sa.select(column).where(column.in_(chunk)) for chunk in chunks)
    return {row.digest for query in queries for row in database.rows(query)}


def _add_files(database: Database, contents: Iterable[bytes]) -> list[str]:
    """Stores the files that are not stored already, and returns the hashes of all."""
    digests, size = [], 0
    batch: dict[str, bytes] = {}
    for content in contents:
        digests.append(hashlib.sha256(content).hexdigest())
        batch[digests[-1]] = content
        if (size := size + len(content)) >= _BATCH_BYTES:
            _add_batch(database, batch)
            batch, size = {}, 0
    _add_batch(database, batch)
    return digests


def _add_batch(database: Database, by_digest: dict[str, bytes]) -> None:
    def row(digest: str) -> dict[str, Any]:
        content = by_digest[digest]
        return {"digest": digest, "size": len(content), "content": _compressed(content)}

    # In order, so that two uploads of the same files cannot each wait for the other's rows.
    if new := sorted(by_digest.keys() - _stored(database, list(by_digest))):
        with ThreadPoolExecutor(usable_cores()) as threads:
            rows = list(threads.map(row, new))
        with database.engine.begin() as connection:
            connection.execute(database.insert_new(tables.files), rows)


def _compressed(content: bytes) -> bytes:
    # Binary arrays repeat little but runs of zeros, and seeking only those is three times quicker.
    strategy = zlib.Z_RLE if is_dense(content) else zlib.Z_DEFAULT_STRATEGY
    compressor = zlib.compressobj(1, strategy=strategy)
    return compressor.compress(content) + compressor.flush()


def _add_tree(
    database: Database,
    table: sa.Table,
    owner_column: Any,
    row: dict[str, Any],
    digests: dict[str, str],
) -> None:
    members = [{owner_column.name: row["id"], "path": p, "digest": d} for p, d in digests.items()]
    with database.engine.begin() as connection:
        connection.execute(database.insert_new(table).values(**row, created_at=Now()))
        connection.execute(database.insert_new(owner_column.table), members)


def _tree(database: Database, owner_column: Any, owner_id: str) -> StoredTree:
    query = sa.select(owner_column.table.c.path, owner_column.table.c.digest).where(
        owner_column == owner_id
    )
    return StoredTree(database, dict(sorted(map(tuple, database.rows(query)))))
