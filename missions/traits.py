"""What a node needs of the robot and the shop, and which of the blackboard's keys it reads and writes."""

from functools import cache
from typing import Any, NamedTuple

from behaviours.blackboard import Key
from behaviours.node import Need, Routine
from behaviours.ports import REQUIRED, Variable
from missions.describing import kind_of_behaviour
from missions.kinds import Kind


class Traits(NamedTuple):
    needs: frozenset[Need]
    reads: frozenset[Key[Any]]
    writes: frozenset[Key[Any]]


def traits_of(kind: Kind) -> Traits:
    """A routine has those of its steps."""
    kinds = [kind, *(_steps_of(kind.maker) if isinstance(kind.maker, type) and issubclass(kind.maker, Routine) else ())]
    writes = frozenset(key for each in kinds for key in each.writes)
    reads = frozenset(key for each in kinds for key in each.reads)
    return Traits(frozenset(need for each in kinds for need in each.needs), reads - writes, writes)


@cache
def _steps_of(routine: type[Routine]) -> list[Kind]:
    stand_ins: dict[str, Any] = {name: Variable(name) for name, p in routine.declared.items() if p.default is REQUIRED}
    return [kind_of_behaviour(step) for step in routine(**stand_ins).children[0].iterate()]
