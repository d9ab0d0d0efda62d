"""Made-up tag lists in the layouts that control systems export."""

import csv
import io
import json
import zipfile

import pandas as pd
import pytest

from connectors.files.report import Report
from connectors.tag_lists.reader import read_tag_list
from monitor.errors import InputError
from monitor.tags import Tag, Tags

KEPWARE = """\
Tag Name,Address,Data Type,Respect Data Type,Client Access,Scan Rate,Scaling,Raw Low,Raw High,Scaled Low,Scaled High,\
Scaled Data Type,Clamp Low,Clamp High,Eng Units,Description,Negate Value
; The cooler
"Cooler.Out.TT1","40001",Word,1,RO,100,Linear,0,4095,-20,150.5,Float,0,0,"°C","Kühler, Austritt",0
"FT2","40002",Word,1,RO,100,Square Root,0,4095,80,0,Float,1,1,"m3/h","",0
"PT3","40003",Word,1,RO,100,Linear,0,4095,0,5,Float,0,0,"mbar","Draught",1
"ST4","40004",Float,1,R/W,100,None,0,1000,0,1000,,,,"rpm","Not scaled",
"Run","00001",Boolean,1,R/W,100,,,,,,,,,,"Pump runs",
"""
EDE = """\
#Engineering-Data-Exchange - B.I.G.-EU
PROJECT_NAME,"Block C, east"
VERSION_OF_LAYOUT,2.2
#mandatory,mandatory,mandatory,mandatory,mandatory,optional,optional,optional,optional,optional,optional,optional
# keyname,device obj.-instance,object-name,object-type,object-instance,description,present-value-default,\
min-present-value,max-present-value,commandable,hi-limit,low-limit,state-text-reference,unit-code
AHU1,12,AHU1,8,12,Controller
C_AHU1_SAT,12,Supply,0,1,Zuluft Süd,,-40,120.5,N,30,12,,62
C_AHU1_DP,12,Filter,0,2,Filter,,-3.4028235E+38,3.4028235E+38,N,250,0,,53
# A remark
AHU2,13,AHU2,8,13,Controller
C_AHU2_SAT,13,Supply,0,1,Supply air,,0,0,N,86,54,,64
C_AHU2_FAN,13,Fan,3,1,Fan runs,,inactive,active,N,,,1,95
C_AHU2_X,13,Odour,2,1,,,,,N,,,,612
"""
INTOUCH = """\
:mode=ask
:IOAccess,Application,Topic,AdviseActive
"PLC1","DASMBTCP","Line1",Yes
:AlarmGroup,Group,Comment,EventLogged
"Line1","$System","",Yes
"Cooler","Line1","",Yes
:IODisc,Group,Comment,Logged,AlarmPri,AlarmComment
"Run","$System","",No,1,"Pump runs"
; Analogue tags
:MemoryReal,Group,Comment,EngUnits,InitialValue,MinValue,MaxValue,LoAlarmValue,HiAlarmValue
"Ratio","Line1","Mischung Süd","%",0,0,99.5,40,60
:IOInt,Group,Comment,EngUnits,MinEU,MaxEU,MinRaw,MaxRaw
"Count","Line1","Never set","",-32768,32767,-32768,32767
:IOReal,Group,Comment,EngUnits,MinEU,MaxEU,LoLoAlarmValue,HiHiAlarmValue,MinRaw,MaxRaw,ItemName
"Cooler\\TT1","Cooler","Outlet, north","°C",-20,150,5,90,0,4095,"40001"
:IOMsg,Group,Comment,MaxLength
"Batch","$System","Its name",131
"""
SHEETS = {
    KEPWARE: [
        Tag("Cooler.Out.TT1", "Kühler, Austritt", "°C", "Cooler/Out", low=-20, high=150.5),
        Tag("FT2", "", "m3/h", low=0, high=80),
        Tag("PT3", "Draught", "mbar", low=-5, high=0),
        Tag("ST4", "Not scaled", "rpm"),
        Tag("Run", "Pump runs"),
    ],
    EDE: [
        Tag("AHU1/Supply", "Zuluft Süd", "degC", "AHU1", low=-40, high=120.5, alias="C_AHU1_SAT"),
        Tag("Filter", "Filter", "Pa", "AHU1", alias="C_AHU1_DP"),
        Tag("AHU2/Supply", "Supply air", "degF", "AHU2", alias="C_AHU2_SAT"),
        Tag("Fan", "Fan runs", "", "AHU2", alias="C_AHU2_FAN"),
        Tag("Odour", asset="AHU2", alias="C_AHU2_X"),
    ],
    INTOUCH: [
        Tag("Run", "Pump runs"),
        Tag("Ratio", "Mischung Süd", "%", "Line1", low=0, high=99.5),
        Tag("Count", "Never set", "", "Line1"),
        Tag("Cooler\\TT1", "Outlet, north", "°C", "Line1/Cooler", low=-20, high=150),
    ],
}


