import gzip
import threading
import zipfile
from datetime import datetime, time

import numpy as np
import openpyxl
import pandas as pd
import pytest

from connectors.files import limits
from connectors.files.formats import blocks
from connectors.files.reader import read_files
from connectors.files.recording import spool
from connectors.files.report import Report
from connectors.files.settings import FileSettings
from connectors.files.table import Hint
from connectors.simulated import write_plant
from monitor.errors import InputError
from monitor.readings import SECOND
from monitor.simulation import SimulatedPlant
from tests.connectors.files.reading import NAN, by_sensor, read, times_of, written

EARLY, LATE = "time,a,b\n01/02/2024,1,2\n", "time;c;a\n13/02/2024;3;4\n"


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def test_several_files_are_one_recording_and_settle_each_others_dates(tmp_path):
    table, _ = read(written(tmp_path, gzip.compress(LATE.encode()), "late.gz"), written(tmp_path, EARLY))
    assert by_sensor(table) == {"a": [1, 4], "b": [2], "c": [3]}
    assert times_of(table)[0] == "2024-02-01 00:00:00"
    with pytest.raises(InputError, match=r"bare\.csv has none"):
        read(tmp_path / "late.gz", written(tmp_path, "a,b\n1,2\n", "bare.csv"))


def test_a_zip_of_several_tables_needs_a_choice(tmp_path):
    path = zipped(tmp_path / "f.zip", {"x/1.csv": EARLY, "x/2.CSV": LATE, "__MACOSX/._1.csv": "\0", "readme.txt": "hi"})
    with pytest.raises(InputError, match="--member"):
        read(path)
    assert by_sensor(read(path, member="?.[cC]*")[0])["a"] == [1, 4]


@pytest.mark.parametrize("packing", ["zip", "gzip"])
def test_what_unpacks_out_of_all_proportion_is_refused(tmp_path, monkeypatch, packing):
    monkeypatch.setattr(limits, "ALWAYS_UNPACKED_BYTES", 1000)
    data = b"1,1\n" * 500_000
    path = zipped(tmp_path / "f", {"f.csv": data}) if packing == "zip" else written(tmp_path, gzip.compress(data))
    with pytest.raises(InputError, match="unpacks to over"):
        read(path)


def test_a_simulated_plant_reads_the_same_from_parquet_and_csv(tmp_path):
    for name in ("p.csv", "p.parquet"):
        write_plant(SimulatedPlant(5, 2000, 1, None, None), tmp_path / name, SECOND, True)
    pd.testing.assert_frame_equal(read(tmp_path / "p.parquet")[0], read(tmp_path / "p.csv")[0])


def test_parquet_keeps_its_zone_and_its_types(tmp_path):
    index = pd.date_range("2024-07-01 09:00", periods=2, tz="Asia/Tokyo")
    columns = {"on": [True, False], "n": [3, 9], "list": [[1], [2]], "who": pd.Categorical(["x", "y"])}
    pd.DataFrame(columns, index).to_parquet(tmp_path / "f")
    table, report = read(tmp_path / "f")
    assert (by_sensor(table), report.timezone) == ({"on": [1, 0], "n": [3, 9]}, "Asia/Tokyo")
    assert times_of(table)[0] == "2024-07-01 00:00:00"


def test_a_workbook_mixes_numbers_and_text(tmp_path):
    book, day = openpyxl.Workbook(), datetime(2024, 1, 2)
    for row in (["Trend"], [], ["Date", "Time", "a", "b"], [day, time(0), 1.234, "#N/A"], [day, time(5), "2,5", 7]):
        book.active.append(row)
    book.create_sheet("Empty")
    book.save(tmp_path / "f.xlsx")
    table, _ = read(tmp_path / "f.xlsx")
    np.testing.assert_equal(by_sensor(table), {"a": [1.234, 2.5], "b": [NAN, 7]})
    assert times_of(table) == ["2024-01-02 00:00:00", "2024-01-02 05:00:00"]
    book.create_sheet("Notes").append(["hello"])
    book.save(tmp_path / "f.xlsx")
    with pytest.raises(InputError, match="--sheet"):
        read(tmp_path / "f.xlsx")
    assert len(read(tmp_path / "f.xlsx", sheet="Sheet")[0]) == 4


@pytest.mark.usefixtures("small_pieces")
def test_json_lines_may_gain_a_key_late(tmp_path):
    lines = [f'{{"ts": {1732141800 + row}, "a": 1.5}}\n' for row in range(30)]
    lines.append('{"ts": 1732141900, "a": null, "pump": {"on": true}}\n')
    table, _ = read(written(tmp_path, "".join(lines)))
    np.testing.assert_equal(by_sensor(table), {"a": [*[1.5] * 30, NAN], "pump.on": [1]})
    with pytest.raises(InputError, match=r"line 32: '\[1\]' is not a JSON object"):
        read(written(tmp_path, "".join(lines) + "[1]"))


@pytest.mark.usefixtures("small_pieces")
@pytest.mark.parametrize("spread", [1, 5, 10_000])
def test_chunks_stay_small_and_rows_of_one_time_keep_their_order(tmp_path, spread):
    times = np.random.default_rng(0).integers(spread, size=2000)
    path = written(tmp_path, "time,a\n" + "".join(f"{1732141800 + time},{row}.5\n" for row, time in enumerate(times)))
    chunks = list(read_files([path], FileSettings(keep_last=True)).chunks())
    values = np.concatenate([readings.values for readings, _ in chunks])
    np.testing.assert_array_equal(values, np.argsort(times, kind="stable") + 0.5)
    assert max(len(readings) for readings, _ in chunks) < 8 * spool.CHUNK_CELLS
    assert chunks[-1][1] == 1


def test_a_table_that_is_given_up_does_not_wait_for_its_parsers(monkeypatch):
    release, finished = threading.Event(), []

    def parse(_, piece, *__):
        if piece[0] > 2:
            release.wait(10)
            finished.append(piece)

    monkeypatch.setattr(blocks, "_block", parse)
    table = blocks.parsed("f.csv", ((line, b"1\n") for line in range(1, 5)), ",", 1, Hint(), Report())
    next(table), next(table)
    table.close()
    assert not finished
    release.set()
