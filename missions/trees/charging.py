"""Go to the charger, charge, and leave it."""

from py_trees.behaviour import Behaviour

from behaviours.control.composites import at_best, first_of, in_order, or_else, then_fail
from behaviours.control.decorators import RetryUntilSuccessful
from behaviours.control.escalation import CallForHelpOnFailure
from behaviours.leaves.charging import WaitForCharge
from behaviours.leaves.conversation import SayPhrase
from behaviours.leaves.destination import Pause
from behaviours.leaves.docking import DriveOntoCharger, GoToCharger, IsCharging, Undock
from behaviours.leaves.partner_selection import ReleasePartner
from behaviours.leaves.patrol import NeedsCharging
from behaviours.shop.phrases import Phrase

_PAUSE = 30  # s between two rounds of attempts


def dock(attempts: int = 3) -> Behaviour:
    """Drive onto the charger. When the last attempt has failed, call for help and fail."""
    attempt = or_else("attempt", IsCharging(), in_order("drive on", Undock(), GoToCharger(), DriveOntoCharger()))
    attempts_in_turn = RetryUntilSuccessful(attempts).around(attempt)
    return CallForHelpOnFailure("The robot cannot get to charge", "dock").around(attempts_in_turn)


def charge(wait: Behaviour) -> Behaviour:
    """Dock and `wait` there. After a failure of either, pause and try again, for as long as it takes."""
    pause = then_fail(first_of("pause", IsCharging(), Pause(_PAUSE)))
    return RetryUntilSuccessful(-1, name="keep trying").around(or_else("charge", in_order("on", dock(), wait), pause))


def recharge_when_low() -> Behaviour:
    """On a low battery, go and charge. Then, or if the robot just stands on its charger, leave it.

    It always ends in failure, so that a fallback goes on to its next child.
    """
    announce = SayPhrase(Phrase.BATTERY_LOW)
    when_low = in_order("when low", NeedsCharging(), ReleasePartner(), announce, charge(WaitForCharge()))
    leave = CallForHelpOnFailure("The robot cannot set off", "undock").around(Undock())
    return then_fail(in_order("recharge", at_best(when_low), leave))
