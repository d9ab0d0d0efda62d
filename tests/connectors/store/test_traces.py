import json

import numpy as np
import pandas as pd
import pytest

import pairwatch
from connectors.files.frame import read_frame
from connectors.files.source import Recording
from connectors.store.retention import Retention
from connectors.store.writer import RunWriter
from monitor.readings import SECOND
from pairwatch.live.resuming import resume_or_start
from pairwatch.run.loop import Controls, Loop
from tests.helpers import exported, simulated_frame


def test_a_suspects_trace_outlives_the_readings_and_is_exported(tmp_path):
    frame = simulated_frame(3000, 4)
    frame.iloc[600:660, 1] += 15
    with RunWriter(tmp_path) as store:
        engine, info = resume_or_start(store, "simulated", {"window": 50, "learn": 400})
        for rows in np.array_split(np.arange(3000), 4):  # Retention cuts at commits.
            controls = Controls(retention=Retention(300 * SECOND, 10**9))
            Loop(Recording(read_frame(frame.iloc[rows])), engine, store, info, controls).run()
    results = pairwatch.load(tmp_path)
    assert results.ticks["time"].min() > frame.index[1000]
    trace = results.traces.query("incident == 1 and sensor == 's1'").set_index("time")
    assert trace["reading"].tolist() == frame["s1"][trace.index].tolist()
    is_outside = ~trace["average"].between(trace["low"], trace["high"])
    assert trace.index[is_outside].tolist() == frame.index[600:660].tolist()
    assert (trace["reading"] - trace["expected"])[is_outside].mean() == pytest.approx(15, abs=0.5)
    suspect = json.loads(results.incidents["suspects"][0])[0]
    assert trace.loc[pd.Timestamp(suspect["time"]), "expected"] == suspect["expected"]
    assert exported(tmp_path, "traces")["high"].tolist() == pytest.approx(results.traces["high"].tolist(), nan_ok=True)
