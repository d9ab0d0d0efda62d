"""Times the policy and whole runs against their peers, on simulated plants."""

import json
import resource
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import combinations
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from ennemi import estimate_mi
from river import bandit, proba

from benchmarks.soak import chunks
from benchmarks.timing import best_of, duration, print_header, print_row
from connectors.files.source import Recording
from connectors.store.writer import RunWriter
from monitor.policies import POLICIES
from monitor.simulation import SimulatedPlant
from pairwatch.live.resuming import resume_or_start
from pairwatch.run.loop import Controls, Loop
from pairwatch.settings import Settings, engine_options

COMMAND = [sys.executable, "-m", "pairwatch"]
ROUNDS = 1000


def adr_ts(arms: int, pulls: int, rounds: int) -> float:
    policy, random = POLICIES["adr-ts"](engine_options(Settings()), np.random.default_rng(0)), np.random.default_rng(1)
    policy.grow(arms)
    rates, luck = random.random(arms) ** 4, random.random((rounds, pulls))

    def play() -> None:
        for draws in luck:
            chosen = policy.select(pulls)
            policy.update(chosen, draws < rates[chosen])

    return best_of(play) / rounds


def policy() -> None:
    peer, arms, random = bandit.ThompsonSampling(proba.Beta(), seed=0), list(range(190)), np.random.default_rng(1)
    rates, luck = (random.random(190) ** 4).tolist(), random.random(ROUNDS).tolist()

    def play() -> None:
        for draw in luck:
            arm = peer.pull(arms)
            peer.update(arm, draw < rates[arm])

    print_row("ADR-TS select and update, 190 arms / river", adr_ts(190, 1, ROUNDS), best_of(play) / ROUNDS, 8)
    print_row(
        "ADR-TS, 5,000 pulls of 12.5 million arms / of 125,000", *(adr_ts(k, 5000, 5) for k in (12_500_000, 125_000))
    )


def week() -> None:
    with TemporaryDirectory() as folder:
        file = Path(folder) / "week.csv"
        subprocess.run([*COMMAND, "simulate", "--out", file, "--rows", "604800"], check=True, capture_output=True)
        replay = [*COMMAND, "replay", file, "--preset", "bioliq", "--out", folder, "--overwrite", "--json"]
        outputs = []
        ours = best_of(lambda: outputs.append(subprocess.run(replay, check=True, capture_output=True).stdout), 1)
        ticks = json.loads(outputs[0])["ticks"]
        started = time.perf_counter()
        frame = pd.read_csv(file, index_col=0, na_values="Bad")
        read = time.perf_counter() - started
    sampled = range(ticks // 10, ticks, ticks // 5)
    for tick in sampled:
        rows = frame.iloc[tick * 100 : tick * 100 + 1000]
        for a, b in combinations(rows, 2):
            if min(rows[a].nunique(), rows[b].nunique()) > 1:
                estimate_mi(rows[a], rows[b], k=4, drop_nan=True)
    loop = (time.perf_counter() - started - read) * ticks / len(sampled)
    print_row("A week, --preset bioliq / pandas and ennemi, from 5 ticks", ours, read + loop, 160)


def large_run(sensors: int, rows: int, settings: dict[str, object]) -> str:
    """Run a plant through the loop, with incidents and checkpoints, and describe its speed, memory and reward.

    The simulator's own time is counted too.
    """
    stamps = []
    with TemporaryDirectory() as folder, RunWriter(Path(folder)) as store:
        engine, info = resume_or_start(store, "simulated", settings)
        controls = Controls(observers=[lambda info, _: stamps.append((info.ticks, time.perf_counter()))])
        Loop(
            Recording(chunks(SimulatedPlant(sensors, rows, faults=0, shutdowns=0), 20)), engine, store, info, controls
        ).run()
    first, started = next(stamp for stamp in stamps if stamp[0])
    tick = duration((stamps[-1][1] - started) / (info.ticks - first))
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 10**6
    earned = f"reward {info.reward / info.pulls:.4f}, {info.resets} resets in {info.ticks} ticks"
    return f"{tick} a tick, {memory:.2f} GB, {earned}"


def large_plants() -> None:
    cases = {
        "1,000 sensors, MI, window 1,000, 1% (under 1 s, 1 GB)": (1000, 5000, {"preset": "bioliq", "budget": "1%"}),
        "5,000 sensors, Pearson, 0.1% (under 1 s, 4 GB)": (5000, 2500, {"budget": "0.1%"}),
        "1,000 sensors, Pearson, 10%, adr-ts": (1000, 4000, {}),
        "1,000 sensors, Pearson, 10%, random": (1000, 4000, {"policy": "random"}),
    }
    # Each case gets a fresh process, so that the peak memory is the case's own.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for name, case in cases.items():
            print(f"{name}: {pool.submit(large_run, *case).result()}", flush=True)


def start_up() -> None:
    ours, peer = (
        best_of(lambda c=c: subprocess.run(c, capture_output=True))
        for c in ([*COMMAND, "--help"], [sys.executable, "-c", "import pandas"])
    )
    print_row("--help (under 0.5 s) / importing pandas", ours, peer)


if __name__ == "__main__":
    large_plants()
    print_header()
    policy()
    week()
    start_up()
