"""The small trees that an operator starts with a click in the console."""

from py_trees.behaviour import Behaviour
from py_trees.behaviours import Running

from behaviours.control.composites import in_order
from behaviours.leaves.destination import GoToDestination
from behaviours.leaves.docking import Undock
from behaviours.leaves.partner_selection import ChoosePerson
from behaviours.leaves.patrol import ChoosePlace
from behaviours.shop import Place
from hardware.geometry import Pose
from missions.trees.follow_person import follow_partner


def idle() -> Behaviour:
    """The placeholder tree of a robot that has had no mission yet."""
    return Running("no mission")


def go_to_spot(pose: Pose) -> Behaviour:
    """Drive to a pose on the map."""
    return in_order("go to the spot", Undock(), ChoosePlace(Place("the spot", pose)), GoToDestination())


def follow_this_person(person_id: int) -> Behaviour:
    """Follow the tracked person with this id until a search for them fails."""
    return in_order("follow this person", ChoosePerson(person_id), follow_partner())
