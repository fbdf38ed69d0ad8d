"""The control loop: sense, perceive, take orders, tick the tree, guard, drive."""

from collections.abc import Callable, Generator, Mapping
from concurrent.futures import Future
from time import perf_counter, time

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from behaviours.core.blackboard import (
    BERTH,
    DAY,
    DESTINATION,
    ENGAGEMENT,
    IS_TOUCHED,
    LAST_COMMAND,
    NOTICES,
    PATH,
    TIME_OF_DAY,
    WAITING_SPOTS,
    Blackboard,
    Notice,
)
from behaviours.core.context import NodeContext
from behaviours.dialog import Dialog, Intent, Reply
from behaviours.shop import Shop
from behaviours.shop.opening_hours import LocalTime
from hardware.common.errors import InputError
from hardware.geometry import STOP, Pose
from hardware.health import OUTAGES
from hardware.safety.guard import Base, Guard
from missions.executive.dead_man import is_teleoperated
from missions.executive.mission_control import MissionControl
from missions.executive.modes import Mode
from missions.executive.orders import EmergencyStop, Order, PauseMission, ResetStop, SetPose
from missions.executive.supervisor import Supervisor
from missions.mission import Mission
from perception.pipeline import Perception
from perception.snapshot import Snapshot
from robot_app.config.robot_settings import RobotSettings
from robot_app.loop.inbox import STOP_ORDERS, Inbox, NewArticles
from robot_app.loop.motion_stage import MotionStage
from robot_app.loop.reduction import FULL_WORK, Reduction
from robot_app.loop.restart import HOLD_REASON, RestartCheck
from robot_app.loop.saved_state import SavedState, map_fingerprint
from robot_app.loop.tick import Input, InputSource, Tick


