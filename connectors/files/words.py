"""The words that plant exports use, in cells and as column names."""

import re


def _any(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.IGNORECASE)


ON = _any(r"on|true|yes|open(ed)?|run(ning)?|start(ed)?|active|enabled|ein|an|wahr|ja|auf|offen|vrai|oui|marche")
OFF = _any(r"off|false|no|closed?|stop(ped)?|inactive|disabled|aus|falsch|nein|zu|geschlossen|faux|non|arrêt")
STATUS = _any(
    r"(bad|uncertain|error|invalid|doubtful).*|[-+]?(nan|inf(inity)?)|null|none|n/?a|#.*|[-?*]+|err|fault|offline|stale"
    r"|shutdown|no (data|sample|result)|.*timeout|.*fail(ed|ure)?|not connect(ed)?|(over|under) ?range|.*outrange"
    r"|scan off|intf shut|pt created|configure|unit down|out of serv(ice)?|arc off-line|\[-\d+\].*"
)
GOOD = _any(r"(raw, )?good.*|ok|\{ok\}.*|gut|valid|true")
# What blames the reading. Fault, Trip or Shutdown may as well describe the plant.
BAD = _any(
    r"(bad|uncertain|invalid|doubtful|questionable|suspect).*|.*timeout|(comm|scan|sensor|calc|i/o).*(fail|error|fault).*"
    r"|no data|not connect(ed)?|stale|scan off|intf shut|(over|under) ?range|.*outrange"
    r"|\{.*\b(fault|down|stale|disabled|null)\b.*"  # Niagara's flags for an invalid value.
)
FLAGS = r"\{[\w, ]*\}"
AT_REST = _any(rf"{OFF.pattern}|idle|stand-?by|paused?|night|stillstand")  # Then a zero is a reading.
SUMMARY_ROW = r"(?i)(total|sum|summe|gesamt|average|avg|mean|mittelwert|min|max|minimum|maximum|count):?"

# Column names, as `plain` gives them.
TIME_NAME = _any(
    r"t|ts|tms|xvalue|yyyymmdd|messdatum|(local|utc|event|sample|source|elapsed|unix|epoch)?"
    r"(time|timestamp|tstamp|timestring|date|datetime|dateandtime|epoch|elapsed|seconds"
    r"|zeit|zeitstempel|uhrzeit|datum|datumzeit|datumuhrzeit|heure|horodatage|fecha|hora)"
    r"((utc|gmt)\d*|local|ns|us|ms|s|sec|min|h)?"
)
TAG_NAME = _any(
    r"(tag|var|variable|point|item|signal|sensor|channel|metric|parameter)(name|path|id)?|name|path|field|fqn"
)
LOOSE_TAG_NAME = _any(r"item|signal|channel|point|field|name|path")  # Wide tables have such columns too.
ID_NAME = _any(r"(value|node|datapoint|register)?id|address|addr|register")
DETAIL_NAME = _any(r"min(imum)?|max(imum)?|avg|average|mean|stddev|count|flags?|qualitydetail")
TIME_HINT = _any(r"time|zeit|stamp|date|epoch|unix|utc|elapsed|_at$")  # Anywhere in a name as it is written.
SAMPLED_HINT = _any(r"sampl|logged|taken|read|start|clock|probe")  # Likewise, for the time of a daily reading.
PAPERWORK_HINT = _any(r"publish|updated|modified|received|inserted|exported")  # Likewise, for a time of storing.
AXIS_NAME = _any(r"time|zeit|x_value|^dat(e|um)$|^$")  # Likewise, for a column of times that comes with each sensor.
EXTREME = _any(r"peak|spitze.*|höchst.*|pointe|m(ax|in)(imum)?|tm[nx]|(hi|high|low?)(est)?|gust")  # One word of a name.
DAY_NAME = _any(r"day|jour|día")
SPAN_NAME = _any(r"(time)?(period|interval|slot|span|range)|hours|zeitraum|intervall")
HOUR_MINUTE_NAME = _any(r"hourmin(ute)?(rtm)?|hrmi?n")
HOUR_NAME = _any(rf"hours?(ending)?|hrs?|hh|stunde|h?ora|{HOUR_MINUTE_NAME.pattern}")
MONTH_NAME = _any(r"(year)?month|monat|mois|mes|period")
CLOCK_NAME = _any(r"time|zeit|uhrzeit|heure|h?ora|hhmm(ss)?")
ZONE_NAME = _any(r"tz(cd)?|(ww)?timezone(name|id)?|zeitzone|fuseauhoraire")
_UTC, _OFF = "(utc|gmt|tz|timezone)", "offset|diff|shift|versatz|abweichung|décalage"
OFFSET_HINT = _any(rf"{_UTC}({_OFF})|({_OFF}|hoursfrom)(from|to|zu|vs)?{_UTC}|^offset(min(ute)?s?|h|hrs?|hours?)$")
ASSET_NAME = _any(r"(machine|device|asset|equipment|station|host|turbine)(name|id)?")
VALUE_NAME = _any(r"(var|tag|int|float|real|double|numeric)?value|val|v|reading|wert|messwert|valeur|valor")
NO_NAME = _any(rf"{VALUE_NAME.pattern}|(present|raw|measured|sensor|point)?values?|data|measurement|state|y|column\d")
QUALITY_NAME = _any(
    r"(opc|data)?quality(code)?|q|qual|qualität|validity|dataintegrity|status(code)?|.*qstatus|(is)?good|confidence"
)
UNIT_NAME = _any(r"(eng|engineering)?units?|uom|einheit")
CODES_NAME = _any(r".*(status|codes?|alarms|flags|errors|faults|events|warnings|ids|list|notes?|comments?)")
INDEX_NAME = _any(r"index|idx|indexlevel\d|unnamed\d+|id|nr|(row|line|sample|record|scan)(no|id|number)?|counter|.*ndx")
KEY_NAME = _any(r".*(id|no|nr|number)|unit|line|site|plant|node|slave|probe|pump|motor|inverter|meter|tank|zone|room")
# Columns that say what went on, or how things stood. It takes more to believe that one names sensors.
_ENDING = r"(e?s|en)?(name|id|no|nr|number|code|type|text)?"
CONTEXT_NAME = _any(
    r"(lot|.*(comment|kommentar|note|remark|bemerkung|message|reason|batch|charge|shift|schicht|crew|team|operator"
    r"|bediener|user|analyst|technician|inspector|product|produkt|recipe|rezept|grade|order|auftrag|mode|phase|step"
    rf"|stage|action|event|weather|direction|day)){_ENDING}"
)
CONDITION_NAME = _any(rf".*(state|status|zustand|alarm|flag|result|condition|quality){_ENDING}")
USUAL_NAMES = CONTEXT_NAME, CONDITION_NAME  # A table with one series of each sensor often has such columns.
LONG_NAMES = VALUE_NAME, QUALITY_NAME, DETAIL_NAME, TAG_NAME, ID_NAME, INDEX_NAME, TIME_NAME  # Those of a long table.
INFLUX_BOOKKEEPING = {"", "result", "table", "_start", "_stop"}

