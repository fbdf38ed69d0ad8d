"""What a script learns of a running robot: events, its state, and each mission's result."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from hardware.geometry import Pose
from perception.user_model.person import Person
from robot_app.evaluation.referee import Result as Score
from robot_app.loop import Tick
from robot_app.mission_control import Ending
from robot_app.modes import Mode


class EventKind(StrEnum):
    MODE = "mode"  # the operating mode has changed
    DOING = "doing"  # another leaf runs
    SAID = "said"
    HEARD = "heard"
    REPORTED = "reported"
    PARTNER = "partner"  # somebody was chosen, or let go
    ENDED = "ended"  # a mission


class Event(NamedTuple):
    time: float  # s on the robot's clock
    kind: EventKind
    text: str
    pose: Pose  # of the robot, on the map

    def __str__(self) -> str:
        return f"{self.time:6.1f} s  {self.kind}: {self.text}"


class State(NamedTuple):
    time: float
    mode: Mode
    mission: str | None
    doing: str  # the running leaf
    reason: str  # in its own words
    pose: Pose | None  # on the map; None while the robot does not know it
    people: tuple[Person, ...]  # in sight, with positions and velocities on the map
    battery: float | None

    @classmethod
    def of(cls, tick: Tick) -> "State":
        world, frame = tick.world, tick.world.odometry_frame
        people = tuple(
            person._replace(position=frame.point_to_parent(person.position), velocity=frame.rotate(person.velocity))
            for person in world.in_sight
        )
        pose = None if world.is_lost else world.map_pose
        return cls(world.time, tick.mode, tick.mission, tick.leaf, tick.reason, pose, people, world.battery)


@dataclass(frozen=True)
class Result:
    mission: str
    ending: Ending
    reason: str
    duration: float  # s, without pauses
    events: tuple[Event, ...] = field(repr=False)
    score: Score | None = field(default=None, repr=False)  # from `simulate`: the run, judged against the truth

    @property
    def succeeded(self) -> bool:
        return self.ending is Ending.SUCCEEDED

    def __bool__(self) -> bool:
        return self.succeeded

    @property
    def said(self) -> list[str]:
        return [event.text for event in self.events if event.kind is EventKind.SAID]

    @property
    def reports(self) -> list[str]:
        return [event.text for event in self.events if event.kind is EventKind.REPORTED]


def events_of(tick: Tick, before: Tick | None) -> Iterator[Event]:
    return (Event(tick.world.time, kind, text, tick.world.map_pose) for kind, text in _changes(tick, before))


def _changes(tick: Tick, before: Tick | None) -> Iterator[tuple[EventKind, str]]:
    yield from ((EventKind.HEARD, reply.words or reply.intent.replace("_", " ")) for reply in tick.heard)
    if tick.mode is not (before.mode if before else Mode.IDLE):
        yield EventKind.MODE, tick.mode.value
    partner = tick.engagement and tick.engagement.person
    if partner != (before and before.engagement and before.engagement.person):
        yield EventKind.PARTNER, "nobody" if partner is None else f"person {partner}"
    yield from ((EventKind.SAID, utterance.text) for utterance in tick.spoken)
    yield from ((EventKind.REPORTED, notice.text) for notice in tick.notices)
    if tick.mission and (before is None or (before.mission, before.leaf) != (tick.mission, tick.leaf)):
        yield EventKind.DOING, tick.leaf
    yield from ((EventKind.ENDED, f"{end.mission} {end.ending}: {end.reason}") for end in tick.outcomes)
