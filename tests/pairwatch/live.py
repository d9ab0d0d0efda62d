"""Live runs of a DataFrame, without a broker."""

from connectors.files.frame import read_frame
from connectors.files.source import Recording
from connectors.payloads.choice import Choice
from connectors.payloads.settings import MessageSettings, as_stored
from connectors.store.writer import RunWriter
from pairwatch import load
from pairwatch.live.resuming import adopt_names, resume_or_start
from pairwatch.run.loop import Controls, Loop

SETTINGS = {"window": 50, "learn": 300}


def run_live(folder, frame, messages=None, prepare=None, controls=None, **given):
    messages = MessageSettings(**messages or {})
    names = {sent: name for sent in frame if (name := Choice(messages).name_of(sent))}
    source = Recording(read_frame(frame[list(names)].rename(columns=names)))
    source.position = lambda: {"messages": as_stored(messages)}
    with RunWriter(folder) as store:
        engine, info = resume_or_start(store, "plant", given if store.exists else SETTINGS | given)
        adopt_names(engine, info, messages)
        if prepare:
            prepare(engine, info)
        Loop(source, engine, store, info, controls or Controls()).run()
    return load(folder)


def first_suspects(results):
    return results.incidents["sensors"].str.split("|").str[0].tolist()
