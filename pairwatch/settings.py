"""Defines the engine's settings once, for the flags, the settings file and the Python API."""

import re
from datetime import timedelta
from os import PathLike, fspath
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

from monitor.incidents.mask import Mask
from monitor.options import Options
from pairwatch.durations import format_duration, parse_duration


def _duration(value: object) -> str:
    """Write a duration in one spelling, so that equal durations compare equal."""
    text = f"{value.total_seconds():f}" if isinstance(value, timedelta) else str(value)
    return format_duration(parse_duration(text))


Duration = Annotated[str, BeforeValidator(_duration)]
FileName = Annotated[str, BeforeValidator(lambda value: fspath(value) if isinstance(value, PathLike) else value)]

PRESETS = {"bioliq": {"window": 1000, "step": 100, "measure": "mi", "threshold": 2.0, "as_recorded": True}}


class Settings(BaseModel):
    """Says how readings become ticks. Durations are text such as "5min".

    >>> Settings(window=100, budget="5%", period="60s").period
    '1min'
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    preset: Literal["bioliq"] | None = Field(default=None, description="bioliq: the paper's settings for that data.")
    measure: Literal["pearson", "spearman", "mi"] = Field(
        default="pearson", description="pearson, spearman or mi (mutual information)."
    )
    window: int = Field(default=300, ge=10, le=100_000, description="Rows that a score covers.")
    step: int = Field(default=10, ge=1, le=100_000, description="Rows from one tick to the next.")
    period: Duration | None = Field(default=None, description="Time between rows, such as 5min. Default: inferred.")
    hold: Duration | None = Field(
        default=None, description="How long a silent sensor keeps its last value. Default: one window."
    )
    retire: Duration | None = Field(
        default=None, description="How long a sensor is silent before its pairs get no pulls. Default: --learn rows."
    )
    lateness: Duration | None = Field(
        default=None,
        description="How long a row waits for late readings. Default: 10 rows, within 10s to 10min.",
    )
    difference: bool = Field(default=False, description="Score changes from row to row. Use it on drifting signals.")
    as_recorded: bool = Field(
        default=False, description="Count every row of a file as it stands, whatever its time, held repeats too."
    )
    budget: str = Field(
        default="10%",
        description="Pairs scored a tick: a number, a share such as 5%, all, or auto for as many as keep up.",
    )
    threshold: float | None = Field(
        default=None, gt=0, description="The |score| that earns a reward. Default: 0.8, or 2 bits for mi."
    )
    policy: str = Field(default="adr-ts", description="What chooses the pairs.")
    delta: float = Field(
        default=0.001, gt=0, lt=1, description="The change detector's confidence. Smaller resets less."
    )
    monitoring: int = Field(default=14, ge=1, description="Pulls of a monitoring arm in a subblock: the paper's N.")
    horizon: int = Field(default=10_000, ge=10, description="The number of ticks T, for policies tuned to one.")
    sweep: float = Field(default=0.2, ge=0, le=1, description="Share of the budget that goes to the stalest pairs.")
    learn: int | None = Field(
        default=None,
        ge=60,
        le=1_000_000,
        description="Rows that are known to be normal. Default: it watches from row 300, with wide limits at first.",
    )
    sensitivity: float = Field(default=1.0, ge=0.1, le=10, description="Higher opens incidents sooner, and more.")
    mask: str | None = Field(default=None, description='No incidents while a rule holds, such as "running < 0.5".')
    seed: int = Field(default=0, ge=0, lt=2**63, description="The same readings, settings and seed give the same run.")
    # A run stores the list itself.
    tags: FileName | None = Field(
        default=None, exclude=True, description="A tag list, with descriptions, units, assets, roles and ranges."
    )
    # It changes no result, so it is not stored with a run.
    cluster: str | None = Field(
        default=None, exclude=True, description="A Dask scheduler whose workers do the scoring, as tcp://HOST:8786."
    )

    @model_validator(mode="before")
    @classmethod
    def _apply_preset(cls, values: dict[str, Any]) -> dict[str, Any]:
        preset = dict(PRESETS.get(str(values.get("preset")), {}))
        if preset and values.get("measure", preset["measure"]) != preset["measure"]:
            del preset["threshold"]  # It is in the unit of the preset's own measure.
        return preset | values

    @field_validator("budget", mode="before")
    @classmethod
    def _check_budget(cls, value: object) -> str:
        text = str(value).replace(" ", "").lower()
        is_share = re.fullmatch(r"(\d+\.?\d*|\.\d+)%", text) and 0 < float(text[:-1]) <= 100
        if not (is_share or re.fullmatch(r"all|auto|[1-9]\d*", text)):
            raise ValueError("write a number of pairs, a share above 0% and up to 100%, all or auto")
        return text

    @field_validator("period")
    @classmethod
    def _check_period(cls, value: str | None) -> str | None:
        if value is not None and parse_duration(value) < 1000:
            raise ValueError("the period must be at least 1us")
        return value

    @field_validator("mask")
    @classmethod
    def _check_mask(cls, value: str | None) -> str | None:
        if value:
            Mask.parse(value)
        return value or None

    @field_validator("policy")
    @classmethod
    def _check_policy(cls, value: str) -> str:
        from monitor.policies import POLICIES  # Loads numba, which --help should not wait for.

        if value not in POLICIES:
            raise ValueError(f"choose one of {', '.join(POLICIES)}")
        return value

    @model_validator(mode="after")
    def _check_threshold(self) -> Self:
        if self.measure != "mi" and (self.threshold or 0) > 1:
            raise ValueError(f"a correlation never reaches the threshold {self.threshold}: give at most 1")
        return self


def engine_options(settings: Settings) -> Options:
    values = settings.model_dump(exclude={"preset"})
    for name in ("period", "hold", "retire", "lateness"):
        if values[name] is not None:
            values[name] = parse_duration(values[name])
    return Options(**values)
