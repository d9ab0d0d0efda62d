"""Lists the symbols of BACnet's engineering units, by their codes in ANSI/ASHRAE Standard 135.

Codes from 256 on are a vendor's own. Code 95 means that there is no unit, and 105 to 114 are unnamed currencies.
"""

_BY_TENS = {
    0: "m2|ft2|mA|A|ohm|V|kV|MV|VA|kVA",
    10: "MVA|var|kvar|Mvar|deg|cos phi|J|kJ|Wh|kWh",
    20: "Btu|therm|ton h|J/kg|Btu/lb|1/h|1/min|Hz|g/kg|%RH",
    30: "mm|m|in|ft|W/ft2|W/m2|lm|lx|fc|kg",
    40: "lb|t|kg/s|kg/min|kg/h|lb/min|lb/h|W|kW|MW",
    50: "Btu/h|hp|TR|Pa|kPa|bar|psi|cmH2O|inH2O|mmHg",
    60: "cmHg|inHg|degC|K|degF|degC d|degF d|years|months|weeks",
    70: "d|h|min|s|m/s|km/h|ft/s|ft/min|mph|ft3",
    80: "m3|imp gal|L|gal|cfm|m3/s|imp gal/min|L/s|L/min|gal/min",
    90: "deg|degC/h|degC/min|degF/h|degF/min||ppm|ppb|%|%/s",
    100: "1/min|1/s|psi/degF|rad|rpm|||||",
    110: "|||||in2|cm2|Btu/lb|cm|lb/s",
    120: "degF|K|kohm|Mohm|mV|kJ/kg|MJ|J/K|J/(kg K)|kHz",
    130: "MHz|1/h|mW|hPa|mbar|m3/h|L/h|kWh/m2|kWh/ft2|MJ/m2",
    140: "MJ/ft2|W/(m2 K)|ft3/s|%/ft|%/m|mohm|MWh|kBtu|MMBtu|kJ/kg",
    150: "MJ/kg|kJ/K|MJ/K|N|g/s|g/min|t/h|kBtu/h|cs|ms",
    160: "N m|mm/s|mm/min|m/min|m/h|m3/min|m/s2|A/m|A/m2|A m2",
    170: "F|H|ohm m|S|S/m|T|V/K|V/m|Wb|cd",
    180: "cd/m2|K/h|K/min|J s|rad/s|m2/N|kg/m3|N s|N/m|W/(m K)",
    190: "uS|ft3/h|gal/h|km|um|g|mg|mL|mL/s|dB",
    200: "dBmV|dBV|mS|varh|kvarh|Mvarh|mmH2O|‰|g/g|kg/kg",
    210: "g/kg|mg/g|mg/kg|g/mL|g/L|mg/L|ug/L|g/m3|mg/m3|ug/m3",
    220: "ng/m3|g/cm3|Bq|kBq|MBq|Gy|mGy|uGy|Sv|mSv",
    230: "uSv|uSv/h|dBA|NTU|pH|g/m2|min/K|ohm m2/m|A s|VAh",
    240: "kVAh|MVAh|varh|kvarh|Mvarh|V2 h|A2 h|J/h|ft3/d|m3/d",
    250: "Wh/m3|J/m3|mol%|Pa s",
}
UNITS = {first + step: unit for first, units in _BY_TENS.items() for step, unit in enumerate(units.split("|"))}
