"""Sensors that only the rows tell apart, and columns that merely look as if they did."""

import itertools

import numpy as np
import pandas as pd
import pytest

from connectors.files.review import tags
from monitor.errors import InputError
from tests.connectors.files.reading import by_sensor, read, written
from tests.connectors.files.test_advice import followed

START, DEVICES = pd.Timestamp("2024-03-14 08:00"), ["Kiln", "Mill", "Fan"]


def course(random, rows, level):
    return (level + np.cumsum(random.normal(0, 0.3, rows))).round(3)


def devices(rows=30, clocks="offset", apart=20, seed=0):
    random, parts = np.random.default_rng(seed), []
    for number, name in enumerate(DEVICES):
        seconds = {
            "offset": np.arange(rows) * 300 + 7 * number,
            "even": np.arange(rows) * 300 + 100 * number,
            "rates": np.arange(rows) * 60 * (1 + 2 * number) + 7 * number,
            "on change": np.cumsum(random.integers(1, 200, rows)) * 3 + number,
            "shared": np.arange(rows) * 300,
        }[clocks]
        values = {"heat": course(random, rows, 60 + apart * number), "load": course(random, rows, 9 + apart * number)}
        parts.append(pd.DataFrame({"time": START + pd.to_timedelta(seconds, "s"), "Origin": name, **values}))
    return pd.concat(parts, ignore_index=True)


def series_of(frame, by="Origin", columns=("heat", "load")):
    return sorted(own.sort_values("time")[column].tolist() for _, own in frame.groupby(by) for column in columns)


def series_in(path, **settings):
    return sorted(by_sensor(read(path, **settings)[0]).values())


@pytest.mark.parametrize("order", ["stacked", "by time", "newest first"])
@pytest.mark.parametrize(
    ("clocks", "apart"),
    [("offset", 20), ("offset", 0), ("even", 20), ("rates", 20), ("rates", 0), ("on change", 20), ("shared", 0)],
)
def test_a_column_of_any_name_tells_devices_apart(tmp_path, clocks, apart, order):
    frame = devices(clocks=clocks, apart=apart)
    rows = frame if order == "stacked" else frame.sort_values("time", ascending=order == "by time")
    columns = np.random.default_rng(len(clocks + order) + apart).permutation(rows.columns)
    path = written(tmp_path, rows[columns].to_csv(index=False, sep=";\t"[apart > 0], header=order != "by time"))
    assert series_in(path) == series_of(frame)


@pytest.mark.usefixtures("small_pieces")
def test_a_second_device_may_come_long_after_the_first_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(tags, "STRETCH_ROWS", 40)
    frame = devices(100)
    assert series_in(written(tmp_path, frame.to_csv(index=False))) == series_of(frame)


@pytest.mark.parametrize("clocks", ["offset", "shared"])
@pytest.mark.parametrize("names", [("site", "sensor", "timestamp", "value"), ("Werk", "Stelle", "logged_at", "Ist")])
@pytest.mark.parametrize("unit", ["s", "ms"])
def test_two_columns_may_name_the_sensors_of_a_table_with_epoch_times(tmp_path, clocks, names, unit):
    frame = devices(clocks=clocks)
    rows = frame.melt(["time", "Origin"]).sort_values("time", kind="stable")
    rows = rows.assign(time=rows["time"].dt.as_unit(unit).astype(int))[["Origin", "variable", "time", "value"]]
    path = written(tmp_path, rows.to_csv(index=False, header=names))
    assert series_in(path) == series_of(frame)
    assert read(path)[0]["time"][0] == START


@pytest.mark.parametrize("first", ["climate.hall", "sensor.hall"])
def test_a_thermostat_does_not_merge_home_assistants_entities(tmp_path, first):
    frame = devices(clocks="on change")
    kiln, mill, fan = (frame[frame["Origin"] == name] for name in DEVICES)
    thermostat = {"state": "heat", "current_temperature": kiln["heat"], "hvac_action": ["heating", "idle"] * 15}
    parts = [("climate.hall", kiln, thermostat), ("sensor.hall", mill, {"state": mill["heat"]})]
    parts = [*sorted(parts, key=lambda part: part[0] != first), ("sensor.out", fan, {"state": fan["heat"]})]
    rows = pd.concat(
        pd.DataFrame({"entity_id": name, "last_changed": own["time"], **more}) for name, own, more in parts
    )
    assert series_in(written(tmp_path, rows.to_csv(index=False))) == series_of(frame, columns=["heat"])


def test_a_doubtful_column_is_asked_about_and_both_answers_work(tmp_path):
    frame = devices(clocks="on change").sort_values("time")
    frame[["heat", "load"]] = np.random.default_rng(0).normal(5, 1, (len(frame), 2)).round(2)
    path = written(tmp_path, frame.to_csv(index=False))
    with pytest.raises(InputError, match=r"--tag-column Origin.*--role Origin=ignore") as refusal:
        read(path)
    assert series_in(path, **followed(str(refusal.value), {})) == series_of(frame)
    assert by_sensor(read(path, role="Origin=ignore")[0]) == frame[["heat", "load"]].to_dict("list")


