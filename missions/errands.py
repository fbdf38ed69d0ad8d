"""What an operator's click starts."""

from py_trees.behaviour import Behaviour
from py_trees.behaviours import Running

from behaviours.composites import in_order
from behaviours.leaves.choosing import ChoosePerson
from behaviours.leaves.driving import GoToDestination
from behaviours.leaves.patrolling import ChoosePlace
from behaviours.shop import Place
from hardware.geometry import Pose
from missions.follow_person import follow_partner


def idle() -> Behaviour:
    """Stands for the tree of a robot that has had no mission yet."""
    return Running("no mission")


def go_to_spot(pose: Pose) -> Behaviour:
    return in_order("go to the spot", ChoosePlace(Place("the spot", pose)), GoToDestination())


def follow_this_person(number: int) -> Behaviour:
    return in_order("follow this person", ChoosePerson(number), follow_partner())
