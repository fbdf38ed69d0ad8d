"""Holds a restarted robot until it knows where it is, and tells the operator how that went."""

import math

from behaviours.core.blackboard import Notice
from behaviours.core.context import NodeContext
from hardware.geometry import wrap_angle
from perception.localisation.pose_check import MAX_RUN_ON, PoseGuess
from perception.snapshot import Snapshot
from robot_app.loop.saved_state import SavedState, map_fingerprint

HOLD_REASON = "checking its pose after a restart"
_TOPIC = "restart"
_CALL_AFTER = 20.0  # s of searching; on a large map one sweep of the search takes 12 s
_SAME_POSITION = 0.3  # m
_SAME_HEADING = 0.25  # rad


class RestartCheck:
    """Follows the localiser's check of the saved pose. While it `is_holding`, the mission must not run."""

    def __init__(self, saved: SavedState, context: NodeContext, is_start_given: bool, can_check: bool) -> None:
        """`can_check` is whether scans are matched with the map."""
        self._context, grid = context, context.shop.grid
        self.is_holding = grid is not None and not is_start_given
        self._began: float | None = None
        unused = ""
        if saved.pose and is_start_given:
            unused = "the start was given"
        elif saved.pose and saved.map_id != map_fingerprint(grid):
            unused = "it is on another map" if grid else "this run has no map"
        elif saved.pose and not can_check:
            unused = "'localisation.by_scans' is off, so it cannot be checked"
        self.guess = PoseGuess(saved.pose, saved.velocity) if saved.pose and not unused else None
        self._untold = [saved.problem, unused and f"The saved pose is not used: {unused}."]
        if saved.is_stopped:
            self._untold.append("The emergency stop is still on after the restart.")
        elif saved.is_paused:
            self._untold.append("An operator had halted the mission before the restart, so it begins paused.")

    def guesses(self, is_charging: bool | None) -> list[PoseGuess]:
        """The saved pose, and the charger's if the robot is charging: somebody may have carried it there."""
        shop = self._context.shop
        charger = (shop.charger or shop.home) if is_charging else None
        return [*filter(None, [self.guess]), *([PoseGuess(charger.pose)] if charger else [])]

    def release(self) -> None:
        """Ends the hold, for an operator who starts a mission. It then runs as that of any lost robot does."""
        self.is_holding = False

    def update(self, world: Snapshot) -> tuple[Notice, ...]:
        """Ends the hold once the pose is known, or calls for help. Returns what to report."""
        calls, texts, self._untold = self._context.help_calls, self._untold, []
        self._began = world.time if self._began is None else self._began
        if not world.is_lost:
            calls.clear(_TOPIC)
            texts.append(self._finding(world) if self.is_holding else "")
            self.is_holding = False
        elif self.is_holding and world.time - self._began > _CALL_AFTER:
            cause = "its scans do not confirm the saved pose" if self.guess else "it has no saved pose to go by"
            advice = "Set its pose in the console."
            calls.call(_TOPIC, f"After a restart the robot does not know where it is: {cause}. {advice}")
        return tuple(Notice(text, world.map_pose.position) for text in texts if text)

    def _finding(self, world: Snapshot) -> str:
        pose, near = world.map_pose, f"near {self._context.help_calls.place}"
        if world.pose_resets:
            return f"The pose was set by hand, {near}."
        if self.guess is None:
            return f"The robot has found itself on the map, {near}."
        saved, (linear, angular) = self.guess
        shift, turn = saved.distance_to(pose.position), abs(wrap_angle(pose.theta - saved.theta))
        if shift < _SAME_POSITION + MAX_RUN_ON * abs(linear) and turn < _SAME_HEADING + MAX_RUN_ON * abs(angular):
            return f"The scans confirm the saved pose, {near}."
        by = f"{shift:.1f} m and {math.degrees(turn):.0f}°"
        if linear or angular:  # it may have turned or sped up after the pose was saved
            return f"The robot was driving when its pose was saved. It has found itself {by} from there, {near}."
        return f"The robot was moved by {by} while it was off. It has found itself on the map, {near}."
