"""The catalogue of nodes, for people to read."""

from collections.abc import Iterable, Iterator, Sequence

from behaviours.port_types import as_text
from behaviours.ports import REQUIRED, Out, Port
from missions.kinds import Group, Kind
from missions.traits import traits_of

_INTRODUCTION = """# Nodes

Made by `robot-app nodes --format markdown`. [The tutorial](missions.md) shows how to put them together.

A port takes a constant or a `{variable}`; an output names the variable to write. Items of a list stand between
semicolons. A node marked ★ is BehaviorTree.CPP's, and has its meaning. The *partner* is the person whom the robot is
dealing with: `WaitForPerson` and `FindCustomer` choose one, and `ReleasePartner` lets them go.
"""
_LIMITS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def as_listing(kinds: Sequence[Kind]) -> str:
    lines = []
    for group, members in _by_group(kinds):
        lines.append(f"{group}:")
        for kind in members:
            lines += [f"  {kind.name}({', '.join(map(_signature, kind.ports.values()))})", f"      {kind.meaning}"]
        lines.append("")
    return "\n".join([*lines, "'robot-app nodes NAME' describes the ports of one."])


def as_details(kind: Kind) -> str:
    ports = [f"  {name} ({_terms(port)}): {port.meaning}" for name, port in kind.ports.items()]
    return "\n".join([f"{kind.name} ({kind.category.lower()}): {_meaning(kind)}", *ports])


def as_markdown(kinds: Sequence[Kind]) -> str:
    lines = [_INTRODUCTION]
    for group, members in _by_group(kinds):
        lines += [f"## {group}", "", "| Node | Does | Ports |", "|---|---|---|"]
        for kind in members:
            ports = "<br>".join(f"`{name}` ({_terms(port)}): {port.meaning}" for name, port in kind.ports.items())
            cells = (f"`{kind.name}`{' ★' * kind.is_standard}", _meaning(kind), ports)
            lines.append("| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |")
        lines.append("")
    return "\n".join(lines)


def as_data(kind: Kind) -> dict[str, object]:
    ports = [
        {
            "name": name,
            "direction": "output" if isinstance(port, Out) else "input",
            "type": port.type.label,
            "unit": port.unit,
            "required": port.default is REQUIRED,
            "default": _default(port),
            "description": port.meaning,
        }
        for name, port in kind.ports.items()
    ]
    facts = {"name": kind.name, "category": kind.category, "group": kind.group, "description": kind.meaning}
    return {**facts, "needs": sorted(traits_of(kind).needs), "ports": ports}


def _by_group(kinds: Iterable[Kind]) -> Iterator[tuple[Group, list[Kind]]]:
    for group in Group:
        if members := [kind for kind in kinds if kind.group is group]:
            yield group, members


def _meaning(kind: Kind) -> str:
    needs = sorted(traits_of(kind).needs)
    return f"{kind.meaning} Needs {' and '.join(needs)}." if needs else kind.meaning


def _default(port: Port) -> str | None:
    return None if port.default is REQUIRED or port.default is None else as_text(port.default)


def _signature(port: Port) -> str:
    name = f"{'→ ' * isinstance(port, Out)}{port.name}{'?' * (port.default is None)}: {port.type.label}"
    return name if _default(port) is None else f"{name} = {_default(port)}"


def _terms(port: Port) -> str:
    terms = [port.type.label, port.unit, *(f"{_LIMITS.get(key, key)} {value}" for key, value in port.limits.items())]
    terms.append(
        "optional" if port.default is None else "" if port.default is REQUIRED else f"default {_default(port)}"
    )
    return ", ".join(filter(None, ["output" * isinstance(port, Out), *terms]))
