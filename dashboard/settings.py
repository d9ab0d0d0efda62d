"""Defines the settings for serving the dashboard."""

import ipaddress
import os
import re

from pydantic import BaseModel, ConfigDict, Field, field_validator

from connectors.zones import Zone

PASSWORD_VARIABLE = "PAIRWATCH_PASSWORD"


class DashboardSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    host: str = Field(default="127.0.0.1", description=f"Beyond this machine, set {PASSWORD_VARIABLE} or --oidc.")
    port: int | None = Field(default=None, ge=1, le=65535, description="Default: the first free port from 8501.")
    timezone: Zone | None = Field(default=None, description="For showing times. Default: the recording's, or UTC.")
    oidc: bool = Field(default=False, description="Log in through the provider in .streamlit/secrets.toml.")
    behind_proxy: bool = Field(default=False, description="Your own proxy checks who may come in.")
    base_path: str = Field(default="", description="The path that a proxy serves it under, such as line2.")
    site: bool = Field(default=False, description="The folder holds runs, or will. Default: if it holds any.")
    max_upload: int = Field(default=200, ge=1, description="The largest export that a site takes, in MB.")
    units: dict[str, str] = Field(default={}, description="Units by sensor, or by a glob of sensors.")

    @field_validator("base_path")
    @classmethod
    def _check_path(cls, path: str) -> str:
        if not re.fullmatch(r"([\w-][\w.-]*(/|$))*", path := path.strip("/"), re.ASCII):
            raise ValueError("write only the path, in letters, digits, hyphens and slashes, such as plant/line2")
        return path

    @property
    def is_guarded(self) -> bool:
        return self.oidc or self.behind_proxy or bool(os.environ.get(PASSWORD_VARIABLE))

    @property
    def is_local(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"
