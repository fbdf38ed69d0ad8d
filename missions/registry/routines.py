"""The missions, and their most useful parts, as single nodes."""

from py_trees.behaviour import Behaviour
from typing_extensions import override

from behaviours.control.composites import at_best, first_of, in_order, only_while
from behaviours.core.node import Need, Routine
from behaviours.core.ports import In, port
from behaviours.dialog import DialogStage
from behaviours.leaves.conversation import CustomerHasFinished, DialogIs, EnterStage, SayPhrase
from behaviours.leaves.destination import FACE_MEANING, GoToDestination
from behaviours.leaves.front_selection import WaitForPerson
from behaviours.leaves.guide import SensesBehind
from behaviours.leaves.partner_selection import ExpectPartner
from behaviours.leaves.patrol import ChooseHome, ChoosePlace
from behaviours.shop import Place
from behaviours.shop.phrases import Phrase
from missions.trees.charging import dock, recharge_when_low
from missions.trees.day import day, look_for_customers, rest_while_closed
from missions.trees.find_customer import find_customer, meet_customer
from missions.trees.follow_person import follow_partner
from missions.trees.guide_user import guide_user, lead_partner
from missions.trees.patrol import patrol
from missions.trees.shopping import serve_customer, shopping
from perception.user_model.person import Role


class Patrol(Routine):
    """Visits the shop's patrol places in order, skips what it cannot reach, and recharges when it must."""

    rounds: In[int | None] = port("How many rounds; by default patrol_rounds.", default=None, ge=1)

    @override
    def steps(self) -> Behaviour:
        return patrol(self.given("rounds"))


class FindCustomer(Routine):
    """Patrols until somebody accepts an offer of help. They are then the partner."""

    @override
    def steps(self) -> Behaviour:
        return find_customer()


class Guide(Routine):
    """Asks the partner, or else the person in front, for articles, and leads them to each."""

    @override
    def steps(self) -> Behaviour:
        return guide_user()


class Follow(Routine):
    """Follows the partner, or else the person in front, until they press 'finish'. Fails if it loses them."""

    @override
    def steps(self) -> Behaviour:
        stay = first_of("until they finish", CustomerHasFinished(), follow_partner())
        return in_order("follow somebody", WaitForPerson(), EnterStage(DialogStage.FOLLOWING), stay)


class Shopping(Routine):
    """Finds customers, and guides or follows them as they ask, for ever."""

    @override
    def steps(self) -> Behaviour:
        return shopping()


class Day(Routine):
    """Serves customers in the opening hours, charges, and calls for help when it is stuck or lost, for ever."""

    @override
    def steps(self) -> Behaviour:
        return day()


class MeetCustomer(Routine):
    """Approaches somebody who seems to want help, and offers it. Fails if nobody does, or they decline."""

    @override
    def steps(self) -> Behaviour:
        return meet_customer()


class ServeCustomer(Routine):
    """Takes the partner's request, and guides or follows them. It apologises for a failure, and always succeeds."""

    @override
    def steps(self) -> Behaviour:
        return serve_customer()


class LookForCustomers(Routine):
    """Drives for ever to where customers have waited, and to what it has not seen for long. Calls for help if stuck."""

    @override
    def steps(self) -> Behaviour:
        return look_for_customers()


class RestWhileClosed(Routine):
    """Outside the opening hours, lets the partner go, docks and stays there. Succeeds when the shop is open."""

    @override
    def steps(self) -> Behaviour:
        return at_best(rest_while_closed())


class GoTo(Routine):
    """Drives to a place. Fails if the way stays blocked."""

    title = "go to {place}"
    place: In[Place] = port("A place or an article of the shop, or 'x;y'.")
    face: In[bool] = port(FACE_MEANING, default=False)

    @override
    def steps(self) -> Behaviour:
        return in_order("drive", ChoosePlace(self.given("place")), GoToDestination(self.given("face")))


class GuideTo(Routine):
    """Leads the partner to a place, and waits when they fall behind. Fails if they leave or press 'finish'."""

    title = "guide to {place}"
    place: In[Place] = port("A place or an article of the shop, or 'x;y'.")
    face: In[bool] = port(FACE_MEANING, default=False)

    @override
    def steps(self) -> Behaviour:
        prepare = (
            SensesBehind(),
            ChoosePlace(self.given("place")),
            ExpectPartner(Role.GUIDED),
            EnterStage(DialogStage.GUIDING),
        )
        lead = only_while("until they finish", DialogIs(DialogStage.GUIDING), lead_partner(self.given("face")))
        return in_order("lead there", *prepare, SayPhrase(Phrase.THIS_WAY), lead, SayPhrase(Phrase.HERE_WE_ARE))


class GoHome(Routine):
    """Drives to the shop's home."""

    face: In[bool] = port(FACE_MEANING, default=False)

    @override
    def steps(self) -> Behaviour:
        return in_order("drive", ChooseHome(), GoToDestination(self.given("face"), name="drive home"))


class Dock(Routine):
    """Drives to the charger, lines up by laser and creeps in. After the last attempt it calls for help, and fails."""

    attempts: In[int] = port("How often it tries.", default=3, ge=1)

    @override
    def steps(self) -> Behaviour:
        return dock(self.given("attempts"))


class RechargeIfLow(Routine):
    """On a low battery, lets the partner go, docks and waits for the charge. It always ends off the charger."""

    needs = (Need.BATTERY,)

    @override
    def steps(self) -> Behaviour:
        return at_best(recharge_when_low())
