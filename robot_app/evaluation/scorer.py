"""Scores a simulated run against the ground truth, which the robot never sees."""

from dataclasses import dataclass

from py_trees.common import Status

from behaviours.dialog import DialogStage
from behaviours.navigation.planner import Planner
from behaviours.shop import Place
from behaviours.shop.phrases import Phrase
from robot_app.evaluation.comfort import MOVING_SPEED, ComfortMetrics
from robot_app.evaluation.contacts import ContactCounter
from robot_app.evaluation.offers import OfferMetrics
from robot_app.evaluation.target_metrics import MAX_GUIDING_DISTANCE, TargetMetrics, true_partner
from robot_app.loop import Tick
from robot_app.simulation.customers import SimulatedCustomer
from robot_app.simulation.shoppers import PersonActivity
from robot_app.simulation.world import World

_SERVING_MISSIONS = ("shopping", "day")
_MAX_TIME_LOST = 5.0  # s on end without the leader that fail a run
_MAX_TIME_ON_STRANGER = 1.0  # s on a stranger that fail a run in which the customer hides
_ARRIVAL_DISTANCE = 1.5  # m within which the robot is at a place
_TURNING_SPEED = 0.1  # rad/s above which the robot is not pausing
_REACHABLE_TOLERANCE = 1.0  # m from a patrol place within which a path must end for it to count as reachable
_RESUME_DISTANCE = 1.0  # m driven on patrol after the last goodbye


@dataclass(frozen=True)
class RunResult:
    """One run in metres and seconds: the keys of `sim --json`, described in docs/reference/simulator.md."""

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


