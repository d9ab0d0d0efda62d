"""Settings for running as a service."""

from pydantic import BaseModel, ByteSize, ConfigDict, Field

from pairwatch.settings import Duration


class ServiceSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, validate_default=True)

    metrics_port: int | None = Field(default=None, ge=1, le=65535, description="Serve /metrics and /health here.")
    metrics_host: str = Field(default="127.0.0.1", description="The address to serve them on.")
    stall: Duration | None = Field(
        default=None, description="Unhealthy after this long without readings. Default: 3 rows, at least 1min."
    )
    retention: Duration | None = Field(default=None, description="Drop ticks older than this, such as 90d.")
    max_size: ByteSize = Field(default="10GB", ge=10**6, description="Drop the oldest ticks beyond this size.")  # type: ignore[assignment]