class Robot:
    """Perception, a mission's behaviour tree and the guard, run once for each input.

    `order`, `hear` and `touch` may be called from any thread. All else belongs to the thread that runs the loop.
    """

    def __init__(
        self,
        mission: Mission | Behaviour | None,
        base: Base,
        settings: RobotSettings,
        shop: Shop,
        start: Pose | None = None,
        seed: int = 0,
        *,
        parameters: Mapping[str, object] | None = None,
        stays_on: bool = False,
        saved: SavedState | None = None,
        unattended: bool = False,
    ) -> None:
        """Without a `start` the robot first finds itself on the shop's map.

        One that `stays_on`, or has no mission to begin with, idles between missions until its input ends. With a
        `saved` state it stands until it knows its pose. An `unattended` one calls for help when it cannot work.
        """
        self._perception = Perception(settings, shop.grid, start, seed)
        self._guard = Guard(base, settings.body, settings.guard)
        self._context = NodeContext.create(shop, settings.body, settings.missions)
        self._supervisor = Supervisor(self._context.help_calls) if unattended else None
        self._control = MissionControl(self._context, self._supervisor)
        self._stays_on = stays_on or mission is None
        self._inbox, self._reduction = Inbox(), FULL_WORK
        self._motion = MotionStage(self._guard, self._context, self._inbox)
        self.settings, self.start, self.seed = settings, start, seed
        if mission is not None:
            first = mission if isinstance(mission, Mission) else Mission(mission.name, lambda: mission)
            self.add_mission(first)
            self._control.start(first, parameters)
        self._first_mission = self._control.mission
        self._restart = self._restore(saved) if saved else None
        self._world: Snapshot | None = None  # of the last tick
        self._command = STOP  # the same
        # Given the answer to each emergency stop, in the caller's thread. The caller gets what it returns.
        self.save_stop: Callable[[Future[str]], Future[str]] = lambda answer: answer

    @property
    def tree(self) -> Behaviour:
        """The tree of the current mission, or of the last one. Each start builds a new tree."""
        return self._control.tree

    @property
    def shop(self) -> Shop:
        """The shop, including places that were named during this run."""
        return self._context.shop

    @property
    def mission_time(self) -> float:
        """Seconds for which the present mission, or the last one, has run."""
        return self._control.duration

    @property
    def board(self) -> Blackboard:
        """This robot's blackboard."""
        return self._context.board

    @property
    def dialog(self) -> Dialog:
        """The conversation with the current customer."""
        return self._context.dialog

    @property
    def missions(self) -> Mapping[str, Mission]:
        """The missions that a Start order may name."""
        return self._control.missions

    def add_mission(self, mission: Mission) -> None:
        """Makes a mission available to Start orders, replacing any of the same name."""
        self._control.missions = {**self.missions, mission.name: mission}

    def order(self, order: Order) -> Future[str]:
        """Queues an order for the next tick. The future gives '' if it was carried out, or else why not.

        An emergency stop, a pause and a cancel also stop the wheels at once.
        """
        with self._inbox.lock:
            if not self._inbox.is_closed:  # after which the base may be gone
                self._stop_at_once(order)
            answer = self._inbox.order(order)
        return self.save_stop(answer) if isinstance(order, EmergencyStop) else answer

    def saved_state(self) -> SavedState:
        """What another robot needs as `saved`, to carry on from the last tick."""
        control, calls, world, restart = self._control, self._context.help_calls, self._world, self._restart
        pose, velocity = None, STOP
        if world and self.shop.grid and not world.is_lost:
            pose, velocity = world.map_pose, self._command
        elif restart and restart.is_holding and restart.guess:  # it has not moved, so the next start may try again
            pose, velocity = restart.guess
        is_driven = control.mission not in (None, self._first_mission) and is_teleoperated(control.tree)
        is_stopped, is_paused = control.mode is Mode.STOPPED, control.is_halted_by_operator or is_driven
        map_id = map_fingerprint(self.shop.grid)
        state = SavedState(pose, velocity, map_id, is_stopped, is_paused, calls.open, calls.last_number)
        return state._replace(waiting_spots=self.board[WAITING_SPOTS])

    def hear(self, reply: Reply) -> None:
        """Queues a customer's reply for the next tick. A request is searched for here, in the caller's thread."""
        if reply.intent is Intent.ARTICLE and not reply.found:
            reply = reply._replace(found=self.shop.search.find_all(reply.words))
        self._inbox.hear(reply)

    def touch(self) -> None:
        """Reports that somebody has touched the screen."""
        self._inbox.touch()

    def offer_articles(self, offer: NewArticles) -> None:
        """Has a tick take up a changed list: the first in which no customer is being shown an article that goes."""
        self._inbox.new_articles = offer

    def withdraw_articles(self) -> bool:
        """Takes the last offer back. Returns False if that is too late."""
        with self._inbox.lock:
            offer, self._inbox.new_articles = self._inbox.new_articles, None
        return offer is not None

    def run(self, source: InputSource) -> Generator[Tick, None, None]:
        """Tick until the mission or the input ends. However the run ends, the wheels are told to stop."""
        try:
            for given in source.inputs(self._perception.surroundings):
                tick = self._tick(given)
                yield tick
                if tick.mission is None and not self._stays_on:
                    return
        finally:
            self._guard.stop()
            self._inbox.close()
            self._control.cancel("the run ended")
            self._context.board.close()

    def _tick(self, given: Input) -> Tick:
        began, board, dialog, control = perf_counter(), self.board, self.dialog, self._control
        given, answers = self._inbox.add_pending(self._with_local_time(self._change_articles(given)))
        if self._restart and self._world is None:
            self._perception.check_guesses(self._restart.guesses(given.sensed.is_charging))
        world = self._world = self._perception.update(given.sensed, board[ENGAGEMENT])
        self._context.help_calls.update(world, self.shop)
        refusals = [self._execute(order, world) for order in given.orders]
        for answer, refusal in zip(answers, refusals[len(refusals) - len(answers) :], strict=True):
            answer.set_result(refusal)
        board[TIME_OF_DAY], board[IS_TOUCHED] = given.time_of_day or 0.0, given.sensed.is_touched
        board[DAY], board[BERTH] = given.day, None
        heard = tuple(dialog.handle_reply(reply) for reply in given.replies)
        language = dialog.language.code  # a goodbye is in it, though the conversation ends in the same tick
        had_mission = control.mission is not None
        notices = self._restart.update(world) if self._restart else ()
        notices = (*notices, *self._reduce_work(given.reduction, world))
        is_holding = self._restart is not None and self._restart.is_holding
        if self._supervisor:
            self._supervisor.update(world.time, world.is_lost and not is_holding, given.faults, control.mode)
        control.tick(world, may_run=not (given.faults & OUTAGES or is_holding))
        board[NOTICES] = (*notices, *board[NOTICES])
        given, guard_reason = self._motion.drive(given, world, control.is_leaving_zone)
        self._command = board[LAST_COMMAND]
        leaf = control.leaf
        return Tick(
            world,
            Status.RUNNING if control.mission else control.result if had_mission else Status.INVALID,
            leaf.name if had_mission else "idle",
            leaf.feedback_message if had_mission else "",
            board[LAST_COMMAND],
            guard_reason or (HOLD_REASON if is_holding else ""),
            heard,
            dialog.take_utterances(),
            dialog.state,
            dialog.article,
            board[ENGAGEMENT],
            board[DESTINATION],
            given,
            tuple((order, refusal) for order, refusal in zip(given.orders, refusals, strict=True) if refusal),
            control.mode,
            control.mission,
            control.take_outcomes(),
            board[NOTICES],
            perf_counter() - began,
            board[PATH],
            language,
            control.staff_calls.open,
            self._context.help_calls.open,
            control.help_events,
        )

    def _restore(self, saved: SavedState) -> RestartCheck:
        self._context.help_calls.restore(saved.help_calls, saved.last_call)
        if saved.map_id == map_fingerprint(self.shop.grid):
            self.board[WAITING_SPOTS] = saved.waiting_spots
        if self._supervisor and self._control.mission:
            self._supervisor.mission_started()
        if saved.is_paused and self._control.mission:
            self._control.execute(PauseMission(), Snapshot())
        if saved.is_stopped:
            self._guard.emergency_stop()
            self._control.execute(EmergencyStop(), Snapshot())
        return RestartCheck(saved, self._context, self.start is not None, self.settings.localisation.by_scans)

    def _change_articles(self, given: Input) -> Input:
        """Applies a recorded change of the article list, or else adds the one that is offered to the input."""
        if given.article_change:
            shop = given.article_change.applied_to(self.shop)
        else:
            with self._inbox.lock:
                offer, wanted = self._inbox.new_articles, (*self.dialog.remaining_articles, self.dialog.article)
                if not offer or offer.old is not self.shop or not all(map(offer.new.destination, filter(None, wanted))):
                    return given
                self._inbox.new_articles = None
            shop, given = offer.new, given._replace(article_change=offer.change)
        self._context.shop = shop
        self.dialog.set_shop(shop)
        return given

    def _with_local_time(self, given: Input) -> Input:
        if given.time_of_day is not None:
            return given
        day, time_of_day = LocalTime.at(time(), self.shop.time_zone)
        return given._replace(day=day, time_of_day=time_of_day)

    def _reduce_work(self, reduction: Reduction, world: Snapshot) -> tuple[Notice, ...]:
        """Hands the cuts to the controller. Returns what the operator is told of a change."""
        before, self._reduction, controller = self._reduction, reduction, self._context.controller
        controller.sample_share, controller.speed_limit = reduction.sample_share, reduction.speed_limit
        return () if reduction == before else (Notice(reduction.announcement(before), world.map_pose.position),)

    def _execute(self, order: Order, world: Snapshot) -> str:
        """Returns the reason for a refusal."""
        self._stop_at_once(order)
        if isinstance(order, ResetStop):
            self._guard.reset()
        tree = self.tree
        try:
            if isinstance(order, SetPose):
                self._perception.set_pose(order.pose)
            self._control.execute(order, world)
        except InputError as refusal:
            return str(refusal)
        if self._restart and self.tree is not tree:
            self._restart.release()
        return ""

    def _stop_at_once(self, order: Order) -> None:
        if isinstance(order, EmergencyStop):
            self._guard.emergency_stop()
        elif isinstance(order, STOP_ORDERS):
            self._guard.stop()
