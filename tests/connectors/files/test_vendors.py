import numpy as np
import pytest

from monitor.errors import InputError
from tests.connectors.files.reading import NAN, by_sensor, read, times_of, written

# @ and ~ stand for two times, a minute apart.
EXPORTS = {
    "PI": "Tag,Timestamp,Value\na,@,1.5\na,~,I/O Timeout\nb,@,3\nb,~,4\n",
    "PI with status": "tag,time,value,status\na,@,1.5,0\na,~,,-246\nb,@,3,0\nb,~,4,0\n",
    "a time for each tag": "time,a,time,b\n@,1.5,~,4\n~,Bad,,\n,,@,3\n",
    "WinCC": "VarName;TimeString;VarValue;Validity;Time_ms\na;x;1,5;1;45616937500\nb;x;3;1;45616937500\n"
    "a;x;9;0;45616938194,4445\nb;x;4;1;45616938194,4445\n$RT_OFF$;x;0;2;45616938194,4445\n$RT_COUNT$;5;;;\n",
    "Ignition dataset": '"#NAMES"\n"t_stamp","a","b"\n'
    '"#TYPES"\n"date","D","I"\n"#ROWS","2"\n"@","1.5","3"\n"~","null","4"\n',
    "Ignition table": "tagpath,intvalue,floatvalue,stringvalue,dataintegrity,t_stamp\na,NULL,1.5,,192,1732141800000\n"
    "b,3,,,192,1732141800000\na,,9,,0,1732141860000\nb,4,NULL,,192,1732141860000\n",
    "Wonderware": "DateTime,TagName,Value,vValue,Quality,QualityDetail\n@,a,1.5,1.5,133,192\n@,b,3,3,0,192\n"
    "~,a,9,9,1,24\n~,b,4,4,0,192\n",
    "OPC codes under Wonderware's names": "DateTime,TagName,Value,Quality\n"
    "~,a,9,0\n@,a,1.5,192\n@,b,3,216\n~,b,4,192\n",
    "InfluxDB": "#group,false,false,true,false,false,true,true\n#datatype,string,long,dateTime:RFC3339,"
    "dateTime:RFC3339,double,string,string\n#default,_result,,,,,,\n,result,table,_start,_time,_value,_field,_measurement\n"
    ",,0,@,@,1.5,a,plant\n,,0,@,~,NaN,a,plant\n\n#group,false,false,false,false,true,true\n"
    "#default,_result,,,,,\n,result,table,_value,_time,_field,_measurement\n,,1,3,@,b,plant\n,,1,4,~,b,plant\n\n",
    "wide with qualities": "time,a,a Quality,b,b Quality\n@,1.5,Good,3,192\n~,9,Uncertain,4,192\n",
    "long without a header": "a,@,1.5,Good\nb,@,3,Good\na,~,9,Bad\nb,~,4,Good\n",
    "long with a last separator": "a,@,1.5,Good,\nb,@,3,Good,\na,~,9,Bad,\nb,~,4,Good,\n",
    "long with other names": "Messstelle;Zeit;Ergebnis\na;@;1,5\na;~;Bad\nb;@;3\nb;~;4\n",
}


def export(folder, text):
    return written(folder, text.replace("@", "2024-11-20 22:30:00").replace("~", "2024-11-20 22:31:00"))


@pytest.mark.parametrize("vendor", EXPORTS)
def test_a_vendors_export(tmp_path, vendor):
    table, report = read(export(tmp_path, EXPORTS[vendor]))
    assert not report.units
    np.testing.assert_equal(by_sensor(table), {"a": [1.5, NAN], "b": [3, 4]})
    assert times_of(table) == ["2024-11-20 22:30:00", "2024-11-20 22:31:00"]


@pytest.mark.parametrize("name", ["quality", "status"])
def test_an_unknown_quality_is_asked_for(tmp_path, name):
    path = export(tmp_path, f"time,tag,value,{name}\n@,a,5,1\n~,a,6,0\n")
    with pytest.raises(InputError, match=r"line 2: '1'.*--good-quality"):
        read(path)
    np.testing.assert_equal(by_sensor(read(path, good_quality=1)[0]), {"a": [5, NAN]})


def test_a_quality_may_be_typed_in_full_width(tmp_path):
    table, _ = read(export(tmp_path, "time,tag,value,Validity\n@,a,5,\uff11\n~,a,6,1\n"))
    assert by_sensor(table) == {"a": [5, 6]}


def test_a_products_quality_and_a_pumps_status_are_sensors(tmp_path):
    table, _ = read(export(tmp_path, "time,pump,pump status,Quality\n@,2.5,1,97\n"))
    assert by_sensor(table) == {"pump": [2.5], "pump status": [1], "Quality": [97]}


def test_rows_of_several_machines_are_told_apart(tmp_path):
    table, _ = read(export(tmp_path, "time,kiln,heat,feed\n@,north,1,2\n@,south,3,4\n"))
    assert by_sensor(table) == {"north.heat": [1], "north.feed": [2], "south.heat": [3], "south.feed": [4]}


def test_a_long_table_has_units_and_loses_excluded_and_text_tags(tmp_path):
    path = export(tmp_path, "time,tag,value,unit\n@,a,1,bar\n@,a_SP,2,bar\n@,recipe,Rye,\n")
    table, report = read(path, exclude="*_SP")
    assert (by_sensor(table), report.units) == ({"a": [1]}, {"a": "bar"})
