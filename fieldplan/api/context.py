"""What every route is handed."""

from collections.abc import Sized
from typing import Annotated

from fastapi import Depends, Query, Request

from fieldplan.api.fields import Fields
from fieldplan.settings import ServiceSettings
from fieldplan.store.database import Database


async def _database(request: Request) -> Database:
    return request.app.state.database


async def _settings(request: Request) -> ServiceSettings:
    return request.app.state.settings


async def _fields(request: Request) -> Fields:
    return request.app.state.fields


Cached = Annotated[Fields, Depends(_fields)]
Store = Annotated[Database, Depends(_database)]
Configuration = Annotated[ServiceSettings, Depends(_settings)]
Offset = Annotated[int, Query(ge=0, lt=2**31)]
Limit = Annotated[int, Query(ge=1, le=1000)]


def next_offset(rows: Sized, offset: int, limit: int) -> int | None:
    """The next page's offset, if `rows`, which start at this one, run past the limit."""
    return offset + limit if len(rows) > limit else None
