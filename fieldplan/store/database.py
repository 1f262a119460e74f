"""Opens SQLite or Postgres, and hides the few ways in which they differ."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from filelock import FileLock
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.expression import FunctionElement

from fieldplan.errors import InputError
from fieldplan.settings import ServiceSettings

SCHEMA_REVISION = "0003"

# The database cannot be reached just now. Whoever meets this tries again later.
OUTAGE = (sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.TimeoutError)

_SETTING = "FIELDPLAN_DATABASE_URL"
_MIGRATION_LOCK = 0x6669656C64
# Without these, a connection to a machine that has vanished hangs for up to hours.
_TIMEOUTS = {
    "connect_timeout": 5,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "keepalives_count": 4,
    "tcp_user_timeout": 30_000,
}


class Now(FunctionElement[float]):
    """The database's clock, in seconds since 1970."""

    type = sa.Double()
    inherit_cache = True


@compiles(Now, "postgresql")
def _postgres_now(*_: Any, **__: Any) -> str:
    return "date_part('epoch', clock_timestamp())"


@compiles(Now, "sqlite")
def _sqlite_now(*_: Any, **__: Any) -> str:
    return "((julianday('now') - 2440587.5) * 86400.0)"


class Database:
    """A pool of connections to the store."""

    def __init__(self, settings: ServiceSettings, for_slot: bool = False) -> None:
        """`for_slot` gives one connection and no pings: worker slots are many, and retry."""
        url = _url(settings)
        self._is_sqlite = url.get_backend_name() == "sqlite"
        if self._is_sqlite:
            self.engine = sa.create_engine(url, connect_args={"timeout": 60}, max_overflow=-1)
            sa.event.listen(self.engine, "connect", _configure_sqlite)
        else:
            self.engine = sa.create_engine(
                url,
                pool_pre_ping=not for_slot,
                pool_size=1 if for_slot else 10,
                max_overflow=0,
                connect_args=_TIMEOUTS,
            )
        self._autocommit = self.engine.execution_options(isolation_level="AUTOCOMMIT")

    @classmethod
    def open(cls, settings: ServiceSettings) -> "Database":
        """Connects, and creates or upgrades the schema."""
        database = cls(settings)
        if database._revision() != SCHEMA_REVISION:
            database._migrate()
        return database

    def close(self) -> None:
        self.engine.dispose()

    def rows(self, statement: sa.Executable, **parameters: Any) -> Sequence[Any]:
        with self._autocommit.connect() as connection:
            return connection.execute(statement, parameters).all()

    def row(self, statement: sa.Executable, **parameters: Any) -> Any:
        return next(iter(self.rows(statement, **parameters)), None)

    def change(self, statement: sa.Executable, **parameters: Any) -> bool:
        """Runs one statement, and says whether it touched a row."""
        with self._autocommit.connect() as connection:
            return connection.execute(statement, parameters).rowcount > 0

    def insert(self, table: sa.Table) -> postgresql.Insert | sqlite.Insert:
        return sqlite.insert(table) if self._is_sqlite else postgresql.insert(table)

    def insert_new(self, table: sa.Table) -> postgresql.Insert | sqlite.Insert:
        """An insert that leaves rows which are already there as they are."""
        return self.insert(table).on_conflict_do_nothing()

    def _revision(self) -> str | None:
        if not sa.inspect(self.engine).has_table("alembic_version"):
            return None
        row = self.row(sa.text("SELECT version_num FROM alembic_version"))
        return row[0] if row else None

    def _migrate(self) -> None:
        # Processes start together: one migrates, and the rest wait and then find nothing to do.
        with self.engine.connect() as connection:
            if self._is_sqlite:
                with FileLock(f"{self.engine.url.database}.lock"):
                    connection.exec_driver_sql("PRAGMA journal_mode = WAL")
                    connection.exec_driver_sql("BEGIN IMMEDIATE")
                    _upgrade(connection)
            else:
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
                _upgrade(connection)


def is_full(error: Exception) -> bool:
    """Whether the database refused a write for want of disk."""
    cause = getattr(error, "orig", None)
    codes = {getattr(cause, name, None) for name in ("sqlite_errorname", "sqlstate")}
    return not codes.isdisjoint({"SQLITE_FULL", "53100"})


def in_chunks(keys: Sequence[str]) -> Iterator[Sequence[str]]:
    """Keeps an IN list under the databases' limits on parameters."""
    for start in range(0, len(keys), 5000):
        yield keys[start : start + 5000]


def _upgrade(connection: sa.Connection) -> None:
    from alembic import command, config, util

    alembic = config.Config(attributes={"connection": connection})
    folder = Path(__file__).with_name("migrations")
    alembic.set_main_option("script_location", str(folder).replace("%", "%%"))
    try:
        command.upgrade(alembic, "head")
    except util.CommandError as error:
        cause = f"a newer fieldplan wrote this database; upgrade this one ({error})"
        raise InputError(_SETTING, cause) from None
    connection.commit()


def _url(settings: ServiceSettings) -> sa.URL:
    if settings.database_url is None:
        try:
            settings.home.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError("FIELDPLAN_HOME", f"{settings.home}: {error.strerror}") from None
        return sa.URL.create("sqlite", database=str(settings.home / "fieldplan.db"))
    try:
        url = sa.make_url(settings.database_url)
    except (sa.exc.ArgumentError, ValueError):
        url = sa.URL.create("unknown")
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.drivername == "sqlite" and url.database not in (None, "", ":memory:"):
        return url
    raise InputError(_SETTING, "expected postgresql://USER:PASSWORD@HOST/NAME or sqlite:///FILE")


def _configure_sqlite(connection: Any, _: Any) -> None:
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA synchronous = NORMAL")
