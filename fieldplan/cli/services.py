"""`fieldplan serve`, `coordinator` and `worker`."""

import logging
import signal
import socket
import threading
import time
from contextlib import ExitStack

from fieldplan.cli.preparation import compile_once
from fieldplan.errors import InputError
from fieldplan.settings import ServiceSettings, load_settings
from fieldplan.store.database import OUTAGE, Database
from fieldplan.threads import usable_cores
from fieldplan.worker.logs import start_logging

log = logging.getLogger(__name__)


def serve_api(host: str | None, port: int | None, workers: int | None) -> None:
    import uvicorn

    from fieldplan.api.app import create_app

    settings = load_settings()
    if settings.broker_url and workers:
        raise InputError("--workers", "with a broker set, start `fieldplan worker` instead")
    host, port = host or settings.host, port or settings.port
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(settings, host, port))
        database = _start(settings)
        if settings.broker_url is None:
            _embed_coordinator(settings, database, workers or usable_cores(), stack)
        # Uvicorn raises the signal again once it has stopped; this lets the stack unwind.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        log.info("Serving on http://%s:%d", f"[{host}]" if ":" in host else host, port)
        app = create_app(settings, database)
        config = uvicorn.Config(app, log_config=None, access_log=False, timeout_graceful_shutdown=5)
        try:
            uvicorn.Server(config).run([listener])
        except KeyboardInterrupt:
            log.info("Stopping")


def serve_coordinator() -> None:
    settings = _cluster_settings()
    database = _start(settings)

    from fieldplan.worker.cluster import CeleryExecutor
    from fieldplan.worker.coordinator import coordinate

    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    log.info("The coordinator waits for jobs")
    coordinate(settings, database, CeleryExecutor(settings, database), stop)


def serve_worker(concurrency: int | None) -> int:
    settings = _cluster_settings()
    _start(settings).close()  # a connection must not cross the fork
    compile_once()

    from fieldplan.simulator.engine import load_kernels
    from fieldplan.worker.cluster import run_worker

    load_kernels()  # before the fork, so that every slot, and each that replaces one, has them
    return run_worker(settings, concurrency or usable_cores())


def _cluster_settings() -> ServiceSettings:
    settings = load_settings()
    if settings.broker_url is None:
        raise InputError("FIELDPLAN_BROKER_URL", "is not set; expected redis://HOST:PORT/0")
    return settings


def _listen(settings: ServiceSettings, host: str, port: int) -> socket.socket:
    from fieldplan.api.guard import is_loopback

    if settings.token is None and not is_loopback(host):
        raise InputError("--host", f"set FIELDPLAN_TOKEN to serve on {host}, beyond this machine")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise InputError(f"{host}:{port}", f"cannot listen there: {error.strerror}") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _start(settings: ServiceSettings) -> Database:
    """Sets up logging, and waits for the database."""
    start_logging(settings)
    while True:
        try:
            return Database.open(settings)
        except OUTAGE as error:
            log.warning("Waiting for the database: %s", getattr(error, "orig", error))
            time.sleep(2)


def _embed_coordinator(
    settings: ServiceSettings, database: Database, workers: int, stack: ExitStack
) -> None:
    from fieldplan.worker.coordinator import coordinate
    from fieldplan.worker.pool import LocalPool

    compile_once()
    stop, pool = threading.Event(), LocalPool(settings, database, workers)
    thread = threading.Thread(target=coordinate, args=[settings, database, pool, stop])
    thread.start()
    stack.callback(thread.join)
    stack.callback(stop.set)