def test_sensors_without_times_are_not_counted_into_one(tmp_path):
    with pytest.raises(InputError, match="'Origin' tells several sensors apart"):
        read(written(tmp_path, devices().sort_values("time").drop(columns="time").to_csv(index=False)))


ROWS = 90
ORDINARY = {
    "Comment": lambda random: np.where(random.random(ROWS) < 0.2, random.choice(["checked", "oiled"], ROWS), ""),
    "Batch": lambda _: [f"B{row // 7}" for row in range(ROWS)],
    "Shift": lambda _: ["early", "late", "night"] * 30,
    "Operator": lambda random: random.choice(["Ann", "Bob", "Eve"], ROWS),
    "Équipe": lambda _: np.tile(np.repeat(["A", "B", "C"], 5), 6),
    "Wind": lambda random: random.choice(["NW", "SW", "SE"], ROWS),
    "Journal": lambda _: [f"entry {row}" for row in range(ROWS)],
    "Status": lambda random: random.choice(["OK", "High"], ROWS),
    "Cycle No": lambda _: np.arange(ROWS) // 9 * 2,
}


@pytest.mark.parametrize("is_even", [True, False])
@pytest.mark.parametrize("width", [1, 3])
@pytest.mark.parametrize("name", ORDINARY)
def test_an_ordinary_column_splits_nothing(tmp_path, name, width, is_even):
    random = np.random.default_rng(width)
    seconds = np.arange(ROWS) * 60 if is_even else np.cumsum(random.integers(10, 600, ROWS))
    values = {f"s{number}": course(random, ROWS, 50) for number in range(width)}
    frame = pd.DataFrame({"time": START + pd.to_timedelta(seconds, "s"), name: ORDINARY[name](random), **values})
    table, _ = read(written(tmp_path, frame.to_csv(index=False)))
    assert by_sensor(table) == frame.select_dtypes("number").to_dict("list")


HEADINGS = {
    "titles": ("Time,State\n", "{name}\n", DEVICES),
    "titles that start with a number": ("Time,State\n", "21-{name}-7\n", [f"21-{name}-7" for name in DEVICES]),
    "no header": ("", "{name}\n", DEVICES),
    "titles above headers": ("Export of line 2\n", "\nTag: {name}\nTime,Value\n", DEVICES),
    "details": ("", "Tag,{name}\nUnit,bar\nSamples,30\nTime,Value\n", DEVICES),
    "other names": ("", "Time,{name}\n", DEVICES),
    "bare headers": ("", "Time,Value\n", ["block 1", "block 2", "block 3"]),
    "one title for all": ("", "Trend\nTime,Value\n", ["block 1", "block 2", "block 3"]),
}


@pytest.mark.usefixtures("small_pieces")
@pytest.mark.parametrize("clocks", ["offset", "shared", "on change"])
@pytest.mark.parametrize("case", HEADINGS)
def test_each_block_is_a_sensor(tmp_path, case, clocks):
    (text, heading, names), frame = HEADINGS[case], devices(clocks=clocks)
    blocks = [frame[frame["Origin"] == name] for name in DEVICES]
    for name, own in zip(DEVICES, blocks, strict=True):
        text += heading.format(name=name) + own[["time", "heat"]].to_csv(index=False, header=False)
    expected = {name: own["heat"].tolist() for name, own in zip(names, blocks, strict=True)}
    assert by_sensor(read(written(tmp_path, text))[0]) == expected


@pytest.mark.parametrize("starts", [(0, 10, 20), (20, 0, 10), (0, 0, 10, 20)])
def test_pages_and_copies_under_a_repeated_header_go_on_with_their_sensors(tmp_path, starts):
    frame = devices()[:30].drop(columns="Origin")
    text = "".join(f"Page {start}\n" + frame[start : start + 10].to_csv(index=False) for start in starts)
    table, _ = read(written(tmp_path, text))
    assert by_sensor(table.drop_duplicates()) == frame[["heat", "load"]].to_dict("list")


@pytest.mark.parametrize("is_titled", [True, False])
def test_sensors_that_follow_each_other_at_levels_of_their_own_stay_apart(tmp_path, is_titled):
    frame = devices().assign(time=pd.date_range(START, periods=90, freq="min"))
    text = frame[["time", "Origin", "heat"]].to_csv(index=False)
    if is_titled:
        blocks = (f"{name}\n{own[['time', 'heat']].to_csv(index=False)}" for name, own in frame.groupby("Origin"))
        text = "".join(blocks)
    assert series_in(written(tmp_path, text)) == series_of(frame, columns=["heat"])


