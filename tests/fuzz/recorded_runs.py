"""The inputs and states in our own recordings, of each format version, behind the checksums of their MCAP file."""

import json
from contextlib import suppress
from functools import cache, partial
from itertools import islice
from types import SimpleNamespace

from typer.testing import CliRunner

from hardware.common.errors import InputError
from hardware.recordings.decoders import SCAN
from hardware.recordings.recording import Recording
from robot_app.cli.commands import app
from robot_app.recording.format import INPUT, STATE
from robot_app.recording.recorded_run import RecordedRun
from robot_app.telemetry.state import encode
from tests.fuzz.target import ROOT, Target

_TICKS = 6  # a whole state, and patches until somebody is tracked


def first_release(folder):
    return ROOT / "tests/first_release/files/run.mcap"


def present_release(folder):
    CliRunner().invoke(app, ["sim", "follow-crowd", "--duration", "0.7", "--record", str(folder / "present.mcap")])
    return folder / "present.mcap"


@cache
def opened(record, folder):
    """A run, and the messages of its first ticks."""
    recording = Recording(record(folder))
    messages = list(recording.messages([INPUT, STATE, *recording.topics(SCAN)]))
    ends = (at + 1 for at, (channel, *_) in enumerate(messages) if channel.topic == STATE)
    return RecordedRun(recording), recording, messages[: max(islice(ends, _TICKS))]


def samples(record, folder):
    *_, messages = opened(record, folder / "shop")
    return [json.dumps([json.loads(each.data) for *_, each in messages if hasattr(each, "data")]).encode()]


def replayed(record, data, folder):
    """`data` is a JSON array, whose items take the place of the JSON messages. The console must take the states."""
    run, recording, messages = opened(record, folder)
    try:
        texts = iter([SimpleNamespace(data=json.dumps(item)) for item in json.loads(data)])
    except (ValueError, TypeError, RecursionError):
        return None
    changed = [(*head, next(texts, each) if hasattr(each, "data") else each) for *head, each in messages]
    recording.messages = lambda topics: (each for each in changed if each[0].topic in topics)
    with suppress(InputError):
        return [(given, encode(run.state)) for given in run.inputs(None)]
    return None


TARGETS = {
    name: Target(partial(replayed, record), partial(samples, record))
    for name, record in (("run1", first_release), ("run2", present_release))
}
