"""What an operator sets, through FIELDPLAN_* environment variables. None of it changes a result."""

import os
from pathlib import Path
from typing import Literal

from platformdirs import user_data_path
from pydantic import Field, PositiveFloat, PositiveInt, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from fieldplan.errors import InputError

MEGABYTE = 1 << 20


def _default_cache_mb() -> int:
    """Half of a core's share of the memory. Ten realizations of a field model can take 1.5 GB."""
    try:
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError):  # not on every platform
        memory = 0
    return min(max(memory // (2 * (os.cpu_count() or 1) * MEGABYTE), 1024), 2048)


class ServiceSettings(BaseSettings):
    """The service's settings, read from FIELDPLAN_* environment variables."""

    model_config = SettingsConfigDict(env_prefix="FIELDPLAN_", env_ignore_empty=True, frozen=True)

    home: Path = Field(default_factory=lambda: user_data_path("fieldplan", appauthor=False))
    database_url: str | None = Field(default=None, repr=False)
    broker_url: str | None = Field(default=None, repr=False, pattern=r"^rediss?://")
    token: SecretStr | None = None
    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=1, le=65535)

    lease_seconds: PositiveFloat = 15.0
    simulation_seconds: PositiveFloat = 3600.0
    simulation_attempts: PositiveInt = 4
    running_jobs: PositiveInt = 64
    cache_mb: PositiveInt = Field(default_factory=_default_cache_mb)
    kept_simulations: PositiveInt = 500_000
    kept_states_mb: PositiveInt = 4096
    log_format: Literal["text", "json"] | None = None

    max_upload_mb: PositiveInt = 512
    max_unpacked_mb: PositiveInt = 4096
    max_files: PositiveInt = 20_000
    max_job_mb: PositiveInt = 8
    max_cells: int = Field(default=5_000_000, ge=1, le=10_000_000)
    max_realizations: PositiveInt = 1000
    max_wells: int = Field(default=5000, ge=1, le=100_000)
    max_nesting: int = Field(default=50, ge=1, le=100)

    @property
    def heartbeat_seconds(self) -> float:
        return min(1.0, self.lease_seconds / 4)

    @property
    def hard_limit_seconds(self) -> float:
        """The seconds after which a simulation's process is killed, if it has not ended itself."""
        return self.simulation_seconds + 30


def load_settings() -> ServiceSettings:
    try:
        return ServiceSettings()
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"FIELDPLAN_{str(first['loc'][0]).upper()}", first["msg"]) from None
