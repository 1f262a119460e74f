"""The commands and their options. Each imports its own code, so that none starts slowly."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


class Simulator(StrEnum):
    FIELDPLAN = "fieldplan"
    FLOW = "flow"


Out = Annotated[Path, Option(metavar="DIR", help="The folder to write to.")]
Processes = Annotated[
    int | None, Option(min=1, metavar="N", help="Simulations at once.", show_default="one per core")
]


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"fieldplan {version('fieldplan')}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Oil field development optimisation under geological uncertainty."""


@app.command()
def run(
    job: Annotated[Path, Argument(help="The job file, in YAML or JSON.")],
    out: Out,
    seed: Annotated[int | None, Option(min=0, metavar="N", help="Replaces the job's seed.")] = None,
    workers: Processes = None,
    server: Annotated[str | None, Option(metavar="URL", help="Run on this server.")] = None,
    simulator: Annotated[Simulator | None, Option(help="Replaces the job's simulator.")] = None,
) -> None:
    """Run a job, here or on a server. The same command again resumes it."""
    from fieldplan.cli.run import run_job

    run_job(job, out, seed, workers, server, simulator and simulator.value)


@app.command()
def simulate(
    deck: Annotated[Path, Argument(help="The deck's .DATA file.")],
    out: Out,
    simulator: Annotated[
        Simulator, Option(help="The embedded one, or OPM Flow.")
    ] = Simulator.FIELDPLAN,
) -> None:
    """Simulate one deck, and write summary.csv, SMSPEC and UNSMRY."""
    from fieldplan.cli.simulate import simulate_deck

    simulate_deck(deck, out, simulator.value)


@app.command()
def check(
    deck_or_job: Annotated[Path, Argument(help="A deck, or a job file in YAML or JSON.")],
) -> None:
    """Show what is read, ignored and unsupported, without simulating."""
    from fieldplan.cli.check import check_input

    check_input(deck_or_job)


@app.command()
def serve(
    host: Annotated[
        str | None, Option(help="Beyond loopback, set FIELDPLAN_TOKEN.", show_default="127.0.0.1")
    ] = None,
    port: Annotated[int | None, Option(min=1, max=65535, show_default="8000")] = None,
    workers: Processes = None,
) -> None:
    """Serve the API. With no broker set, run a coordinator and a local pool too."""
    from fieldplan.cli.services import serve_api

    serve_api(host, port, workers)


@app.command()
def coordinator() -> None:
    """Drive the cluster's jobs."""
    from fieldplan.cli.services import serve_coordinator

    serve_coordinator()


@app.command()
def worker(concurrency: Processes = None) -> None:
    """Simulate for the cluster."""
    from fieldplan.cli.services import serve_worker

    raise typer.Exit(serve_worker(concurrency))
