"""The job file's JSON Schema, for editors. What needs the model is left to `fieldplan check`."""

from typing import Any

from fieldplan.job.job import Job
from fieldplan.job.methods import METHODS
from fieldplan.job.stage import VARIABLES

SCHEMA_TITLE = "A fieldplan job"
_CSV = [
    {"type": "string", "description": "A CSV file, relative to the job file"},
    {
        "type": "object",
        "properties": {"csv": {"type": "string", "description": "A CSV file's text"}},
        "required": ["csv"],
        "additionalProperties": False,
    },
]


def job_schema() -> dict[str, Any]:
    schema = Job.model_json_schema()
    sections = schema["$defs"]
    sections["Wells"]["properties"]["candidates"]["anyOf"] += _CSV
    sections["Prices"]["properties"]["prices"]["anyOf"] += _CSV
    schema["properties"]["vary"]["anyOf"][0]["items"] = {"enum": list(VARIABLES)}
    for stage in METHODS.values():
        sections[stage.__name__]["properties"]["vary"]["items"] = {"enum": list(stage.can_vary)}
    schema["properties"]["$schema"] = {"type": "string"}
    draft = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": draft, **schema, "title": SCHEMA_TITLE}
