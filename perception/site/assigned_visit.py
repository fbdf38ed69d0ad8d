"""Ties a robot's visit to the customer whom the fleet sent it to."""

from perception.site.updates import FleetGuidance
from perception.user_model.person import Engagement, Role


class AssignedVisit:
    """Tells whether the site decides who the partner is, and lets each assignment serve for one visit only.

    The site decides from the start of a visit to the fleet's customer. The robot's own user model takes over for good
    when somebody touches the screen, guiding or following begins, or the robot is cut off.
    """

    def __init__(self) -> None:
        self._start: float | None = None  # of the present visit
        self._assigned: int | None = None  # the site's id of the last customer that it named
        self._served: int | None = None  # the same, once that visit is over
        self.is_led_by_site = False

    def update(self, engagement: Engagement | None, is_touched: bool, guidance: FleetGuidance) -> None:
        """Call it at the start of each tick, with the guidance that the mission had in the last one."""
        start = engagement.since if engagement else None
        if start != self._start:
            self._served = self._assigned if engagement is None else None
            self._start, self.is_led_by_site = start, engagement is not None and engagement.person == guidance.customer
        if engagement and (is_touched or engagement.role is not Role.TALKING or not guidance.is_directed):
            self.is_led_by_site = False

    def is_open(self, assigned: int | None) -> bool:
        """Whether the customer with this id on the site is still to be served. Call it at each tick.

        The server goes on naming a customer until it has heard that the visit is over.
        """
        self._assigned = assigned
        if assigned != self._served:
            self._served = None
        return self._served is None
