"""An edge node's messages, encoded by pysparkplug."""

import pysparkplug as spb
from pysparkplug import DataType

from tests.connectors.payloads.messages import T

TYPES = {"Flow": DataType.DOUBLE, "Level": DataType.INT16, "Mode": DataType.STRING}


def ms(second):
    return round((T + second) * 1000)


def topic(kind, device="Kiln"):
    return f"spBv1.0/G/{kind}/E" + f"/{device}" * kind.startswith("D")


def session(number):
    return spb.Metric(ms(0), "bdSeq", DataType.INT64, value=number)


def node_birth(second, number=0):
    rebirth = spb.Metric(ms(second), "Node Control/Rebirth", DataType.BOOLEAN, value=False)
    return spb.NBirth(ms(second), 0, (session(number), rebirth)).encode(include_dtypes=True), topic("NBIRTH")


def node_death(number=0):
    return spb.NDeath(ms(0), session(number)).encode(include_dtypes=True), topic("NDEATH")


def birth(second, aliases, device="Kiln", **values):
    """The values last changed long ago."""
    metrics = [spb.Metric(ms(-9999), name, TYPES[name], value=values[name], alias=aliases[name]) for name in values]
    return spb.DBirth(ms(second), 1, tuple(metrics)).encode(include_dtypes=True), topic("DBIRTH", device)


def data(second, aliases, device="Kiln", at=None, **values):
    when = {"timestamp": ms(second if at is None else at), "is_historical": at is not None}
    metrics = [
        spb.Metric(name=None, datatype=TYPES[name], value=values[name], alias=aliases[name], **when) for name in values
    ]
    return spb.DData(ms(second), 2, tuple(metrics)).encode(), topic("DDATA", device)


def death(second, device="Kiln"):
    return spb.DDeath(ms(second), 3).encode(), topic("DDEATH", device)
