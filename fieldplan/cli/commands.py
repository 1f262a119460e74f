"""The commands and their options. Each imports its own code, so that none starts slowly."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, get_args

import typer
from typer import Argument, Option

from fieldplan.cli import job_commands
from fieldplan.cli.options import MaybeOut, Out, Processes, Server
from fieldplan.simulator.backends.registry import BACKENDS, DEFAULT_BACKEND, ConfirmingBackend

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.add_typer(job_commands.app, name="jobs")


if TYPE_CHECKING:
    Simulator = StrEnum
else:
    Simulator = StrEnum("Simulator", {name: name for name in BACKENDS})
_DEFAULT_SIMULATOR = Simulator(DEFAULT_BACKEND.name)
_SIMULATORS = "; ".join(f"{name} is {backend.title}" for name, backend in BACKENDS.items())

JobFile = Annotated[Path, Argument(help="The job file, in YAML or JSON.")]
DeckFile = Annotated[Path, Argument(help="The deck's .DATA file.")]
Confirming = Annotated[
    str | None,
    Option(
        metavar="|".join(get_args(ConfirmingBackend)),
        help="Run the initial and best plans on this simulator too, and compare the gains.",
    ),
]
JobSimulator = Annotated[Simulator | None, Option(help="Replaces the job's simulator.")]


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
def init(
    deck: Annotated[
        Path,
        Argument(help="The deck's .DATA file, or a quoted pattern of one for each realization."),
    ],
    out: Annotated[Path, Option(metavar="FILE", help="The job file to write.")] = Path("job.yaml"),
    realizations: Annotated[
        list[str] | None,
        Option(
            metavar="INCLUDE=PATTERN",
            help="An include file and its replacements, relative to the deck. May be repeated.",
        ),
    ] = None,
) -> None:
    """Write a commented job that runs, from a deck's wells and units."""
    from fieldplan.cli.init import write_starter

    write_starter(deck, out, realizations or [])


@app.command()
def run(
    job: JobFile,
    out: Out,
    simulations: Annotated[
        int | None, Option(min=1, metavar="N", help="Replaces the job's whole budget.")
    ] = None,
    seed: Annotated[int | None, Option(min=0, metavar="N", help="Replaces the job's seed.")] = None,
    batch: Annotated[
        int | None,
        Option(min=1, metavar="N", help="Replaces the job's batch: simulations asked for at once."),
    ] = None,
    workers: Processes = None,
    server: Server = None,
    simulator: JobSimulator = None,
    confirm: Confirming = None,
) -> None:
    """Run a job, here or on a server. The same command again resumes it."""
    from fieldplan.cli.run import run_job

    name = simulator and simulator.value
    run_job(job, out, seed, workers, server, name, simulations, confirm, batch)


@app.command()
def evaluate(
    job: JobFile,
    plan: Annotated[
        Path | None,
        Option(
            metavar="PATH",
            help="A run's folder, its result.json, or a plan in YAML or JSON.",
            show_default="the job's starting plan",
        ),
    ] = None,
    unseen: Annotated[
        str | None, Option(metavar="N|all", help="Use realizations that the search left out.")
    ] = None,
    realization: Annotated[
        list[str] | None, Option(metavar="NAME", help="Use this realization. May be repeated.")
    ] = None,
    out: MaybeOut = None,
    workers: Processes = None,
    server: Server = None,
    simulator: JobSimulator = None,
    confirm: Confirming = None,
) -> None:
    """Score a plan beside the job's starting plan, with no search."""
    from fieldplan.cli.run import evaluate_plan

    engine = simulator and simulator.value
    evaluate_plan(job, plan, unseen, realization, out, workers, server, engine, confirm)


@app.command()
def simulate(
    deck: DeckFile,
    out: Out,
    simulator: Annotated[Simulator, Option(help=f"{_SIMULATORS}.")] = _DEFAULT_SIMULATOR,
    max_step: Annotated[
        float | None, Option(min=0.01, metavar="DAYS", help="The longest time step.")
    ] = None,
) -> None:
    """Simulate one deck, and write summary.csv, SMSPEC and UNSMRY."""
    from fieldplan.cli.simulate import simulate_deck

    simulate_deck(deck, out, simulator.value, max_step)


@app.command()
def check(
    deck_or_job: Annotated[Path, Argument(help="A deck, or a job file in YAML or JSON.")],
) -> None:
    """Show what is read, ignored and unsupported, without simulating."""
    from fieldplan.cli.check import check_input

    check_input(deck_or_job)


@app.command()
def schema() -> None:
    """Print the job file's JSON Schema, for an editor."""
    from fieldplan.cli.init import schema_text

    print(schema_text(), end="")


@app.command()
def serve(
    host: Annotated[
        str | None, Option(help="Beyond loopback, set FIELDPLAN_TOKEN.", show_default="127.0.0.1")
    ] = None,
    port: Annotated[int | None, Option(min=1, max=65535, show_default="8000")] = None,
    workers: Processes = None,
) -> None:
    """Serve the dashboard and the API. With no broker set, run their jobs here too."""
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
