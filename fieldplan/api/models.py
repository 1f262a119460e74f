"""The routes that take in, list and delete reservoir models."""

from tempfile import SpooledTemporaryFile
from typing import IO

from fastapi import APIRouter, HTTPException, Request
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile

from fieldplan.api.archive import unpacked
from fieldplan.api.context import Configuration, Limit, Offset, Store, next_offset
from fieldplan.api.model_check import checked
from fieldplan.api.schemas import ListedModel, ModelCheck, ModelPage, Refusal, StoredModel
from fieldplan.errors import InputError
from fieldplan.settings import MEGABYTE
from fieldplan.store import models, retention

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
        with unpacked(upload, settings) as tree:
            return StoredModel(
                id=models.add_model(database, tree, links=tree.links),
                files=len(tree),
                size=tree.size,
                decks=sorted(path for path in tree if path.upper().endswith(".DATA")),
            )

    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        with SpooledTemporaryFile(16 * MEGABYTE) as body:
            async for chunk in request.stream():
                await run_in_threadpool(body.write, chunk)
            return await run_in_threadpool(store, body)
    async with request.form(max_files=1) as form:
        for field in form.values():
            if isinstance(field, UploadFile):
                return await run_in_threadpool(store, field.file)
    raise InputError("file", "the form holds no file")


@router.get("")
def list_models(database: Store, offset: Offset = 0, limit: Limit = 100) -> ModelPage:
    """Lists the uploaded models, the newest first."""
    rows = models.newest(database, offset, limit + 1)
    return ModelPage(
        models=[ListedModel(**row) for row in rows[:limit]],
        next_offset=next_offset(rows, offset, limit),
    )


@router.get("/{model_id}/check", responses={404: {"model": Refusal}})
def check_model(
    model_id: str, database: Store, settings: Configuration, deck: str | None = None
) -> ModelCheck:
    """What the embedded simulator makes of one of the model's decks, by default the first."""
    tree = models.model_tree(database, model_id)
    if tree is None:
        raise HTTPException(404, f"no model has the id {model_id!r}")
    return checked(model_id, tree, deck, settings)


@router.delete(
    "/{model_id}", status_code=204, responses={404: {"model": Refusal}, 409: {"model": Refusal}}
)
def delete_model(model_id: str, database: Store) -> None:
    """Removes a model that no job names, with what was simulated on it."""
    if models.model_tree(database, model_id) is None:
        raise HTTPException(404, f"no model has the id {model_id!r}")
    if not retention.delete_model(database, model_id):
        raise HTTPException(409, "jobs name this model; delete them first")