def read(tmp_path, content, name="tags"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_tag_list(tmp_path / name, report := Report()), " ".join(report.notices.values())


def rows_of(text):
    return list(csv.reader(io.StringIO(text)))


def as_german_excel(text):
    rows = [[cell.replace(".5", ",5") for cell in row] for row in rows_of(text)]
    csv.writer(out := io.StringIO(), delimiter=";").writerows(row + [""] * (20 - len(row)) for row in rows)
    return out.getvalue().encode("cp1252")


def as_workbook(text):
    pd.DataFrame(dict(enumerate(row)) for row in rows_of(text)).to_excel(out := io.BytesIO(), header=False, index=False)
    return out.getvalue()


def as_zip(text):
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        archive.writestr("site_EDE.CSV", text)
        archive.writestr("site_StateTexts.csv", "#Reference Number;Text 1;Text 2\n1;Off;On\n")
    return out.getvalue()


def as_unicode_text(text):
    return "\r\n".join(map("\t".join, rows_of(text))).encode("utf-16")


@pytest.mark.parametrize("text", SHEETS, ids=["kepware", "ede", "intouch"])
@pytest.mark.parametrize("saved", [str.encode, as_german_excel, as_workbook, as_zip, as_unicode_text])
def test_an_export_is_read_however_it_was_saved(tmp_path, text, saved):
    assert read(tmp_path, saved(text))[0] == SHEETS[text]


def test_what_an_export_leaves_unclear_is_named(tmp_path):
    notice = read(tmp_path, EDE)[1]
    assert "BACnet EDE" in notice
    assert "no number: 'Fan'" in notice
    assert "not known: 'Odour'" in notice


def test_a_bacnet_object_is_found_under_either_name(tmp_path):
    sensors = ["c_ahu1_sat", "Site.AHU2.Supply", "Filter", "Site/C_AHU2_FAN"]
    tags = Tags(read(tmp_path, EDE)[0]).meet(sensors)
    assert [tags[name].description for name in sensors] == ["Zuluft Süd", "Supply air", "Filter", "Fan runs"]
    assert tags.unmatched(sensors) == ["Odour"]


def test_an_inch_sign_and_a_continued_line_do_not_shift_the_columns(tmp_path):
    text = ':IOReal,Comment,EngUnits,MinEU,MaxEU\n"FT1","6" pipe, north","L/s",0,9\n"FT2","Bypass",\\\n"L/s",0,4\n'
    assert read(tmp_path, text)[0] == [
        Tag("FT1", '6" pipe, north', "L/s", low=0, high=9),
        Tag("FT2", "Bypass", "L/s", low=0, high=4),
    ]


def test_columns_that_a_user_adds_to_an_export_count(tmp_path):
    text = "Tag Name,Scaling,Scaled Low,Scaled High,Role,High\nSP1,Linear,0,10,setpoint,12\n"
    assert read(tmp_path, text)[0] == [Tag("SP1", role="setpoint", low=0, high=12)]
    with pytest.raises(InputError, match="line 2: 'boss' is no role"):
        read(tmp_path, text.replace("setpoint", "boss"))


@pytest.mark.parametrize(
    ("names", "limits"),
    [
        ("Low,High,Range Min,Range Max", (0, 150)),
        ("Lo,Hi,Min,Max", (0, 150)),
        ("Low (alarm),High (alarm),a,b", (None, None)),
        ("Lo,Hi,LoLo,HiHi", (None, None)),
        ("Low limit,High limit,Lower Range Value,Upper Range Value", (0, 150)),
    ],
)
def test_alarm_limits_are_no_range(tmp_path, names, limits):
    (line,), _ = read(tmp_path, f"Tag,{names}\nTT1,40,60,0,150\n")
    assert (line.low, line.high) == limits


def test_a_kepware_project_gives_full_names(tmp_path):
    def tag(name, scaling):
        scale = {"TYPE": scaling, "SCALED_LOW": 0, "SCALED_HIGH": 1000, "UNITS": "kPa", "NEGATE_VALUE": False}
        return named(name) | {f"servermain.TAG_SCALING_{key}": value for key, value in scale.items()}

    def named(name, **children):
        return {"common.ALLTYPES_NAME": name, "common.ALLTYPES_DESCRIPTION": f"The {name}", **children}

    device = named("PLC", tags=[tag("P1", 0)], tag_groups=[named("Pump", tags=[tag("P2", 1)])])
    text = json.dumps({"project": {"channels": [named("Plant", devices=[device])]}}, indent="\t")
    assert read(tmp_path, text.encode("utf-8-sig"))[0] == [
        Tag("Plant.PLC.P1", "The P1", "kPa", "Plant/PLC"),
        Tag("Plant.PLC.Pump.P2", "The P2", "kPa", "Plant/PLC/Pump", low=0, high=1000),
    ]


def node(name, kind, *children, **properties):
    return {"name": name, "tagType": kind, **properties} | ({"tags": list(children)} if children else {})


def bound(text):
    return {"bindType": "parameter", "binding": text}


def test_ignition_instances_inherit_from_their_types(tmp_path):
    amps = node("Amps", "AtomicTag", engUnit="A", engHigh=bound("{Most}"), tooltip=bound("{InstanceName} current"))
    motor = node("Motor", "UdtType", amps, parameters={"Most": {"dataType": "Integer", "value": 40}})
    pump = node("Pump", "UdtType", node("Flow", "AtomicTag", engUnit="L/s", engLow=-5), typeId="Drives/Motor")
    skid = node("Skid", "UdtType", node("P", "UdtInstance", typeId="Pump", parameters={"Most": bound("{Size}")}))
    line = node(
        "Line",
        "Folder",
        node("P1", "UdtInstance", node("Flow", "AtomicTag", engHigh=20), typeId="Pump"),
        node("S1", "UdtInstance", typeId="[default]_types_/Skid", parameters={"Size": 75}),
        node("V1", "UdtInstance", node("Open", "AtomicTag"), typeId="Valve"),
        node("T", "AtomicTag", documentation="Hall", alarms=[{"name": "Hot", "setpointA": 30}]),
        node("Empty", "Folder"),
    )
    types = node("_types_", "Folder", node("Drives", "Folder", motor), pump, skid)
    lines, notice = read(tmp_path, json.dumps(node("default", "Provider", line, types)))
    assert lines == [
        Tag("Line/P1/Amps", "P1 current", "A", "Line/P1", low=0, high=40),
        Tag("Line/P1/Flow", "", "L/s", "Line/P1", low=-5, high=20),
        Tag("Line/S1/P/Amps", "P current", "A", "Line/S1/P", low=0, high=75),
        Tag("Line/S1/P/Flow", "", "L/s", "Line/S1/P", low=-5, high=100),
        Tag("Line/V1/Open", asset="Line/V1"),
        Tag("Line/T", "Hall", asset="Line"),
    ]
    assert "inherit: 'Valve'" in notice


FOLDER = node(
    "Kiln",
    "Folder",
    node("T1", "AtomicTag", documentation="Süd", engUnit="°C", engLow=20.0, engHigh=1200.0),
    node("T2", "AtomicTag"),
)
IGNITION = {
    "folder": json.dumps(FOLDER, indent=2),
    "selection": json.dumps({"tags": [FOLDER]}),
    "list": json.dumps([FOLDER]),
    "xml": """<Tags MinVersion="8.0.0" locale="en_US"><Tag name="Kiln" type="Folder"><Tags>
        <Tag name="T1" type="AtomicTag"><Property name="documentation">Süd</Property>
        <Property name="engUnit">°C</Property><Property name="engLow">20</Property>
        <Property name="engHigh">1,200</Property>
        <CompoundProperty name="alarms"><PropertySet><Property name="engHigh">9</Property></PropertySet>
        </CompoundProperty></Tag><Tag name="T2" type="AtomicTag"/></Tags></Tag></Tags>""",
    "xml 7": """<?xml version="1.0" encoding="UTF-8"?><Tags><Tag name="Kiln" path="" type="Folder"/>
        <Tag name="T1" path="Kiln" type="OPC"><Property name="Documentation">Süd</Property>
        <Property name="EngUnit">°C</Property><Property name="EngLow">20.0</Property>
        <Property name="EngHigh">1200.0</Property></Tag><Tag name="T2" path="Kiln" type="OPC"/></Tags>""",
    "csv 7": "Path,Name,Owner,TagType,DataType,EngUnit,EngLow,EngHigh,Documentation\n# version=1\n,Kiln,,6\n"
    "Kiln/,T1,,0,4,°C,20.0,1200.0,Süd\nKiln/,T2,,0,4,,0.0,100.0,\n",
}


@pytest.mark.parametrize("form", IGNITION)
def test_each_form_of_an_ignition_export_gives_the_same_tags(tmp_path, form):
    expected = [Tag("Kiln/T1", "Süd", "°C", "Kiln", low=20, high=1200), Tag("Kiln/T2", asset="Kiln")]
    assert read(tmp_path, IGNITION[form])[0] == expected


ENDLESS = [node("A", "UdtType", node("a", "UdtInstance", typeId="A")), node("x", "UdtInstance", typeId="A")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (json.dumps(FOLDER)[:-9], "not valid JSON.*Export the tags again"),
        ("<Tags><Tag>", "not valid XML"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><Tags>&b;</Tags>', "not valid XML"),
        ("<Project/>", "no list of tags"),
        ('{"site": "north"}', "no column tag"),
        (json.dumps(ENDLESS), "a type contains itself"),
    ],
)
def test_a_broken_export_is_refused_as_a_list_of_tags(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


def test_devices_that_have_a_file_each_keep_their_own_ranges(tmp_path):
    with zipfile.ZipFile(tmp_path / "tags.zip", "w") as archive:
        archive.writestr("PLC1.csv", KEPWARE)
        archive.writestr("PLC2.csv", KEPWARE.replace("0,5,Float", "0,9,Float"))
    tags = Tags(read_tag_list(tmp_path / "tags.zip", Report())).meet(["Ch.PLC1.PT3", "Ch.PLC2.PT3", "Ch.PLC1.FT2"])
    assert (tags["Ch.PLC1.PT3"].low, tags["Ch.PLC2.PT3"].low, tags["Ch.PLC1.FT2"].high) == (-5, -9, 80)


def test_a_workbook_may_have_each_line_in_its_first_column(tmp_path):
    pd.Series(KEPWARE.splitlines()).to_excel(tmp_path / "tags.xlsx", header=False, index=False)
    (tmp_path / "tags.csv").write_text(KEPWARE, "utf-8")
    assert read_tag_list(tmp_path / "tags.xlsx", Report()) == read_tag_list(tmp_path / "tags.csv", Report())


def test_a_limit_that_an_unknown_type_would_give_is_not_made_up(tmp_path):
    member = {"name": "PV", "tagType": "AtomicTag", "engLow": -50}
    (tmp_path / "t.json").write_text(
        json.dumps({"name": "T", "tagType": "UdtInstance", "typeId": "AI", "tags": [member]})
    )
    assert [(tag.low, tag.high) for tag in read_tag_list(tmp_path / "t.json", Report())] == [(-50, None)]


def test_a_comma_that_may_group_thousands_is_pointed_out(tmp_path):
    (tmp_path / "tags.csv").write_text(KEPWARE.replace("150.5", '"1,600"'), "utf-8")
    read_tag_list(tmp_path / "tags.csv", report := Report())
    assert "decimal mark: 'Cooler.Out.TT1'" in report.notices["tag export tags.csv"]


def test_a_zip_may_hold_the_json_of_one_kepware_device(tmp_path):
    tag = {"common.ALLTYPES_NAME": "TT1", "servermain.TAG_SCALING_UNITS": "K"}
    with zipfile.ZipFile(tmp_path / "tags.zip", "w") as archive:
        for name in ("PLC1", "PLC2"):
            archive.writestr(f"{name}.json", json.dumps({"devices": {"common.ALLTYPES_NAME": name, "tags": [tag]}}))
    found = read_tag_list(tmp_path / "tags.zip", Report())
    assert [(one.tag, one.unit) for one in found] == [("PLC1.TT1", "K"), ("PLC2.TT1", "K")]


def test_a_description_may_name_its_outermost_instance(tmp_path):
    member = {"name": "PV", "tagType": "AtomicTag", "tooltip": "{RootInstanceName}, {InstanceName}"}
    inner = {"name": "Motor", "tagType": "UdtInstance", "tags": [member]}
    (tmp_path / "t.json").write_text(json.dumps({"name": "P1", "tagType": "UdtInstance", "tags": [inner]}))
    assert [tag.description for tag in read_tag_list(tmp_path / "t.json", Report())] == ["P1, Motor"]
