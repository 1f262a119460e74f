"""What every route is handed."""

from typing import Annotated

from fastapi import Depends, Request

from fieldplan.settings import ServiceSettings
from fieldplan.store.database import Database


async def _database(request: Request) -> Database:
    return request.app.state.database


async def _settings(request: Request) -> ServiceSettings:
    return request.app.state.settings


Store = Annotated[Database, Depends(_database)]
Configuration = Annotated[ServiceSettings, Depends(_settings)]
