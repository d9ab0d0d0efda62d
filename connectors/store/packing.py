"""Packs a tick's readings and arms into blobs, which are compressed without loss.

A packed blob starts with MARK, which no plain one does: as a float it is a NaN that nothing computes, and as an arm it
is negative. Small blobs, and all those of formats 1 and 2, are plain little-endian arrays.
"""

import math
import struct
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from connectors.store.damage import DamageError
from monitor.arrays import Bytes, Floats, Ints, compiled, extended, inlined

MARK = b"\xff\xff\xff\xffPW\xf0\xff"
HEAD = struct.Struct(f"<{len(MARK)}sQ")  # The mark, and the size in bytes of the rest once it is unpacked.
LEAST_PACKED = 500  # Fewer numbers than this are not worth the time to pack.
SCALES, AS_BITS = 10.0 ** np.arange(10), -1  # A scale's index is its number of decimals. AS_BITS means that none fits.
LARGEST_WHOLE = 2.0**50
_CODEC = pa.Codec("zstd", 1)

Words = NDArray[np.uint64]


def pack_readings(values: Floats) -> bytes:
    """Pack `values`, an array of [sensors, rows], into a blob.

    A sensor whose readings have few decimals is scaled to whole numbers, and stored as the steps between those.
    """
    if values.size < LEAST_PACKED:
        return values.astype("<f8").tobytes()
    values = np.ascontiguousarray(values)
    decimals, flags = np.empty(len(values), np.int8), np.empty(values.shape, np.uint8)
    folded = np.empty(values.shape[::-1], np.int64)
    _fold(values, values.view(np.int64), decimals, flags, folded)
    return _packed(decimals.tobytes() + flags.tobytes() + _planes(folded.view(np.uint64)))


@compiled
def _fold(values: Floats, bits: Ints, decimals: Bytes, flags: NDArray[np.uint8], folded: Ints) -> None:
    for sensor, readings in enumerate(values):
        places = decimals[sensor] = _decimals(readings)
        last = 0
        for row, value in enumerate(readings):
            word = bits[sensor, row] if places == AS_BITS else int(np.rint(value * SCALES[places]))
            word = 0 if math.isnan(value) else word
            step, last = word - last, word  # It may wrap round, and wraps back when steps are added up.
            folded[row, sensor] = (step << 1) ^ (step >> 63)  # Small steps either way become small numbers.
            # -0.0 comes back from a whole number as 0.0.
            flags[sensor, row] = math.isnan(value) + 2 * (value == 0 and bits[sensor, row] < 0)


@inlined
def _decimals(readings: Floats) -> int:
    for places, scale in enumerate(SCALES):
        for value in readings:
            whole = np.rint(value * scale)
            if not (math.isnan(value) or (whole / scale == value and abs(whole) < LARGEST_WHOLE)):
                break
        else:
            return places
    return AS_BITS


def unpack_readings(blob: bytes, rows: int, sensors: Sequence[int] | None = None) -> Floats:
    """Return the readings as an array of [sensors, rows]. A sensor that had not appeared yet has only gaps."""
    if not blob.startswith(MARK):
        values = np.frombuffer(blob, "<f8").reshape(-1, rows)
        return values if sensors is None else extended(values, max(sensors) + 1, np.nan).take(sensors, axis=0)
    data = _unpacked(blob)
    count = len(data) // (1 + 9 * rows)
    asked = np.arange(count) if sensors is None else np.array(sensors)
    known = asked.clip(max=count - 1)
    decimals, flags = data[known].view(np.int8), data[count : count * (1 + rows)].reshape(count, rows)[known]
    folded = _from_planes(data[count * (1 + rows) :].reshape(8, rows, count)[:, :, known])
    words = np.ascontiguousarray(((folded >> 1).view(np.int64) ^ -(folded & 1).view(np.int64)).cumsum(axis=0).T)
    values = np.where(
        decimals[:, None] == AS_BITS, words.view(np.float64), words / 10.0 ** decimals[:, None].clip(0).astype(float)
    )
    values[flags == 2], values[(flags == 1) | (asked >= count)[:, None]] = -0.0, np.nan
    return values


def pack_arms(arms: Ints) -> bytes:
    """Pack ascending arms into a blob. A long list is stored as the steps between them, which are small."""
    if len(arms) < LEAST_PACKED:
        return arms.astype("<i4").tobytes()
    return _packed(_planes(np.diff(arms, prepend=0).astype("<u4")))


def unpack_arms(blob: bytes) -> Ints:
    if not blob.startswith(MARK):
        return np.frombuffer(blob, "<i4").astype(np.int64)
    return _from_planes(_unpacked(blob).reshape(4, -1)).cumsum(dtype=np.int64)


def _planes(numbers: NDArray[np.unsignedinteger]) -> bytes:
    """Return the lowest byte of every number, then the next byte, and so on. The higher bytes are mostly zeros."""
    octets = np.ascontiguousarray(numbers, numbers.dtype.newbyteorder("<")).view(np.uint8).reshape(-1, numbers.itemsize)
    used = -(-int(numbers.max()).bit_length() // 8)
    return octets[:, :used].T.tobytes().ljust(numbers.nbytes, b"\0")


def _from_planes(planes: NDArray[np.uint8]) -> Words:
    return np.ascontiguousarray(np.moveaxis(planes, 0, -1)).view(f"<u{len(planes)}")[..., 0]


def _packed(data: bytes) -> bytes:
    return HEAD.pack(MARK, len(data)) + bytes(_CODEC.compress(data, asbytes=True))


def _unpacked(blob: bytes) -> NDArray[np.uint8]:
    try:
        return np.frombuffer(_CODEC.decompress(blob[HEAD.size :], HEAD.unpack_from(blob)[1]), np.uint8)
    except (OSError, MemoryError, OverflowError) as error:
        raise DamageError("a tick cannot be unpacked") from error
