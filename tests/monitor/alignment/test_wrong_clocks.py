"""No wrong clock costs more than its own rows and about a window. The table that was sent gives the answer."""

import numpy as np
import pytest

from monitor.readings import SECOND
from tests.helpers import START, simulated_frame
from tests.monitor.alignment.wire import LONG_AFTER, WINDOW, Message, consume, row

ROWS, SLIP, FAULT = 1600, 600, 1400
HOUR, MONTH = 3600 * SECOND, 30 * 86400 * SECOND
FRAME = simulated_frame(ROWS, 4)
FRAME.iloc[FAULT : FAULT + 60, 2] += 10
TABLE = FRAME.to_dict("records")
WITNESSES = {
    "right": lambda true, stamped: true + 5_000_000,
    "a copy": lambda true, stamped: stamped,
    "as wrong": lambda true, stamped: stamped + 5_000_000,
    "of publishing": lambda true, stamped: LONG_AFTER,
}


def sent(error, rows, witness="right", sensors=FRAME.columns):
    """The clock is wrong by `error` in those rows."""
    messages = []
    for number, values in enumerate(TABLE):
        true = START + number * SECOND
        stamped = true + error * (number in rows)
        messages.append(row(stamped, {name: values[name] for name in sensors}, WITNESSES[witness](true, stamped)))
    return messages


def in_turns(messages, partitions):
    return [messages[first::partitions] for first in range(partitions)]


def rows_at_their_time(ticks, sensor="s2", error=0):
    """How many of the table's rows reached the engine with the right time."""
    column, found = list(FRAME).index(sensor), set()
    for tick in ticks:
        last = (tick.time - error - START) // SECOND
        for number, value in enumerate(tick.rows.values[column], last + 1 - len(tick.rows)):
            if 0 <= number < ROWS and value == TABLE[number][sensor]:
                found.add(number)
    return len(found)