# The first cells of rows above a table.
CALENDAR_NAME = _any(r"year|yr|yy|yyyy|doy")
COUNT_LABEL = _any(r"numberofvalues|anzahl(der)?werte")  # PI DataLink's.
NAMES_LABEL = _any(r"(ch|channel|tag|sensor|signal|kanal)s?(no|nr|number|name)?|names?")
DESCRIPTION_LABEL = _any(r"desc(r|ription|riptor)?s?|comments?|beschreibung|bezeichnung|longname")
UNITS_LABEL = _any(r"(eng|engineering)?units?|uom|einheit|yunitlabel|ts")
DETAIL_LABEL = _any(
    r".*(id|no|nr|number|range|scale|offset|gain|min|max|mum|low|high|limits?|span|zero|decimals?|precision|resolution"
    r"|serial|ch|channel|height|depth|address|interval|rate|factor|samples|count|alarm|setpoint|calibration|index)"
)
# How a logger has treated a channel, in a row of its own: Campbell's, Yokogawa's and SMA's words.
TREATMENT = _any(r"avg|ave|smp|min|max|tot|std|wvc|tm[nx]|smm|med|inst|meas|math|analog|counter|status|kind")


def is_state(cell: str) -> bool:
    return bool(ON.fullmatch(cell) or OFF.fullmatch(cell))


def names_moment(name: str) -> bool:
    """Return whether a column of times is named after an extreme.

    >>> [names_moment(name) for name in ("TT101 peak at", "TimeOfMax", "AirT_TMx", "Flow time")]
    [True, True, True, False]
    """
    parts = re.findall(r"tm[nx]|[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])|\(.*", " ", name).lower())
    return any(map(EXTREME.fullmatch, parts))


def names_zone(name: str) -> bool:
    """
    >>> [names_zone(name) for name in ("UTC Offset (minutes)", "tz_cd", "Offset from GMT", "Zone 1 offset", "UTC")]
    [True, True, True, False, False]
    """
    is_zone = is_named(name, ZONE_NAME) or name.strip() in ("UTC+", "GMT+")
    return bool(is_zone or OFFSET_HINT.search(re.sub(r"[\W_]", "", name)))


def plain(name: str) -> str:
    """
    >>> plain("Date / Time (UTC)"), plain("t_stamp")
    ('datetime', 'tstamp')
    """
    return re.sub(r"[(\[].*|[\W_]", "", name).lower()


def is_odd_time(cell: str) -> bool:
    """Return whether a cell has a year and four more numbers, in a form that only --time-format may read."""
    is_one_cell = len(cell) < 60 and not re.search(r"[,;|\t]", cell)
    return is_one_cell and bool(re.search(r"(19|20)\d\d", cell)) and len(re.findall(r"\d+", cell)) > 4


def may_be_time(cell: str) -> bool:
    return bool(re.search(r"\d:\d\d|\d{4}-\d", cell)) or is_odd_time(cell)


def is_named(name: str, *patterns: re.Pattern[str]) -> bool:
    return any(pattern.fullmatch(plain(name)) for pattern in patterns)
