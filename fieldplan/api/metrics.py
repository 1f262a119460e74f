"""Prometheus metrics. All but the API's own timings come from the database, so for the cluster."""

import time
from collections.abc import Iterator

import sqlalchemy as sa
from prometheus_client import CollectorRegistry, Histogram
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fieldplan.store import slots, tables
from fieldplan.store.database import Database
from fieldplan.store.jobs import JobState
from fieldplan.store.simulations import SimulationState


class StoreCollector(Collector):
    """Reads Prometheus metrics from the store at each scrape."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def collect(self) -> Iterator[Metric]:
        for table, states in ((tables.jobs, JobState), (tables.simulations, SimulationState)):
            query = sa.select(table.c.state, sa.func.count()).group_by(table.c.state)
            counts = dict(map(tuple, self._database.rows(query)))
            gauge = GaugeMetricFamily(
                f"fieldplan_{table.name}", f"Stored {table.name}.", labels=["state"]
            )
            for state in states:
                gauge.add_metric([state], counts.get(state, 0))
            yield gauge
        workers = slots.workers(self._database)
        yield GaugeMetricFamily("fieldplan_workers", "Live workers.", len(workers))
        yield GaugeMetricFamily("fieldplan_slots", "Live slots.", sum(w["slots"] for w in workers))
        busy = sum(worker["busy"] for worker in workers)
        yield GaugeMetricFamily("fieldplan_busy_slots", "Slots that are simulating.", busy)


class Timing:
    """Middleware that times requests, by route."""

    def __init__(self, app: ASGIApp, registry: CollectorRegistry) -> None:
        self._app = app
        self._seconds = Histogram(
            "fieldplan_request_seconds", "Time to answer.", ["route", "code"], registry=registry
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        started = time.perf_counter()

        async def timed(message: Message) -> None:
            if message["type"] == "http.response.start":
                # The route's name and not the path, of which a stranger could make any number.
                route = getattr(scope.get("route"), "name", "none")
                self._seconds.labels(route, message["status"]).observe(
                    time.perf_counter() - started
                )
            await send(message)

        await self._app(scope, receive, timed)
