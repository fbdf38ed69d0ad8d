"""Judges a simulated run against the truth, which the robot never sees."""

from dataclasses import dataclass

from py_trees.common import Status

from behaviours.dialog import Stage
from behaviours.navigation.planner import Planner
from behaviours.phrases import Phrase
from behaviours.shop import Place
from robot_app.evaluation.comfort import Comfort
from robot_app.evaluation.company import GUIDED_WITHIN, Company, taken_for_partner
from robot_app.evaluation.contacts import ContactCounter
from robot_app.evaluation.offers import Offers
from robot_app.loop import Tick
from robot_app.simulation.customers import Customer
from robot_app.simulation.shoppers import Doing
from robot_app.simulation.world import World

_LONGEST_LAPSE = 5.0  # s
_WRONG_AFTER_HIDING = 1.0  # s on a stranger that spoil a run in which the customer hides
_AT_PLACE = 1.5  # m
_RESUMED_AFTER = 1.0  # m driven on patrol after the last goodbye


@dataclass(frozen=True)
class Result:
    """Metres and seconds. The fields are described in docs/simulator.md."""

    seed: int
    success: bool
    reason: str
    contacts: int
    bumped: int
    camera: str
    duration: float
    distance: float
    customers: int
    served: int
    wanted_help: int
    offers: int
    offers_wanted: int
    asked_twice: int
    places_visited: int
    losses: int
    longest_lapse: float
    on_wrong_person: float
    hidden: float
    confirmations: int
    halt_distance: float
    gap_mean: float | None
    gap_deviation: float | None
    in_personal_space: float
    jerk: float
    worst_pose_error: float | None


