"""From a tree that was built in Python to its description, so that it is checked and exported like a file."""

from functools import lru_cache

from py_trees.behaviour import Behaviour
from py_trees.composites import Selector, Sequence

from behaviours.leaf import RobotBehaviour
from behaviours.node import Node, Routine
from behaviours.port_types import as_text
from missions.built_in_nodes import COMPOSITES
from missions.description import Description, Element, Tree
from missions.kinds import Group, Kind, kind_of
from missions.nodes import REGISTERED


def describe(name: str, root: Behaviour) -> tuple[Description, dict[str, Kind]]:
    """Also returns the kinds of its nodes, which need not be in the catalogue."""
    kinds: dict[str, Kind] = {}

    def element(behaviour: Behaviour) -> Element:
        kind = kind_of_behaviour(behaviour)
        kinds[kind.name] = kind
        children = () if isinstance(behaviour, Routine) else tuple(map(element, behaviour.children))
        return Element(kind.name, behaviour.name, ports_of(behaviour), children)

    return Description({name: Tree(element(root))}, name), kinds


def ports_of(behaviour: Behaviour) -> dict[str, str]:
    return (
        {key: as_text(value) for key, value in behaviour.ports.items()} if isinstance(behaviour, RobotBehaviour) else {}
    )


def kind_of_behaviour(behaviour: Behaviour) -> Kind:
    made_by = type(behaviour)
    if isinstance(behaviour, Sequence | Selector) and (named := COMPOSITES.get((type(behaviour), behaviour.memory))):
        return REGISTERED[named[0]]
    known = REGISTERED.get(made_by.__name__)
    if known is None or known.maker is not made_by:
        known = next((kind for kind in REGISTERED.values() if kind.maker is made_by), None)
    if known and (known.group is not Group.OWN or known.takes_variables):
        return known
    # One of py_trees' own may share its name with one of ours, and not its meaning.
    name = f"Python{made_by.__name__}" if not known and made_by.__name__ in REGISTERED else made_by.__name__
    if isinstance(behaviour, Node):
        return _unregistered(made_by, name)
    count = len(behaviour.children)
    return Kind(known.name if known else name, made_by, child_counts=range(count, count + 1), is_opaque=True)


_unregistered = lru_cache(maxsize=256)(kind_of)  # a console asks at every tick
