"""What the robot leaves out on a computer that is too slow."""

import math
from typing import NamedTuple

from hardware.geometry import Twist


class Reduction(NamedTuple):
    """The cuts that hold for one tick. They are part of its input, so a replay on any computer makes the same ones."""

    level: int = 0  # 0 is full work; from 1 on there are no ticks between a slow laser's scans
    sample_share: float = 1.0  # of the controller's manoeuvres
    picture_share: float = 1.0  # of the time for which each camera's vision may work
    speed_limit: float = math.inf  # m/s
    grace: float = 0.0  # s by which a command within that limit may outlast its deadline

    @property
    def summary(self) -> str:
        """The cuts in words."""
        cuts = ["fewer manoeuvres"] if self.sample_share < 1 else []
        cuts += ["fewer pictures"] if self.picture_share < 1 else []
        cuts += [f"at most {self.speed_limit:.2f} m/s"] if self.speed_limit < math.inf else []
        return ", ".join(cuts)

    def announcement(self, before: "Reduction") -> str:
        """What the operator is told when this takes the place of `before`."""
        if not self.level:
            return "The computer keeps up again, and the robot is back at full work."
        cause = "is too slow, so the robot does less" if self.level > before.level else "has more room, but not enough"
        return f"The computer {cause} (level {self.level}): {self.summary}."

    def restrict(self, request: Twist | None) -> tuple[Twist | None, str]:
        """The request within the speed limit and on the same arc, and why it is less, if it is."""
        if request is None or not self.speed_limit < abs(request.linear) < math.inf:
            return request, ""
        turn_rate = request.angular * self.speed_limit / abs(request.linear)
        return Twist(math.copysign(self.speed_limit, request.linear), turn_rate), "slowed for a slow computer"


FULL_WORK = Reduction()