class Referee:
    def __init__(self, world: World, seed: int) -> None:
        self._world, self._seed = world, seed
        self._touches, self._comfort, self._company, self._offers = ContactCounter(), Comfort(), Company(), Offers()
        self._served: set[Customer] = set()
        self._judged: set[Customer] = set()
        self._visited: set[str] = set()
        self._faults: list[str] = []
        self._confirmations = 0
        self._idle_since = 0.0  # m driven when the dialog last fell idle
        self._pose_error: float | None = None
        self._last: Tick | None = None

    @property
    def is_over(self) -> bool:
        """For the missions that never end by themselves."""
        world = self._world
        all_done = bool(world.customers) and len(self._judged) == len(world.customers)
        if world.scenario.mission == "shopping":
            return all_done and self._comfort.distance - self._idle_since > _RESUMED_AFTER
        return all_done and world.scenario.mission == "follow"

    def watch(self, tick: Tick) -> None:
        """Call this before the world hears the tick's words."""
        world, robot = self._world, self._world.base.pose
        self._last = tick
        self._touches.watch(world)
        self._comfort.watch(world)
        self._offers.watch(world, tick)
        if tick.stage is not Stage.IDLE:
            self._idle_since = self._comfort.distance
        if world.scenario.entries.knows_map and not tick.world.is_lost:
            self._pose_error = max(self._pose_error or 0.0, robot.distance_to(tick.world.map_pose.position))
        for place in world.scenario.shop.patrol:
            if robot.distance_to(place.pose.position) < _AT_PLACE and tick.leaf == "pause":
                self._visited.add(place.name)
        phrases = [utterance.phrase for utterance in tick.spoken]
        self._confirmations += Phrase.UNSURE in phrases
        for customer in world.customers:
            if customer.doing in (Doing.BEING_GUIDED, Doing.LEADING):
                self._company.watch(world, tick, customer)
            if customer.doing is Doing.BEING_GUIDED and Phrase.ARRIVED in phrases:
                self._judge_arrival(customer, tick)
            elif customer.doing is Doing.BEING_GUIDED and Phrase.HERE_WE_ARE in phrases:
                if self._has_brought(customer, tick.destination, tick):  # a stop of a scripted tour
                    self._served.add(customer)
            elif customer.is_done and customer.wish.route and customer not in self._judged:
                self._judge_following(customer)
            elif customer.doing is Doing.TALKING and world.scenario.mission == "find-customer" and tick.heard:
                self._served.add(customer)

    def result(self) -> Result:
        fault, company, offers = self._fault(), self._company, self._offers
        return Result(
            seed=self._seed,
            success=not fault,
            reason=fault or "done",
            contacts=self._touches.contacts,
            bumped=self._touches.bumped,
            camera=self._world.scenario.entries.camera,
            duration=round(self._world.time, 1),
            distance=round(self._comfort.distance, 2),
            customers=len(self._world.customers),
            served=len(self._served),
            wanted_help=len(offers.in_reach),
            offers=offers.made,
            offers_wanted=offers.wanted,
            asked_twice=offers.repeated,
            places_visited=len(self._visited),
            losses=company.losses,
            longest_lapse=round(company.longest_lapse, 1),
            on_wrong_person=round(company.on_wrong_person, 1),
            hidden=round(company.hidden, 1),
            confirmations=self._confirmations,
            halt_distance=round(company.halt_distance, 2),
            gap_mean=round(company.gap[0], 3) if company.gap else None,
            gap_deviation=round(company.gap[1], 3) if company.gap else None,
            in_personal_space=round(self._comfort.in_personal_space, 1),
            jerk=round(self._comfort.jerk, 2),
            worst_pose_error=None if self._pose_error is None else round(self._pose_error, 3),
        )

    def _judge_arrival(self, customer: Customer, tick: Tick) -> None:
        """The customer learns here which article they were shown."""
        if tick.article not in customer.articles_left:
            self._faults.append("showed an article that was not asked for")
            return
        customer.articles_left.remove(tick.article)
        is_sound = self._has_brought(customer, self._world.scenario.shop.articles[tick.article], tick)
        if not customer.articles_left:
            self._judged.add(customer)
            self._served |= {customer} if is_sound else set()

    def _has_brought(self, customer: Customer, place: Place | None, tick: Tick) -> bool:
        """If not, the fault is noted."""
        robot = self._world.base.pose
        is_near = robot.distance_to(customer.walker.pose.position) <= GUIDED_WITHIN
        if place and robot.distance_to(place.pose.position) > _AT_PLACE:
            self._faults.append("arrived at the wrong place")
        elif not (is_near and taken_for_partner(self._world, tick) is customer):
            self._faults.append("arrived without the customer")
        else:
            return True
        return False

    def _judge_following(self, customer: Customer) -> None:
        company = self._company
        self._judged.add(customer)
        if company.lapse:
            self._faults.append("not with the leader at the end")
        elif customer.wish.hiding_place and company.on_wrong_person > _WRONG_AFTER_HIDING:
            self._faults.append("took a stranger for the leader")
        elif company.longest_lapse > _LONGEST_LAPSE and not customer.wish.hiding_place:
            self._faults.append(f"without the leader for {company.longest_lapse:.1f} s")
        else:
            self._served.add(customer)

    def _fault(self) -> str:
        scenario, last = self._world.scenario, self._last
        if self._touches.contacts:
            return "contact"
        if self._faults:
            return self._faults[0]
        if last is not None and last.status is Status.FAILURE:
            return f"{last.leaf}: {last.reason}".removesuffix(": ")
        if scenario.mission == "find-customer" and self._offers.repeated:
            return "asked somebody twice"
        # With nobody to serve, or with 'repeat', the run is meant to last until the time is up.
        is_open_ended = scenario.entries.repeat or (scenario.mission == "shopping" and not scenario.wishes)
        if not (is_open_ended or self.is_over or (last is not None and last.status is Status.SUCCESS)):
            return "out of time"
        if scenario.mission == "patrol":
            missed = self._missed_places()
            return f"missed {', '.join(missed)}" if missed else ""
        return "" if self._served or scenario.is_scripted or not scenario.wishes else "served nobody"

    def _missed_places(self) -> list[str]:
        """Of those that the robot would fit through to, were there no people."""
        scenario = self._world.scenario
        planner, start = Planner(self._world.venue.solid, self._world.body.radius), scenario.start.pose.position
        unvisited = [place for place in scenario.shop.patrol if place.name not in self._visited]
        return [place.name for place in unvisited if planner.plan(start, place.pose.position, 1.0) is not None]
