"""Files that go on with the same sensors, and files that each have their own."""

import zipfile

import numpy as np
import pandas as pd
import pytest

from monitor.errors import InputError
from tests.connectors.files.reading import by_sensor, read

RANDOM = np.random.default_rng(0)
TIMES = pd.date_range("2024-01-31 23:00", periods=120, freq="min", name="Timestamp")
PLANT = pd.DataFrame(RANDOM.normal([60, 22, 4], 1, (120, 3)).round(2), TIMES, ["supply", "return", "duct"])
EXPECTED = PLANT.to_dict("list")


def alone(name, rows=slice(None), column="Value"):
    return PLANT[name][rows].rename(column)


def folder_of(folder, frames, **options):
    for name, frame in frames.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        frame.to_csv(folder / name, **options)
    return folder


@pytest.mark.usefixtures("small_pieces")
@pytest.mark.parametrize(
    "frames",
    [
        {f"ahu.{name}.csv": alone(name) for name in PLANT},
        {f"{name}/trend.csv": alone(name) for name in PLANT},
        {f"{name}.csv": alone(name).shift(place, freq="7s") for place, name in enumerate(PLANT)},
        {
            f"{name}_2024-0{month + 1}.csv": alone(name, slice(60 * month, 60 * month + 60))
            for name in PLANT
            for month in (0, 1)
        },
        {f"{place}.csv": alone(name, column=name) for place, name in enumerate(PLANT)},
        {f"{name}_{part}.csv": alone(name, slice(60 * part, 60 * part + 60)) for name in PLANT for part in (0, 1)},
        {"jan.csv": PLANT[:70], "feb.csv": PLANT[50:], "again.csv": PLANT},
        {"a.csv": pd.concat([PLANT[:60], PLANT[60:61] + 1]), "b.csv": PLANT[60:]},
        {"part-0.csv": PLANT[::2], "part-1.csv": PLANT[1::2]},
    ],
)
def test_a_folder_gives_each_sensor_once(tmp_path, frames):
    (tmp_path / "README.txt").write_text("Air handler 1")
    table, _ = read(folder_of(tmp_path, frames))
    assert by_sensor(table.drop_duplicates(["time", "name"], keep="last")) == EXPECTED


def test_switches_and_sparse_files_are_sensors_of_their_own(tmp_path):
    switches = {f"{name}.csv": (alone(name) > PLANT[name].median()).map({True: "ON", False: "OFF"}) for name in PLANT}
    assert read(folder_of(tmp_path / "a", switches))[1].sensors == sorted(PLANT)
    sparse = {"duct.csv": alone("duct"), "supply.csv": alone("supply", slice(10, 70, 40)).shift(freq="1s")}
    assert read(folder_of(tmp_path / "b", sparse))[1].sensors == ["duct", "supply"]


def test_files_without_times_stand_side_by_side(tmp_path):
    table, _ = read(folder_of(tmp_path, {f"{name}.csv": alone(name) for name in PLANT}, index=False))
    assert (by_sensor(table), table["time"].nunique()) == (EXPECTED, 120)


def test_a_zips_members_and_a_workbooks_sheets_name_their_sensors(tmp_path):
    with zipfile.ZipFile(tmp_path / "f.zip", "w") as archive, pd.ExcelWriter(tmp_path / "f.xlsx") as book:
        for name in PLANT:
            archive.writestr(f"{name}.csv", alone(name).to_csv())
            alone(name).to_excel(book, sheet_name=name)
    assert by_sensor(read(tmp_path / "f.zip", member="*")[0]) == EXPECTED
    assert by_sensor(read(tmp_path / "f.xlsx", sheet="*")[0]) == EXPECTED


@pytest.mark.parametrize("apart", ["0s", "20s"])
def test_machines_with_the_same_columns_are_told_apart(tmp_path, apart):
    other = (PLANT + np.array([9, 9, 0])).round(2).shift(freq=apart)
    folder = folder_of(tmp_path, {"pump1.csv": PLANT, "pump2.csv": other})
    table, report = read(folder)
    assert (by_sensor(table)["pump1.supply"], by_sensor(table)["pump2.return"]) == (
        EXPECTED["supply"],
        list(other["return"]),
    )
    assert ("duct" in report.sensors) == (apart == "0s")
    assert "--no-per-file" in report.notices["files"]
    assert read(folder, per_file=False)[1].sensors == list(PLANT)


def test_a_corrected_export_is_the_same_sensors_with_a_notice(tmp_path):
    corrected = PLANT.copy()
    corrected.iloc[10:14] += 5
    folder = folder_of(tmp_path, {"first.csv": PLANT, "second.csv": corrected})
    report = read(folder)[1]
    assert (report.sensors, "12 readings give way" in report.notices["files"]) == (list(PLANT), True)
    assert len(read(folder, per_file=True)[1].sensors) == 6


def test_a_folders_other_files_can_be_left_out(tmp_path):
    with pytest.raises(InputError, match="is empty"):
        read(tmp_path)
    (folder_of(tmp_path, {"plant.csv": PLANT}) / "site.txt").write_text("Hall 2\nNorth wing\n")
    with pytest.raises(InputError, match=r"site\.txt has no rows.*--member"):
        read(tmp_path)
    assert by_sensor(read(tmp_path, member="*.csv")[0]) == EXPECTED
