"""Keeps the import path under which `connectors.event_logs` was released."""

from connectors.event_logs.reader import names_recordings, read_events

__all__ = ["names_recordings", "read_events"]
