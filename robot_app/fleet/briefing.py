"""What each robot is told of the people and the other robots."""

from collections.abc import Sequence

import numpy as np

from hardware.geometry import as_points, distances
from perception.site.news import Claim, SiteTrack
from perception.trackers.protocol import Track
from robot_app.fleet.customers import Customers
from robot_app.fleet.messages import MOST_TRACKS
from robot_app.fleet.roster import Colleague


class Briefing:
    """For one moment."""

    def __init__(self, entities: Sequence[Track], people: Sequence[Track], customers: Customers) -> None:
        """Entities that are not among the `people` are robots."""
        claims = {track.id: Claim.ROBOT for track in entities} | {track.id: Claim.OPEN for track in people}
        self._customers = customers
        self.tracks: list[SiteTrack] = []  # to the millimetre, as a robot that has no customer is told of them
        for customer in customers:
            claim = Claim.TAKEN if customer.robot or customer.was_offered else Claim.OPEN
            if customer.id not in claims:
                self.tracks.append(SiteTrack(customer.id, customer.position, claim=claim, seen=False))
            elif claims[customer.id] is Claim.OPEN:
                claims[customer.id] = claim
        rows = np.array([(*track.position, *track.velocity) for track in entities]).round(3).tolist()
        self.tracks += [
            SiteTrack(track.id, (x, y), (vx, vy), claims[track.id], track.seen)
            for track, (x, y, vx, vy) in zip(entities, rows, strict=True)
        ]
        self._places = as_points([track.position for track in self.tracks])

    def tracks_for(self, robot: Colleague, reach: float) -> tuple[SiteTrack, ...]:
        """Its customer, and then the nearest."""
        customer, pose = self._customers.of(robot.name), robot.pose
        own = [track._replace(claim=Claim.YOURS) for track in self.tracks if customer and track.id == customer.id]
        # With a wrong heading the robot would put the people where nobody is, and wait for them to leave its way.
        gaps = distances(self._places, pose.position) if pose and robot.knows_its_heading else np.empty(0)
        near = (self.tracks[row] for row in gaps.argsort()[: (gaps < reach).sum()].tolist())
        left_out = robot.model.entity, customer.id if customer else None
        return tuple([*own, *(track for track in near if track.id not in left_out)][:MOST_TRACKS])
