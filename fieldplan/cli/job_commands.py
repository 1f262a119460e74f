"""`fieldplan jobs`. Each command imports its own code, so that none starts slowly."""

import json
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from fieldplan.cli.options import MaybeOut, Out, Processes, Server

if TYPE_CHECKING:
    from fieldplan.runner.local import LocalJobs
    from fieldplan.runner.remote import ServerJobs

app = typer.Typer(help="List, show, cancel, resume, fetch and delete jobs, here or on a server.")

JobId = Annotated[str, Argument(metavar="ID", help="As `fieldplan jobs list` shows it.")]
AsJson = Annotated[bool, Option("--json", help="Print JSON, as the REST API gives it.")]


def _jobs(
    server: str | None, workers: int | None = None
) -> AbstractContextManager["LocalJobs | ServerJobs"]:
    from fieldplan.runner.running import jobs_at

    return jobs_at(server, workers)


@app.callback(invoke_without_command=True)
def _list_by_default(context: typer.Context, server: Server = None) -> None:
    if context.invoked_subcommand is None:
        list_jobs(server)
    elif server:  # it may stand before the command too
        context.default_map = {context.invoked_subcommand: {"server": server}}


@app.command("list")
def list_jobs(
    server: Server = None,
    limit: Annotated[int, Option(min=1, metavar="N", help="How many to list.")] = 20,
    as_json: AsJson = False,
) -> None:
    """List the newest jobs."""
    from fieldplan.cli.display import print_jobs

    with _jobs(server) as jobs:
        statuses = jobs.jobs(limit)
    if as_json:
        print(json.dumps(statuses, indent=2))
    else:
        print_jobs(statuses)


@app.command()
def show(job_id: JobId, server: Server = None, as_json: AsJson = False) -> None:
    """Show a job's state, and its best plan so far."""
    from fieldplan.cli.display import print_plan, print_status

    with _jobs(server) as jobs:
        status = jobs.status(job_id)
        if as_json:
            print(json.dumps(status, indent=2))
            return
        print_status(status)
        if status["progress"]:
            print_plan(jobs.result(job_id), status["progress"], None)


@app.command()
def cancel(job_id: JobId, server: Server = None) -> None:
    """Stop a job. It scores and keeps its best plan, and can be resumed."""
    with _jobs(server) as jobs:
        status = jobs.cancel(job_id)
    if status.get("stopping"):
        print(
            f"{job_id} is scoring its best plan, and then stops. Cancel again to stop it at once."
        )
        return
    was = "is" if status["state"] == "cancelled" else "had already"
    print(f"{job_id} {was} {status['state']}.")


@app.command()
def resume(
    job_id: JobId,
    simulations: Annotated[
        int | None, Option(min=1, metavar="N", help="A larger budget for the whole job.")
    ] = None,
    out: MaybeOut = None,
    workers: Processes = None,
    server: Server = None,
) -> None:
    """Run a job on to its end, reusing what it has simulated."""
    from fieldplan.cli.run import conclude, watching
    from fieldplan.runner.running import resume_to_end

    with _jobs(server, workers) as jobs, watching(server) as display:
        ending = resume_to_end(jobs, job_id, simulations, out, display)
    conclude(ending, out)


@app.command()
def fetch(job_id: JobId, out: Out, server: Server = None) -> None:
    """Write a job's folder, with its best plan so far."""
    from fieldplan.runner.output import write_run

    with _jobs(server) as jobs:
        files = jobs.export(job_id)
    write_run(files, out)
    print(f"Written to {out}")


@app.command()
def delete(job_id: JobId, server: Server = None) -> None:
    """Remove a job that has ended."""
    with _jobs(server) as jobs:
        jobs.delete_job(job_id)
    print(f"{job_id} is deleted.")
