"""Judges a simulated run against the truth, which the robot never sees."""

import math
from dataclasses import dataclass

from py_trees.common import Status

from behaviours.dialog import Stage
from behaviours.phrases import Phrase
from robot_app.evaluation.contacts import ContactCounter
from robot_app.loop import Tick
from robot_app.simulation.roles import Customer, Doing
from robot_app.simulation.walker import STEP
from robot_app.simulation.world import World

_GUIDED_WITHIN, _FOLLOWED_WITHIN = 2.5, 4.0  # m between robot and customer
_LONGEST_LAPSE = 5.0  # s
_AT_PLACE = 1.5  # m
_SAME_PERSON = 0.75  # m between a track and the truth
_RESUMED_AFTER = 1.0  # m driven on patrol after the last goodbye


@dataclass(frozen=True)
class Result:
    seed: int
    success: bool
    reason: str
    contacts: int
    bumped: int
    duration: float  # s, simulated
    distance: float  # m driven
    wanted_help: int
    served: int
    offers: int
    offers_wanted: int
    places_visited: int
    longest_lapse: float  # s of following without the leader, on somebody else, or too far behind
    worst_pose_error: float  # m


class Referee:
    def __init__(self, world: World, seed: int) -> None:
        self._world, self._seed = world, seed
        self._touches = ContactCounter()
        self._served: set[Customer] = set()
        self._judged: set[Customer] = set()
        self._visited: set[str] = set()
        self._faults: list[str] = []
        self._offers = self._offers_wanted = 0
        self._distance = self._resumed = self._lapse = self._longest_lapse = self._pose_error = 0.0
        self._last: Tick | None = None

    @property
    def is_over(self) -> bool:
        """For the missions that never end by themselves."""
        world = self._world
        all_done = bool(world.customers) and len(self._judged) == len(world.customers)
        if world.scenario.mission == "shopping":
            return all_done and self._resumed > _RESUMED_AFTER
        return all_done and world.scenario.mission == "follow"

    def watch(self, tick: Tick) -> None:
        """Call this before the world hears the tick's words."""
        world, robot = self._world, self._world.base.pose
        self._last = tick
        self._touches.watch(world)
        step = abs(world.base.twist.linear) * STEP
        self._distance += step
        self._resumed = self._resumed + step if tick.stage is Stage.IDLE else 0.0
        self._pose_error = max(self._pose_error, robot.distance_to(tick.world.map_pose.position))
        self._visited |= {p.name for p in world.scenario.shop.patrol if robot.distance_to(p.pose.position) < _AT_PLACE}
        phrases = [utterance.phrase for utterance in tick.spoken]
        if Phrase.OFFER in phrases:
            listener = world.listener()
            self._offers += 1
            self._offers_wanted += listener is not None and listener.doing is not Doing.BROWSING
        for customer in world.customers:
            if customer.doing is Doing.BEING_GUIDED and Phrase.ARRIVED in phrases:
                self._judge_arrival(customer, tick)
            elif customer.doing is Doing.LEADING:
                self._lapse = 0.0 if self._is_with(customer, tick, _FOLLOWED_WITHIN) else self._lapse + STEP
                self._longest_lapse = max(self._longest_lapse, self._lapse)
            elif customer.is_done and customer.wish.route and customer not in self._judged:
                self._judge_following(customer)
            elif customer.doing is Doing.TALKING and world.scenario.mission == "find-customer":
                self._served |= {customer} if tick.stage is Stage.ACCEPTED else set()

    def result(self) -> Result:
        fault = self._fault()
        return Result(
            seed=self._seed,
            success=not fault,
            reason=fault or "done",
            contacts=self._touches.contacts,
            bumped=self._touches.bumped,
            duration=round(self._world.time, 1),
            distance=round(self._distance, 2),
            wanted_help=len(self._world.customers),
            served=len(self._served),
            offers=self._offers,
            offers_wanted=self._offers_wanted,
            places_visited=len(self._visited),
            longest_lapse=round(self._longest_lapse, 1),
            worst_pose_error=round(self._pose_error, 3),
        )

    def _is_with(self, customer: Customer, tick: Tick, within: float) -> bool:
        """Whether the robot takes this customer for its partner, and is near them."""
        robot, partner, truth = self._world.base.pose, tick.world.partner, customer.walker.pose.position
        if partner is None or robot.distance_to(truth) > within:
            return False
        believed = robot.point_to_parent(tick.world.robot.point_to_local(partner.position))
        nearest = min(self._world.people, key=lambda person: person.walker.pose.distance_to(believed))
        return nearest is customer and math.dist(believed, truth) < _SAME_PERSON

    def _judge_arrival(self, customer: Customer, tick: Tick) -> None:
        place = self._world.scenario.shop.articles[customer.wish.article or ""]
        self._judged.add(customer)
        if self._world.base.pose.distance_to(place.pose.position) > _AT_PLACE:
            self._faults.append("arrived at the wrong place")
        elif not self._is_with(customer, tick, _GUIDED_WITHIN):
            self._faults.append("arrived without the customer")
        else:
            self._served.add(customer)

    def _judge_following(self, customer: Customer) -> None:
        self._judged.add(customer)
        if self._lapse:
            self._faults.append("not with the leader at the end")
        elif self._longest_lapse > _LONGEST_LAPSE:
            self._faults.append(f"without the leader for {self._longest_lapse:.1f} s")
        else:
            self._served.add(customer)

    def _fault(self) -> str:
        scenario, last = self._world.scenario, self._last
        if self._touches.contacts:
            return "contact"
        if self._faults:
            return self._faults[0]
        if last is not None and last.status is Status.FAILURE:
            return f"{last.leaf}: {last.reason}"
        has_ended = self.is_over or (last is not None and last.status is Status.SUCCESS)
        if scenario.mission == "shopping" and not scenario.wishes:  # nobody to serve: it runs until the time is up
            return ""
        if not has_ended:
            return "out of time"
        if scenario.mission == "patrol":
            missed = sorted({place.name for place in scenario.shop.patrol} - self._visited)
            return f"missed {', '.join(missed)}" if missed else ""
        return "" if self._served else "served nobody"
