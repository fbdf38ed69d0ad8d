"""The output formats of `robot-app nodes`."""

from collections.abc import Iterable, Iterator, Sequence

from behaviours.core.port_types import as_text
from behaviours.core.ports import REQUIRED, Out, Port
from missions.registry.node_spec import NodeGroup, NodeSpec
from missions.registry.requirements import requirements_of

_INTRODUCTION = """# Nodes

Made by `robot-app nodes --format markdown`. [The tutorial](tutorials/first-mission.md) shows how to put them together.

A port takes a constant or a `{variable}`; an output names the variable to write. Items of a list stand between
semicolons. A node marked ★ is BehaviorTree.CPP's, and has its meaning. The *partner* is the person whom the robot is
dealing with: `WaitForPerson` and `FindCustomer` choose one, and `ReleasePartner` lets them go.
"""
_LIMITS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def as_listing(specs: Sequence[NodeSpec]) -> str:
    """Plain text: each node with its signature and description, by group."""
    lines = []
    for group, members in _by_group(specs):
        lines.append(f"{group}:")
        for spec in members:
            lines += [f"  {spec.name}({', '.join(map(_signature, spec.ports.values()))})", f"      {spec.meaning}"]
        lines.append("")
    return "\n".join([*lines, "'robot-app nodes NAME' describes the ports of one."])


def as_details(spec: NodeSpec) -> str:
    """Plain text: one node, with a line for each port."""
    ports = [f"  {name} ({_terms(port)}): {port.meaning}" for name, port in spec.ports.items()]
    return "\n".join([f"{spec.name} ({spec.category.lower()}): {_meaning(spec)}", *ports])


def as_markdown(specs: Sequence[NodeSpec]) -> str:
    """The page docs/nodes.md."""
    lines = [_INTRODUCTION]
    for group, members in _by_group(specs):
        lines += [f"## {group}", "", "| Node | Does | Ports |", "|---|---|---|"]
        for spec in members:
            ports = "<br>".join(f"`{name}` ({_terms(port)}): {port.meaning}" for name, port in spec.ports.items())
            cells = (f"`{spec.name}`{' ★' * spec.is_standard}", _meaning(spec), ports)
            lines.append("| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |")
        lines.append("")
    return "\n".join(lines)


def as_data(spec: NodeSpec) -> dict[str, object]:
    """One node as `robot-app nodes --json` prints it."""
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
        for name, port in spec.ports.items()
    ]
    facts = {"name": spec.name, "category": spec.category, "group": spec.group, "description": spec.meaning}
    return {**facts, "needs": sorted(requirements_of(spec).needs), "ports": ports}


def _by_group(specs: Iterable[NodeSpec]) -> Iterator[tuple[NodeGroup, list[NodeSpec]]]:
    for group in NodeGroup:
        if members := [spec for spec in specs if spec.group is group]:
            yield group, members


def _meaning(spec: NodeSpec) -> str:
    needs = sorted(requirements_of(spec).needs)
    return f"{spec.meaning} Needs: {'; '.join(needs)}." if needs else spec.meaning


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