def assert_fault_found(ticks, error=0):
    opened = {(one.opened - error - START) // SECOND for tick in ticks for one in tick.incidents if "s2" in one.sensors}
    assert opened & set(range(FAULT, FAULT + 20))


@pytest.mark.parametrize("partitions", [1, 3])
@pytest.mark.parametrize("witness", ["right", "a copy", "of publishing"])
@pytest.mark.parametrize(("error", "rows"), [(MONTH, 10), (HOUR, 25), (200 * SECOND, 25), (-HOUR, 15)])
@pytest.mark.slow
def test_a_short_slip_costs_its_own_rows_and_leaves_no_trace(error, rows, witness, partitions):
    engine, live, last = consume(in_turns(sent(error, range(SLIP, SLIP + rows), witness), partitions))
    assert [tick.time for tick in live + last] == [START + row * SECOND for row in range(WINDOW - 1, ROWS, 10)]
    assert (rows_at_their_time(live + last), engine.facts().late) == (ROWS - rows, 4 * rows)
    assert_fault_found(live)


@pytest.mark.parametrize(("witness", "partitions"), list(zip(WITNESSES, [1, 3, 1, 3], strict=True)))
@pytest.mark.parametrize("error", [MONTH, HOUR, 400 * SECOND, -HOUR])
@pytest.mark.parametrize("rows", [range(SLIP, SLIP + 25), range(SLIP, SLIP + 300), range(SLIP), range(20)])
@pytest.mark.slow
def test_any_slip_costs_at_most_a_window_more(error, rows, witness, partitions):
    _, live, last = consume(in_turns(sent(error, rows, witness), partitions))
    assert rows_at_their_time(live + last) >= ROWS - len(rows) - WINDOW - 20
    assert abs(last[-1].time - FRAME.index[-1].value) < 10 * SECOND
    assert (np.diff([tick.number for tick in live + last]) > 0).all()
    assert_fault_found(live)


@pytest.mark.parametrize("error", [-HOUR, -500 * SECOND, HOUR])
def test_a_clock_that_is_changed_for_good_is_followed(error):
    _, live, last = consume(in_turns(sent(error, range(SLIP, ROWS)), 2))
    assert rows_at_their_time(live + last, error=error) >= ROWS - SLIP - WINDOW - 20
    assert_fault_found(live, error)


@pytest.mark.parametrize("rows", [25, 300])
@pytest.mark.parametrize("is_shared", [True, False])
def test_one_gateways_slip_costs_the_others_nothing(rows, is_shared):
    wrong, right = sent(MONTH, range(SLIP, SLIP + rows), sensors=["s0", "s1", "s2"]), sent(0, (), sensors=["s3"])
    shared = [message for pair in zip(wrong, right, strict=True) for message in pair]
    _, live, last = consume([shared] if is_shared else [wrong, right], most=3)
    assert rows_at_their_time(live + last, "s3") == ROWS
    assert abs(last[-1].time - FRAME.index[-1].value) < 10 * SECOND
    assert rows_at_their_time(live + last) >= ROWS - rows - WINDOW - 20
    assert_fault_found(live)


def test_a_device_that_is_a_week_behind_from_the_start_does_not_hide_a_slip():
    messages = sent(HOUR, range(SLIP, SLIP + 25))
    behind = [row(START + (n - 7 * 86400) * SECOND, {"x": 0.0}, one.recorded) for n, one in enumerate(messages)]
    _, live, _ = consume([[message for pair in zip(behind, messages, strict=True) for message in pair]])
    assert max(tick.time for tick in live) < START + ROWS * SECOND
    assert_fault_found(live)


@pytest.mark.parametrize("most", [5, 2000])
@pytest.mark.parametrize("spoken", [0, 1, 20])
@pytest.mark.parametrize("error", [MONTH, HOUR])
def test_a_partition_that_is_empty_or_has_fallen_quiet_does_not_keep_time_in_the_future(error, spoken, most):
    _, live, last = consume([sent(error, range(SLIP, SLIP + 60)), sent(0, ())[:spoken]], most=most)
    assert rows_at_their_time(live + last) >= ROWS - 60 - WINDOW - 20
    assert abs((live + last)[-1].time - FRAME.index[-1].value) < 10 * SECOND


@pytest.mark.parametrize(("period", "polls"), [(60, 6), (60, 2), (900, 15)])
def test_polling_faster_than_a_source_is_read_changes_nothing(period, polls):
    def messages(polls):
        times = [START + number * period * SECOND for number in range(300)]
        each = zip(times, TABLE, strict=False)
        return [
            row(time, values, time + poll * period * SECOND // polls + 1)
            for time, values in each
            for poll in range(polls)
        ]

    assert results(*consume([messages(polls)])) == results(*consume([messages(1)]))


def results(engine, live, last):
    return engine.facts().late, [(tick.number, tick.time, tick.round.scores.tobytes()) for tick in live + last]


@pytest.mark.parametrize("rows", [25, 300])
def test_the_results_depend_neither_on_fetching_nor_on_restarts(rows):
    partitions = in_turns(sent(HOUR, range(SLIP, SLIP + rows)), 3)
    expected = results(*consume(partitions, most=2000))
    assert results(*consume(partitions, seed=1)) == expected
    assert results(*consume(partitions, seed=2, restarts=True)) == expected


@pytest.mark.parametrize("partitions", [1, 3])
@pytest.mark.parametrize("witness", WITNESSES)
def test_readings_that_are_sent_again_do_not_set_time_back(witness, partitions):
    messages = sent(0, (), witness)
    again = consume(in_turns(messages[:900] + messages[300:], partitions))
    assert results(*again) == (4 * 600, results(*consume([messages]))[1])


def test_a_backlog_that_is_sent_in_a_burst_does_not_set_time_back():
    messages = sent(0, ())
    backlog = [message._replace(recorded=messages[900].recorded) for message in messages[400:700]]
    engine, live, _ = consume([messages[:400] + messages[700:900] + backlog + messages[900:]])
    assert (np.diff([tick.time for tick in live]) > 0).all()
    assert engine.facts().late == 4 * 300


@pytest.mark.parametrize(("witness", "ticks_after"), [("as wrong", 1), ("of publishing", 0)])
def test_a_gap_that_the_record_timestamps_confirm_is_believed_at_once(witness, ticks_after):
    _, live, _ = consume([sent(HOUR, range(SLIP, ROWS), witness)[: SLIP + 25]])
    assert sum(tick.time >= START + HOUR for tick in live) == ticks_after


def test_but_not_if_they_are_in_the_future():
    _, live, _ = consume([sent(HOUR, range(SLIP, ROWS), "as wrong")[: SLIP + 25]], now=START + 700 * SECOND)
    assert live[-1].time < START + SLIP * SECOND


@pytest.mark.parametrize("is_shared", [True, False])
def test_heartbeats_with_an_old_time_give_their_sensors_a_value(is_shared):
    steady = {f"valve{days}": START - days * 86400 * SECOND for days in range(9, 3, -1)}
    messages = sent(HOUR, range(SLIP, SLIP + 25))
    beats = [Message(steady, dict.fromkeys(steady, 7.0), message.recorded) for message in messages]
    shared = [message for pair in zip(beats, messages, strict=True) for message in pair]
    engine, live, last = consume([shared] if is_shared else [beats, messages])
    ticks = live + last
    assert ticks[0].time == START + (WINDOW - 1) * SECOND
    assert all((tick.rows.values[4:] == 7).all() for tick in ticks[1:])
    assert (len(engine.facts().sensors), rows_at_their_time(ticks)) == (10, ROWS - 25)
