"""The cluster's executor and worker. Celery carries keys out, and Redis notifications back."""

import logging
import os
import secrets
import socket
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import redis
from celery import Celery, signals
from kombu.exceptions import OperationalError

from fieldplan.settings import ServiceSettings
from fieldplan.simulator.settings import ENGINE_VERSION
from fieldplan.store import slots
from fieldplan.store.database import Database
from fieldplan.worker.executor import Executor
from fieldplan.worker.stalls import stall_watch

log = logging.getLogger(__name__)

# A queue to each engine, so that a worker never takes work which it would answer differently.
QUEUE = f"fieldplan.simulations.{ENGINE_VERSION}"
_TASK = "fieldplan.evaluate"
_FINISHED = "fieldplan.finished"
_BROKER_DOWN = (redis.RedisError, OperationalError, OSError)


def _connect(settings: ServiceSettings) -> tuple[Celery, redis.Redis]:
    assert settings.broker_url
    app = Celery("fieldplan", broker=settings.broker_url)
    app.conf.update(
        accept_content=["json"],
        task_serializer="json",
        task_default_queue=QUEUE,
        task_ignore_result=True,
        task_publish_retry=False,
        # Leases recover lost work. Late acknowledgement crashes a busy worker if Redis restarts.
        task_acks_late=False,
        task_time_limit=settings.hard_limit_seconds,
        worker_disable_prefetch=True,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
        worker_proc_alive_timeout=60,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
    )
    client = redis.Redis.from_url(settings.broker_url, socket_timeout=5, socket_connect_timeout=5)
    return app, client


class CeleryExecutor(Executor):
    """Sends simulations to the cluster's workers through Celery and Redis."""

    def __init__(self, settings: ServiceSettings, database: Database) -> None:
        super().__init__()
        self._app, self._redis = _connect(settings)
        self._database = database
        self._slots, self._counted_at = 0, -1.0
        self._closed = threading.Event()
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def send(self, messages: Sequence[str]) -> None:
        try:
            for message in messages:
                self._app.send_task(_TASK, [message], ignore_result=True)
        except _BROKER_DOWN as error:
            log.warning("The broker is unreachable; the work will be sent again: %s", error)

    def slots(self) -> int:
        if time.monotonic() - self._counted_at > 1:
            self._slots = slots.count(self._database, ENGINE_VERSION)
            self._counted_at = time.monotonic()
        return self._slots

    def is_drained(self) -> bool:
        try:
            return self._redis.llen(QUEUE) == 0
        except _BROKER_DOWN:
            return False

    def close(self) -> None:
        self._closed.set()
        self._listener.join()
        self._redis.close()
        self._app.close()

    def _listen(self) -> None:
        while not self._closed.is_set():
            with suppress(*_BROKER_DOWN), self._redis.pubsub() as channel:
                channel.subscribe(_FINISHED)
                while not self._closed.is_set():
                    message = channel.get_message(timeout=0.5)
                    if message and message["type"] == "message":
                        self._notify(message["data"].decode(errors="replace"))
            self._closed.wait(0.5)


def run_worker(settings: ServiceSettings, concurrency: int) -> int:
    """Serves until it is told to stop, and returns the exit code."""
    from fieldplan.worker.slot import Slot  # loads Numba, which a coordinator does without

    app, client = _connect(settings)
    name = f"{socket.gethostname()}:{os.getpid()}"
    own: list[Slot] = []  # filled after the fork: threads and connections do not survive one

    prefix = secrets.token_hex(8)

    def slot_id(pid: int) -> str:
        return f"{prefix}.{pid}"

    def has_work() -> bool:
        with suppress(*_BROKER_DOWN):
            return bool(client.llen(QUEUE))
        return False

    def open_slot(**_: Any) -> None:
        own.append(Slot(settings, name, slot_id(os.getpid()), may_exit=True))

    def close_slot(**_: Any) -> None:
        own.pop().close()

    def evaluate(message: str) -> None:
        own[0].evaluate(message)
        with suppress(*_BROKER_DOWN):  # the coordinator also looks for itself
            client.publish(_FINISHED, message)

    signals.setup_logging.connect(lambda **_: None, weak=False)  # keeps our own format
    app.steps["consumer"].add(stall_watch(settings, concurrency, has_work, slot_id))
    app.task(name=_TASK)(evaluate)
    signals.worker_process_init.connect(open_slot, weak=False)
    signals.worker_process_shutdown.connect(close_slot, weak=False)
    worker = app.Worker(
        hostname=f"fieldplan@{name}",
        concurrency=concurrency,
        loglevel="WARNING",
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    log.info("Worker %s starts with %d slots", name, concurrency)
    worker.start()
    return worker.exitcode or 0
