"""Every tuned constant of the detector. docs/detector.md has the formulas that they go into.

Each comment ends with what the value was chosen on:

    plants      the labelled plants of docs/results.md, by catches and false incidents
    quiet       quiet faults that were added to those plants
    bundled     the bundled plant, and faults that were added to it
    Tennessee   the Tennessee Eastman process
    simulated   simulated plants, healthy and faulty
    convention  a usual value that was not searched

`benchmarks/rules.py` switches each rule off in turn. Sizes that only bound time or memory stand beside their code.
"""

# What is learnt from
HISTORY_ROWS = 6000  # The least number of recent rows that are kept. Plants.
RELEARNING = 0.3  # A sensor is learnt again once it has aged by this share. Plants.
PROBATION_ROWS = 150  # New rows wait so long to be learnt, and a baseline's chart to alarm. Quiet.
MEMORY_ROWS = 40_000  # The half-life of what a chart did before the recent rows. Plants.
LEAST_ROWS = 40  # Nothing is estimated from fewer. Convention.
GLITCH = 8.0  # A reading is doubted if it jumps by so many mean changes. Plants, with glitches added.
GROSS = 6.0  # An episode in the learning rows is a fault from so many ranges of the bulk. Plants, bundled.
MODE_GAP = 3.0  # Two levels are distinct from so many interquartile ranges apart. Plants, with shutdowns added.
MODE_SHARE = 0.2  # The share of the sensors that must switch together in a change of mode. The same.
LEAST_CHANGE = 0.1  # A change of mode begins no sooner than at this share of its way. The same, simulated.

# Models
TWIN = 0.002  # Sensors are twins if one leaves less than this share of the other's variance. Quiet, with copies.
CALCULATED = 1e-4  # A model that leaves less than this share has found a calculated tag. Quiet.
TERM_GAIN = 0.85  # A term must cut the held-out error to this share. Quiet.
SIGNIFICANCE = 30.0  # And its F statistic must reach this. Simulated.
MODEL_GAIN = 0.5  # A model may leave this share of the variance, and a baseline the square of it. Plants.
DOUBT = 0.35  # The share of an extrapolation that is not trusted. Plants, simulated.
EDGE = 0.1  # At each end of a curve, this share of its range already counts as extrapolated. Simulated.
BASELINE_TERMS = 3  # A baseline is a plain line in so many partners. Quiet.
BASELINE_ROWS = 768  # It needs so many rows. Quiet.
BASELINE_FLOOR = 0.25  # The younger baseline's least limit, in the sensor's spreads. The older one's is 1. Plants.

# Limits
MARGIN = 2.8  # A chart's limit in its usual peaks, once those are well known. Plants, quiet.
STEP_MARGIN = 0.8  # A factor on that for step charts. Tennessee, plants.
LOOSE_MARGIN = 1.2  # A factor for noise charts, and one for the residual's. Plants.
MOST_MARGIN = 14.0  # On a sensor's own value, the margin is at most so many peaks of a median block. Bundled.
RECORD_MARGIN = 1.25  # A limit grows by this multiple of the chart's record. Plants.
QUANTILE = 2.8  # The normal quantile that Student's t is compared with when samples are few. Plants, quiet.
MANY_SENSORS = 100  # Beyond so many sensors that quantile rises, as by Bonferroni. Simulated.
SMOOTHNESS = 0.2  # The power by which a limit grows with the rows between a sensor's turns. Plants.
AGEING = 0.21  # The power by which it grows with the run's age. Plants.
LEAST_ERROR = 0.06  # No model is trusted to better than this share of the sensor's spread. Plants, quiet.
EXPLAINED = 0.5  # A move is a change of load if the partners leave less than this share of it. Convention.
DEADBAND = 0.7  # An alarm clears at this share of its limit, and a chart is calm at half of that. Convention.

# Faulty sensors
SPELL_ROWS = 8  # The shortest spell of bad, missing or equal readings that counts. Plants.
SPELL_MARGIN = 4.0  # It must also be so many times as long as the sensor's usual one. Plants.
LIVELY = 0.25  # Only a sensor that changes in this share of its readings can be stuck. Bundled.

# Relationships
RELATED = 0.5  # The least correlation of a pair that is watched, or shown as evidence. Convention.
CERTAINTY = 5.0  # By so many standard errors its Fisher's z must change. Simulated.

# Incidents
CALM_ROWS = 45  # After so many calm rows a sensor has recovered, and after so many steady ones a mode begins. Plants.
TOGETHER_ROWS = 30  # What begins within so many rows may be one event. Bundled.
LASTING_ROWS = 300  # What goes on for so many rows is no passing matter. Plants.
REPEAT_ROWS = 1000  # For so long after an incident, slight findings on its sensors are its repeats. Plants.
LOUD = 1.6  # From so many limits a finding is not slight. Plants.
SURGE = 4.0  # A step that is so many times as sharp as an incident's is a new event. Plants.
UPSET_SENSORS = 3  # An event is an upset of the plant if it takes so many sensors to account for it, bundled,
UPSET_SHARE = 0.025  # and this share of all. Bundled.
HIGH = 10.0  # From so many limits an incident can be of high severity. Plants.
RIVAL = 0.9  # A partner that explains this share of what the first suspect does cannot be told from it. Quiet.
ALIKE = 1.5  # Two sizes within this factor are the same behaviour. Convention.
HABIT = 3  # What has happened so often is a habit. Convention.
SAME_TIME = 2400  # Onsets within so many seconds are at the same time of day. Simulated.
