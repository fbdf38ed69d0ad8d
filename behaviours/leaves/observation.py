"""Leaves that watch people, the place and the time, and report to the operator."""

import math
from datetime import time

from py_trees.common import Status
from typing_extensions import override

from behaviours.core.blackboard import DAY, NOTICES, TIME_OF_DAY, Notice
from behaviours.core.node import Action, Condition
from behaviours.core.port_types import Text, seconds_since_midnight
from behaviours.core.ports import In, Out, TextTemplate, output, port
from behaviours.shop import Place
from behaviours.shop.opening_hours import LocalTime
from perception.user_model.person import SAME_PERSON_DISTANCE, Person

_CONFIRM_AFTER = 1.0  # s in sight before a person counts as noticed
_MEMORY_TIME = 60.0  # s for which a noticed person is remembered after their last sighting


class PersonIsNear(Condition):
    """Whether people who have shown life are in sight near the robot."""

    title = "somebody within {within} m?"
    within: In[float] = port("The distance from the robot's centre.", default=2.0, unit="m", gt=0)
    at_least: In[int] = port("How many it takes.", default=1, ge=1)
    count: Out[int] = output("How many there are.")

    @override
    def update(self) -> Status:
        count = len(_people_within(self, self.within))
        self.count.write(count)
        return self.verdict(count >= self.at_least, f"{count} in sight")


class WaitForNewPerson(Action):
    """Waits for somebody whom it has not noticed before, and who stays in sight for a second."""

    within: In[float] = port("The distance from the robot's centre.", default=8.0, unit="m", gt=0)
    near: Out[Place] = output("The named place that is nearest to them.")
    person: Out[int] = output("Their id.")

    def __post_init__(self) -> None:
        self._since: dict[int, float] = {}  # when each newcomer came into sight
        self._noticed: dict[int, tuple[float, Person]] = {}  # the last sighting of each

    @override
    def update(self) -> Status:
        now, people = self.world.time, _people_within(self, self.within)
        self._noticed |= {person.id: (now, person) for person in self.world.in_sight if person.id in self._noticed}
        self._noticed = {number: last for number, last in self._noticed.items() if now - last[0] < _MEMORY_TIME}
        self._since = {p.id: self._since.get(p.id, now) for p in people if p.id not in self._noticed}
        for person in people:
            if now - self._since.get(person.id, now) >= _CONFIRM_AFTER:
                is_new = not self._stands_where_one_vanished(person)
                self._noticed[person.id] = now, person
                if is_new:
                    place = self.context.shop.place_near(self.world.odometry_frame.point_to_parent(person.position))
                    self.near.write(place)
                    self.person.write(person.id)
                    return self.success(f"person {person.id} near {place.name}")
        return self.running("nobody new")

    def _stands_where_one_vanished(self, person: Person) -> bool:
        vanished = (last for seen_at, last in self._noticed.values() if seen_at < self.world.time)
        return any(math.dist(last.position, person.position) < SAME_PERSON_DISTANCE for last in vanished)


class IsAt(Condition):
    """Whether the robot is at a place."""

    title = "at {place}?"
    place: In[Place] = port("A place or an article of the shop, or 'x;y'.")
    within: In[float] = port("How near counts.", default=1.0, unit="m", gt=0)

    @override
    def update(self) -> Status:
        if self.world.is_lost:
            return self.failure("it does not know where it is")
        distance = self.world.map_pose.distance_to(self.place.pose.position)
        return self.verdict(distance <= self.within, f"{distance:.1f} m away")


class TimeIsBetween(Condition):
    """Whether the local time of day lies in a span, which may run over midnight."""

    title = "between {start:.5} and {end:.5}?"
    start: In[time] = port("From this time on.")
    end: In[time] = port("Until before this time.")

    @override
    def update(self) -> Status:
        now = self.board[TIME_OF_DAY]
        start, end = seconds_since_midnight(self.start), seconds_since_midnight(self.end)
        holds = start <= now < end if start < end else not end <= now < start
        return self.verdict(holds, _clock_reading(now))


class ShopIsOpen(Condition):
    """Whether the local time lies within the shop's `opening_hours`. A shop without any is always open."""

    title = "open?"

    @override
    def update(self) -> Status:
        hours, day, now = self.context.shop.opening_hours, self.board[DAY], self.board[TIME_OF_DAY]
        if hours is None or day is None:
            return self.success("the date is not known" if hours else "the shop has no opening hours")
        return self.verdict(hours.is_open(LocalTime(day, now)), _clock_reading(now))


class Report(Action):
    """Tells the operator, in the terminal, the console and a script's events. The robot does not say it aloud."""

    title = "report {text}"
    text: In[Text] = port("The words; {name} stands for a variable.")

    @override
    def update(self) -> Status:
        text = operator_text(self, "text")
        self.board[NOTICES] += (Notice(text, self.world.map_pose.position),)
        return self.success(text)


def operator_text(leaf: Action, port_name: str) -> str:
    """The value of a text port in the shop's own language, whatever language the customer chose."""
    given, own = leaf.bound[port_name], leaf.context.shop.languages[0]
    return str(given.read(leaf.context, own) if isinstance(given, TextTemplate) else getattr(leaf, port_name))


def _clock_reading(time_of_day: float) -> str:
    return f"it is {time_of_day // 3600:02.0f}:{time_of_day % 3600 // 60:02.0f}"


def _people_within(leaf: Action | Condition, distance: float) -> list[Person]:
    world, min_weight = leaf.world, leaf.settings.offer_weight
    living = (person for person in world.in_sight if person.has_shown_life)
    return [p for p in living if p.weight >= min_weight and world.robot.distance_to(p.position) <= distance]
