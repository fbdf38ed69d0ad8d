"""Leaves that drive to places on the map."""

from py_trees.common import Status

from behaviours.blackboard import DESTINATION, PATROL_STOPS
from behaviours.leaf import Leaf
from behaviours.navigation.route import Progress, Route

_TAKEN_SPOT_DISTANCE, _TAKEN_SPOT_PATIENCE = 1.3, 3.0  # m and s


class GoToDestination(Leaf):
    def __init__(self, name: str = "go there") -> None:
        super().__init__(name)

    def initialise(self) -> None:
        super().initialise()
        self._route = Route(self.context.planner, self.context.body.radius)
        self._progress = Progress(self.world.time)

    def update(self) -> Status:
        world, place = self.world, self.board[DESTINATION]
        if place is None:
            return self.failure("no destination")
        goal = world.odometry_frame.point_to_local(place.pose.position)
        distance, stalled = world.robot.distance_to(goal), self._progress.stalled_for(world)
        if distance < self.settings.arrival_distance:
            return self.success(f"at {place.name}")
        if distance < _TAKEN_SPOT_DISTANCE and stalled > _TAKEN_SPOT_PATIENCE:
            return self.success(f"beside {place.name}; the spot is taken")
        if stalled > self.settings.blocked_patience:
            return self.failure(f"the way to {place.name} is blocked")
        path = self._route.towards(world, goal, tolerances=(0.15, 1.0))
        if path is None:
            return self.running(f"waiting for a way to {place.name}")
        self.drive_along(path, self.top_speed())
        return self.running(f"{distance:.1f} m to {place.name}")

    def top_speed(self) -> float:
        return self.settings.cruise_speed


class LeadToDestination(GoToDestination):
    """Slows down as the partner drops back."""

    def __init__(self) -> None:
        super().__init__("lead the way")

    def top_speed(self) -> float:
        partner = self.world.partner
        gap = self.world.robot.distance_to(partner.position) if partner else self.settings.guide_wait_distance
        return self.settings.guide_speed * min(1.0, max(0.3, 0.3 + self.settings.guide_wait_distance - gap))


class Pause(Leaf):
    def __init__(self, seconds: float) -> None:
        super().__init__(f"pause {seconds:g} s", seconds=seconds)
        self._seconds = seconds

    def update(self) -> Status:
        return self.success() if self.elapsed >= self._seconds else self.running("standing")


class ChoosePatrolStop(Leaf):
    """The count of stops is on the blackboard, so an interrupted patrol resumes where it was."""

    def __init__(self) -> None:
        super().__init__("choose next stop")

    def update(self) -> Status:
        stops = self.context.shop.patrol
        if not stops:
            return self.failure("the shop has no patrol")
        place = self.board[DESTINATION] = stops[self.board[PATROL_STOPS] % len(stops)]
        return self.success(place.name)


class CountPatrolStop(Leaf):
    def __init__(self) -> None:
        super().__init__("tick it off")

    def update(self) -> Status:
        self.board[PATROL_STOPS] += 1
        return self.success(f"{self.board[PATROL_STOPS]} so far")


class RoundsAreDone(Leaf):
    def __init__(self, rounds: int) -> None:
        super().__init__("rounds done?", rounds=rounds)
        self._rounds = rounds

    def update(self) -> Status:
        done, due = self.board[PATROL_STOPS], self._rounds * len(self.context.shop.patrol)
        return self.success() if done >= due > 0 else self.failure(f"{done} of {due} stops")
