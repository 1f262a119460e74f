"""What an operator sets, through FIELDPLAN_* environment variables. None of it changes a result."""

from pathlib import Path

from platformdirs import user_data_path
from pydantic import Field, PositiveFloat, PositiveInt, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from fieldplan.errors import InputError

MEGABYTE = 1 << 20


class ServiceSettings(BaseSettings):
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
    running_jobs: PositiveInt = 16
    cache_mb: PositiveInt = 1024

    max_upload_mb: PositiveInt = 512
    max_unpacked_mb: PositiveInt = 4096
    max_files: PositiveInt = 20_000
    max_job_mb: PositiveInt = 8

    @property
    def heartbeat_seconds(self) -> float:
        return min(1.0, self.lease_seconds / 4)

    @property
    def hard_limit_seconds(self) -> float:
        """When a process that ignores its simulation's deadline is killed."""
        return self.simulation_seconds + 2 * self.lease_seconds


def load_settings() -> ServiceSettings:
    try:
        return ServiceSettings()
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"FIELDPLAN_{str(first['loc'][0]).upper()}", first["msg"]) from None
