"""The manual's recipe for a source: a live run on something that is not Kafka."""

from contextlib import nullcontext
from threading import Event

import pandas as pd

import pairwatch
from connectors.files.source import Recording
from connectors.payloads.settings import MessageSettings
from pairwatch.config import Config
from pairwatch.live.service import LiveRun
from tests.helpers import readings_of, simulated_frame

FRAME, SETTINGS = simulated_frame(600, 4), {"window": 50, "learn": 300}


class Rows(Recording):
    """Gives the rows from `first` on, and sets `stop` at row `pause`."""

    def __init__(self, first, pause, stop):
        self.row = first

        def chunks():
            while self.row < len(FRAME):
                self.row += 100
                if self.row == pause:
                    stop.set()
                yield readings_of(FRAME[self.row - 100 : self.row]), 0

        super().__init__(chunks())

    def position(self):
        return {"row": self.row}

    def close(self):
        pass


class Table:
    name = "a table"

    def connect(self, position, options, stop, on_failure):
        return Rows(position["row"] if position else 0, 300, stop)


def test_a_live_run_stops_and_resumes_on_another_stream(tmp_path):
    live = LiveRun(Config(None, SETTINGS), Table(), MessageSettings())
    assert [live.run(tmp_path, Event(), lambda _: nullcontext(print)).status for _ in range(2)] == [
        "stopped",
        "finished",
    ]
    pd.testing.assert_frame_equal(
        pairwatch.load(tmp_path).scores, pairwatch.replay(FRAME, pairwatch.Settings(**SETTINGS)).scores
    )
