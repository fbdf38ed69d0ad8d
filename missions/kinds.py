"""One entry of the node catalogue, made from a class or a function."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Annotated, Any, get_args, get_origin, get_type_hints

from py_trees.behaviour import Behaviour

from behaviours.blackboard import Key
from behaviours.node import ANY_NUMBER, Condition, Control, Need, Node
from behaviours.port_types import port_type
from behaviours.ports import REQUIRED, In, Port

NO_CHILD, ONE_CHILD = range(1), range(1, 2)


class Group(StrEnum):
    MISSIONS = "Missions"
    ACTIONS = "Actions"
    CONDITIONS = "Conditions"
    CONTROLS = "Control nodes"
    DECORATORS = "Decorators"
    PARTS = "Parts of the missions"
    OWN = "Your own"


@dataclass(frozen=True)
class Kind:
    name: str
    maker: Callable[..., Behaviour]
    meaning: str = ""
    group: Group = Group.OWN
    ports: Mapping[str, Port] = field(default_factory=dict)
    child_counts: range = NO_CHILD
    is_condition: bool = False
    is_standard: bool = False  # BehaviorTree.CPP has it built in
    is_opaque: bool = False  # made in Python, with arguments and effects that nothing declares
    needs: tuple[Need, ...] = ()
    reads: tuple[Key[Any], ...] = ()
    writes: tuple[Key[Any], ...] = ()

    @property
    def category(self) -> str:
        """As BehaviorTree.CPP has them."""
        if self.child_counts == NO_CHILD:
            return "Condition" if self.is_condition else "Action"
        return "Decorator" if self.child_counts == ONE_CHILD else "Control"

    @property
    def takes_variables(self) -> bool:
        """Any other maker is given its arguments once, when the tree is built."""
        return isinstance(self.maker, type) and issubclass(self.maker, Node)

    def objection(self, constants: Mapping[str, object], children: int) -> str:
        maker = self.maker
        return maker.objection(constants, children) if isinstance(maker, type) and issubclass(maker, Node) else ""

    def make(self, name: str, values: Mapping[str, object], children: Sequence[Behaviour]) -> Behaviour:
        if self.takes_variables:
            made = self.maker(name=name, **values)
            return made.around(*children) if isinstance(made, Control) else made
        wanted = inspect.signature(self.maker).parameters
        offered = {"name": name or self.name, "child": next(iter(children), None), "children": list(children)}
        if not name and "name" in wanted and wanted["name"].default is not inspect.Parameter.empty:
            del offered["name"]
        made = self.maker(**{key: value for key, value in offered.items() if key in wanted}, **values)
        made.name = name or made.name
        return made


def kind_of(maker: Callable[..., Behaviour], name: str = "", meaning: str = "", **more: Any) -> Kind:
    """A Node declares its ports. For any other behaviour, or a function that builds one, they are its arguments."""
    name = name or "".join(word[:1].upper() + word[1:] for word in maker.__name__.split("_"))
    meaning = meaning or " ".join(inspect.cleandoc(maker.__doc__ or "").partition("\n\n")[0].split())
    if isinstance(maker, type) and issubclass(maker, Node):
        kind = Kind(name, maker, meaning, Group.OWN, maker.declared, maker.child_counts, issubclass(maker, Condition))
        return replace(replace(kind, needs=maker.needs, reads=maker.reads, writes=maker.writes), **more)
    return replace(_from_arguments(maker, name, meaning), **more)


def _from_arguments(maker: Callable[..., Any], name: str, meaning: str) -> Kind:
    arguments = inspect.signature(maker).parameters
    counts = ANY_NUMBER if "children" in arguments else ONE_CHILD if "child" in arguments else NO_CHILD
    return Kind(name, maker, meaning, Group.OWN, _ports_of(maker, arguments), counts)


def _ports_of(maker: Callable[..., Any], arguments: Mapping[str, inspect.Parameter]) -> dict[str, Port]:
    """`Annotated[float, "Its meaning."]` describes one. An optional argument of a type that no port has is left out."""
    hints = get_type_hints(maker.__init__ if isinstance(maker, type) else maker, include_extras=True)  # type: ignore[misc]
    ports: dict[str, Port] = {}
    for name, argument in arguments.items():
        if name in ("name", "child", "children") or argument.kind in (argument.VAR_KEYWORD, argument.VAR_POSITIONAL):
            continue
        default = REQUIRED if argument.default is argument.empty else argument.default
        hint = hints.get(name, str if default in (REQUIRED, None) else type(default))
        hint, *remarks = get_args(hint) if get_origin(hint) is Annotated else (hint,)
        port: Port = In(next((remark for remark in remarks if isinstance(remark, str)), ""), default, name=name)
        try:
            port.type = port_type(hint)
        except TypeError:
            if default is REQUIRED:
                raise
            continue
        ports[name] = port
    return ports
