"""Leaves that keep a guide with its customer."""

import math

from py_trees.common import Status

from behaviours.blackboard import DESTINATION, LAST_SIGHTING
from behaviours.leaf import Leaf
from behaviours.leaves.partner_leaf import PartnerLeaf
from behaviours.navigation.tour import short_order
from behaviours.phrases import Phrase

_RESUME_MARGIN = 0.3  # m nearer than the waiting distance, so that a guide does not stop and start
_TURN_AFTER = 2.0  # s
_ASK_AFTER = 10.0  # s out of sight, after which it asks for a touch on its screen
_GO_BACK_AFTER, _LOOK_FROM = 6.0, 1.2  # s out of sight, as behind somebody else, and m from the spot
_START_UP = 1.0  # s in which every sensor has reported


class SensesBehind(Leaf):
    def __init__(self) -> None:
        super().__init__("senses behind?")

    def update(self) -> Status:
        if self.world.has_sonar or self.world.laser_covers(math.pi):
            return self.success()
        if self.elapsed < _START_UP:
            return self.running("waiting for the sensors")
        return self.failure("no laser or sonar looks behind the robot, so it could not tell whether anybody follows")


class ChooseNextArticle(Leaf):
    """The first of a short tour of all the articles that are left."""

    def __init__(self) -> None:
        super().__init__("choose next article")

    def update(self) -> Status:
        dialog, articles = self.context.dialog, self.context.shop.articles
        if not dialog.wanted:
            return self.failure("none is left")
        stops = [articles[article].pose.position for article in dialog.wanted]
        first = short_order(self.context.planner, self.world.map_pose.position, stops)[0]
        article = dialog.article = dialog.wanted[first]
        self.board[DESTINATION] = articles[article]
        return self.success(article)


class TickArticleOff(Leaf):
    def __init__(self) -> None:
        super().__init__("tick the article off")

    def update(self) -> Status:
        dialog = self.context.dialog
        dialog.wanted = [article for article in dialog.wanted if article != dialog.article]
        return self.success()


class AllArticlesShown(Leaf):
    def __init__(self) -> None:
        super().__init__("all shown?")

    def update(self) -> Status:
        left = len(self.context.dialog.wanted)
        return self.failure(f"{left} to go") if left else self.success()


class PartnerIsNear(PartnerLeaf):
    def __init__(self) -> None:
        super().__init__("partner near?")

    def update(self) -> Status:
        partner = self.partner()
        if partner is None:
            return self.failure("out of sight")
        gap = self.world.robot.distance_to(partner.position)
        return (self.success if gap < self.settings.guide_wait_distance else self.failure)(f"{gap:.1f} m")


class WaitForPartner(PartnerLeaf):
    """Stands, and after a moment turns round and calls. If they stay out of sight, it goes back to look."""

    def __init__(self) -> None:
        super().__init__("wait for them")

    def initialise(self) -> None:
        super().initialise()
        self._route, self._seen_at = self.new_route(), self.world.time

    def update(self) -> Status:
        robot, partner = self.world.robot, self.partner()
        gap = robot.distance_to(partner.position) if partner else math.inf
        if gap < self.settings.guide_wait_distance - _RESUME_MARGIN:
            return self.success()
        if self.elapsed > self.settings.guide_patience:
            return self.failure("the customer did not come back")
        self.call_out(Phrase.UNSURE if partner is None and self.elapsed > _ASK_AFTER else Phrase.WAITING)
        maybe = self.world.maybe_partner
        self._seen_at = self.world.time if partner else self._seen_at
        if self.world.time - self._seen_at > _GO_BACK_AFTER and self._goes_back():
            return self.running("going back to where they were")
        is_blind = partner is None and not self.world.laser_covers(math.pi)  # then its front sensors must find them
        if (is_blind or self.elapsed > _TURN_AFTER) and (sighting := maybe or self.board[LAST_SIGHTING]):
            self.turn_by(robot.bearing_to(sighting.position))
        return self.running(f"{gap:.1f} m behind" if partner else "not sure who is who" if maybe else "out of sight")

    def _goes_back(self) -> bool:
        sighting = self.board[LAST_SIGHTING]
        if sighting is None or self.world.robot.distance_to(sighting.position) < _LOOK_FROM:
            return False
        path = self._route.towards(self.world, sighting.position, (_LOOK_FROM - 0.3,), is_person=True)
        if path is not None:
            self.drive_along(path, self.settings.cruise_speed / 2)
        return path is not None
