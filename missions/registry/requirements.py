"""What a node needs of the robot and the shop, and which of the blackboard's keys it reads and writes."""

from functools import cache
from typing import Any, NamedTuple

from behaviours.core.blackboard import BlackboardKey
from behaviours.core.node import Need, Routine
from behaviours.core.ports import REQUIRED, Variable
from missions.registry.introspection import spec_of_behaviour
from missions.registry.node_spec import NodeSpec


class NodeRequirements(NamedTuple):
    """A node's needs and blackboard keys. `reads` has only the keys that another node must write."""

    needs: frozenset[Need]
    reads: frozenset[BlackboardKey[Any]]
    writes: frozenset[BlackboardKey[Any]]


def requirements_of(spec: NodeSpec) -> NodeRequirements:
    """The requirements of a node. A routine's include those of all its steps."""
    specs = [
        spec,
        *(_steps_of(spec.factory) if isinstance(spec.factory, type) and issubclass(spec.factory, Routine) else ()),
    ]
    writes = frozenset(key for each in specs for key in each.writes)
    reads = frozenset(key for each in specs for key in each.reads)
    return NodeRequirements(frozenset(need for each in specs for need in each.needs), reads - writes, writes)


@cache
def _steps_of(routine: type[Routine]) -> list[NodeSpec]:
    placeholders: dict[str, Any] = {
        name: Variable(name) for name, port in routine.declared.items() if port.default is REQUIRED
    }
    return [spec_of_behaviour(step) for step in routine(**placeholders).children[0].iterate()]