@pytest.mark.usefixtures("small_pieces")
def test_a_tag_may_stand_only_in_the_first_row_of_its_block(tmp_path):
    frame = devices()
    rows = frame.assign(Tag=frame["Origin"].mask(frame["Origin"].duplicated()))[["Tag", "time", "heat"]]
    assert series_in(written(tmp_path, rows.to_csv(index=False))) == series_of(frame, columns=["heat"])


def test_a_second_header_above_epoch_times_loses_no_rows(tmp_path):
    frame = devices()
    rows = frame.assign(
        name="plant", tags="line=2,unit=" + frame["Origin"], time=frame["time"].dt.as_unit("ns").astype(int)
    )
    text = "".join(rows[["name", "tags", "time", field]].to_csv(index=False) for field in ("heat", "load"))
    assert series_in(written(tmp_path, text)) == series_of(frame)


@pytest.mark.parametrize("order", ["Origin", "time"])
def test_numbers_that_may_name_devices_are_offered_as_tags(tmp_path, order):
    frame = devices().assign(Origin=np.repeat([4, 7, 9], 30))
    path = written(tmp_path, frame.sort_values([order, "time"]).to_csv(index=False))
    with pytest.raises(InputError, match="--tag-column Origin") as refusal:
        read(path)
    assert series_in(path, **followed(str(refusal.value), {})) == series_of(frame)


def test_blocks_without_any_heading_are_refused(tmp_path):
    path = written(tmp_path, devices().drop(columns="Origin").to_csv(index=False))
    with pytest.raises(InputError, match=r"line 32: .*weave.*--sort-rows"):
        read(path)
    assert len(read(path, sort_rows=True)[0]) == 180


@pytest.mark.parametrize(("lengths", "gap"), list(itertools.product([(30, 30, 30), (8, 30, 12)], ["", ","])))
@pytest.mark.parametrize("second", ["Number of Values:,30", "Timestamp,Value", ""])
def test_a_tag_may_stand_above_its_times(tmp_path, lengths, gap, second):
    frame = devices()
    blocks = {name: frame[frame["Origin"] == name][:rows] for name, rows in zip(DEVICES, lengths, strict=True)}
    cells = [
        [f"{name},", *[second] * bool(second), *own[["time", "heat"]].to_csv(index=False).splitlines()[1:]]
        for name, own in blocks.items()
    ]
    text = "".join(f",{gap}".join(row) + "\n" for row in itertools.zip_longest(*cells, fillvalue=","))
    assert by_sensor(read(written(tmp_path, text))[0]) == {name: own["heat"].tolist() for name, own in blocks.items()}


@pytest.mark.parametrize("margin", ["", ","])
def test_a_tag_may_stand_above_a_spreadsheets_days(tmp_path, margin):
    frame = devices()
    blocks = [frame[frame["Origin"] == name].reset_index() for name in DEVICES]
    days = [(own["time"] - pd.Timestamp("1899-12-30")) / pd.Timedelta("1D") for own in blocks]
    table = pd.concat([one for day, own in zip(days, blocks, strict=True) for one in (day, own["heat"])], axis=1)
    lines = table.to_csv(index=False, header=[cell for name in DEVICES for cell in (name, "")]).splitlines(True)
    found, _ = read(written(tmp_path, "".join(margin + line for line in lines)))
    assert set(found.itertuples(index=False)) == set(frame[["time", "Origin", "heat"]].itertuples(index=False))


def test_readings_as_large_as_a_spreadsheets_days_stay_below_their_tags(tmp_path):
    lines = [f"2024-03-14 08:0{row},4500{row}.5,2024-03-14 09:0{row},{row}.5\n" for row in range(3)]
    table, _ = read(written(tmp_path, "TT1,,PT2,\n" + "".join(lines)))
    assert by_sensor(table) == {"TT1": [45000.5, 45001.5, 45002.5], "PT2": [0.5, 1.5, 2.5]}


def test_addresses_that_take_turns_name_devices_that_report_on_change(tmp_path):
    frame = devices(clocks="on change").assign(Origin=np.repeat([4, 7, 9], 30)).sort_values("time")
    path = written(tmp_path, frame.rename(columns={"Origin": "Address"}).to_csv(index=False))
    assert series_in(path) == series_of(frame)


def test_stated_roles_overrule_the_guesses(tmp_path):
    text = "time,at,who,Name,x,y,k,in\n" + "".join(
        f"2020-01-01 00:0{row},2024-03-14 08:0{row // 2},{'pq'[row % 2]},n{row},{row}.5,7.5,{'ab'[row == 3]},bar\n"
        for row in range(4)
    )
    roles = ["at=time", "who=tag", "name=ignore", "y=ignore", "time=ignore", "k=quality", "in=unit"]
    table, report = read(written(tmp_path, text), role=roles, good_quality="a")
    np.testing.assert_equal(by_sensor(table), {"p": [0.5, 2.5], "q": [1.5, np.nan]})
    assert (table["time"][0], report.units) == (START, {"p": "bar", "q": "bar"})
    assert " ".join(report.roles.values()) == "ignore time tag ignore value ignore quality unit"