class RunScorer:
    """Collects the metrics of one run, and decides whether its mission succeeded."""

    def __init__(self, world: World, seed: int) -> None:
        self._world, self._seed = world, seed
        self._contacts, self._comfort, self._target, self._offers = (
            ContactCounter(),
            ComfortMetrics(),
            TargetMetrics(),
            OfferMetrics(),
        )
        self._served: set[SimulatedCustomer] = set()
        self._finished: set[SimulatedCustomer] = set()
        self._visited: set[str] = set()
        self._failures: list[str] = []
        self._confirmations = 0
        self._distance_at_idle = 0.0  # m driven when the dialog last fell idle
        self._pose_error: float | None = None
        self._last: Tick | None = None

    @property
    def is_over(self) -> bool:
        """Whether a mission that never ends by itself, such as `shopping`, has dealt with every customer."""
        world = self._world
        all_done = bool(world.customers) and len(self._finished) == len(world.customers)
        if world.scenario.mission in _SERVING_MISSIONS:
            return all_done and self._comfort.distance - self._distance_at_idle > _RESUME_DISTANCE
        return all_done and world.scenario.mission == "follow"

    def update(self, tick: Tick) -> None:
        """Add one tick. Call this before the tick's words are delivered to the world."""
        world, robot = self._world, self._world.base.pose
        # A tour's next leg begins in the tick in which the last one ends.
        reached, self._last = (self._last or tick).destination, tick
        self._contacts.update(world)
        self._comfort.update(world)
        self._offers.update(world, tick)
        if tick.stage is not DialogStage.IDLE:
            self._distance_at_idle = self._comfort.distance
        if world.scenario.config.knows_map and not tick.world.is_lost:
            self._pose_error = max(self._pose_error or 0.0, robot.distance_to(tick.world.map_pose.position))
        if tick.destination and tick.destination in world.scenario.shop.patrol and self._stands_at(tick.destination):
            self._visited.add(tick.destination.name)
        phrases = [utterance.phrase for utterance in tick.spoken]
        self._confirmations += Phrase.UNSURE in phrases
        for customer in world.customers:
            if customer.activity in (PersonActivity.BEING_GUIDED, PersonActivity.LEADING):
                self._target.update(world, tick, customer)
            if customer.activity is PersonActivity.BEING_GUIDED and Phrase.ARRIVED in phrases:
                self._score_arrival(customer, tick)
            elif customer.activity is PersonActivity.BEING_GUIDED and Phrase.HERE_WE_ARE in phrases:
                if self._check_arrival(customer, reached or tick.destination, tick):  # a stop of a scripted tour
                    self._served.add(customer)
            elif customer.is_done and customer.goal.route and customer not in self._finished:
                self._score_following(customer)
            elif (
                customer.activity is PersonActivity.TALKING and world.scenario.mission == "find-customer" and tick.heard
            ):
                self._served.add(customer)

    def result(self) -> RunResult:
        """Return the figures and the outcome of the run so far."""
        failure, target, offers = self._failure_reason(), self._target, self._offers
        return RunResult(
            seed=self._seed,
            success=not failure,
            reason=failure or "done",
            contacts=self._contacts.contacts,
            bumped=self._contacts.bumped,
            camera=self._world.scenario.config.camera,
            duration=round(self._world.time, 1),
            distance=round(self._comfort.distance, 2),
            customers=len(self._world.customers),
            served=len(self._served),
            wanted_help=len(offers.in_reach),
            offers=offers.made,
            offers_wanted=offers.wanted,
            asked_twice=offers.repeated,
            places_visited=len(self._visited),
            losses=target.losses,
            longest_lapse=round(target.longest_time_lost, 1),
            on_wrong_person=round(target.time_on_wrong_person, 1),
            hidden=round(target.time_hidden, 1),
            confirmations=self._confirmations,
            halt_distance=round(target.halt_distance, 2),
            gap_mean=round(target.gap[0], 3) if target.gap else None,
            gap_deviation=round(target.gap[1], 3) if target.gap else None,
            in_personal_space=round(self._comfort.in_personal_space, 1),
            jerk=round(self._comfort.jerk, 2),
            worst_pose_error=None if self._pose_error is None else round(self._pose_error, 3),
        )

    def _stands_at(self, place: Place) -> bool:
        base = self._world.base
        is_still = abs(base.twist.linear) < MOVING_SPEED and abs(base.twist.angular) < _TURNING_SPEED
        return is_still and base.pose.distance_to(place.pose.position) < _ARRIVAL_DISTANCE

    def _score_arrival(self, customer: SimulatedCustomer, tick: Tick) -> None:
        """Check an arrival at an article, and take that article off the customer's list."""
        if tick.article not in customer.articles_left:
            self._failures.append("showed an article that was not asked for")
            return
        customer.articles_left.remove(tick.article)
        is_correct = self._check_arrival(customer, self._world.scenario.shop.destination(tick.article), tick)
        if not customer.articles_left:
            self._finished.add(customer)
            self._served |= {customer} if is_correct else set()

    def _check_arrival(self, customer: SimulatedCustomer, place: Place | None, tick: Tick) -> bool:
        """Return whether the robot is at `place` with the customer. If it is not, record the failure."""
        robot = self._world.base.pose
        is_near = robot.distance_to(customer.walker.pose.position) <= MAX_GUIDING_DISTANCE
        if place and robot.distance_to(place.pose.position) > _ARRIVAL_DISTANCE:
            self._failures.append("arrived at the wrong place")
        elif not (is_near and true_partner(self._world, tick) is customer):
            self._failures.append("arrived without the customer")
        else:
            return True
        return False

    def _score_following(self, customer: SimulatedCustomer) -> None:
        target = self._target
        self._finished.add(customer)
        if target.time_lost:
            self._failures.append("not with the leader at the end")
        elif customer.goal.hiding_place and target.time_on_wrong_person > _MAX_TIME_ON_STRANGER:
            self._failures.append("took a stranger for the leader")
        elif target.longest_time_lost > _MAX_TIME_LOST and not customer.goal.hiding_place:
            self._failures.append(f"without the leader for {target.longest_time_lost:.1f} s")
        else:
            self._served.add(customer)

    def _failure_reason(self) -> str:
        """Return why the run has failed, or an empty string if it has succeeded."""
        scenario, last = self._world.scenario, self._last
        if self._contacts.contacts:
            return "contact"
        if self._failures:
            return self._failures[0]
        if last is not None and last.status is Status.FAILURE:
            return f"{last.leaf}: {last.reason}".removesuffix(": ")
        if scenario.mission == "find-customer" and self._offers.repeated:
            return "asked somebody twice"
        # Such a run is meant to last until the time is up. Shopping must serve everybody first, even with 'repeat'.
        is_open_ended = not scenario.customer_goals if scenario.mission in _SERVING_MISSIONS else scenario.config.repeat
        if not (is_open_ended or self.is_over or (last is not None and last.status is Status.SUCCESS)):
            return "out of time"
        if scenario.mission == "dock" and not self._world.battery.is_charging:
            return "not charging"
        if scenario.mission == "patrol":
            missed = self._missed_places()
            return f"missed {', '.join(missed)}" if missed else ""
        return "" if self._served or scenario.has_custom_mission or not scenario.customer_goals else "served nobody"

    def _missed_places(self) -> list[str]:
        """Return the unvisited patrol places that the robot could have reached, were there no people."""
        scenario = self._world.scenario
        planner, start = Planner(self._world.true_map.solid, self._world.body.radius), scenario.start.pose.position
        unvisited = [place for place in scenario.shop.patrol if place.name not in self._visited]
        return [
            place.name
            for place in unvisited
            if planner.plan(start, place.pose.position, _REACHABLE_TOLERANCE) is not None
        ]
