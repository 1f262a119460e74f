"""The route that takes in reservoir models."""

import io
from typing import IO

from fastapi import APIRouter, Request
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile

from fieldplan.api.archive import unpack
from fieldplan.api.context import Configuration, Store
from fieldplan.api.schemas import StoredModel
from fieldplan.errors import InputError
from fieldplan.store import models

router = APIRouter(prefix="/v1/models", tags=["models"])

_ZIP = {"type": "string", "format": "binary"}
_FORM = {"type": "object", "properties": {"file": _ZIP}, "required": ["file"]}
_BODY = {"application/zip": {"schema": _ZIP}, "multipart/form-data": {"schema": _FORM}}


@router.post(
    "", status_code=201, openapi_extra={"requestBody": {"required": True, "content": _BODY}}
)
async def upload_model(request: Request, database: Store, settings: Configuration) -> StoredModel:
    """Stores a zip of a deck, its includes and its realizations: the body, or a form's one file."""

    def store(upload: IO[bytes]) -> StoredModel:
        tree = unpack(upload, settings)
        return StoredModel(
            id=models.add_model(database, tree),
            files=len(tree),
            size=sum(map(len, tree.values())),
            decks=sorted(path for path in tree if path.upper().endswith(".DATA")),
        )

    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        return await run_in_threadpool(store, io.BytesIO(await request.body()))
    async with request.form(max_files=1) as form:
        for field in form.values():
            if isinstance(field, UploadFile):
                return await run_in_threadpool(store, field.file)
    raise InputError("file", "the form holds no file")
