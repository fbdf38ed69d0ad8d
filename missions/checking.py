"""Finds, without a robot, what would go wrong in a linked tree."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import islice
from typing import NamedTuple

from rapidfuzz import fuzz, process

from behaviours.node import Need
from behaviours.port_types import ANYTHING, LIST, PLACE, WORDS, PortType, as_text
from behaviours.ports import Out, Port, Template, Variable
from behaviours.shop import Place, Shop
from hardware.errors import InputError, suggest
from hardware.files.problems import MOST_PROBLEMS
from missions.description import NOWHERE, Origin
from missions.kinds import NO_CHILD, ONE_CHILD, Kind
from missions.linking import Linkage, Linked
from missions.nodes import REGISTERED
from missions.traits import traits_of

_SEQUENCES_AND_FALLBACKS = ("Sequence", "ReactiveSequence", "SequenceWithMemory", "Fallback", "ReactiveFallback")
_SHOP_NEEDS = (Need.PATROL, Need.ARTICLES)
_MOST_HOPS, _MOST_WRITERS = 8, 50  # variables through which a value is followed, and writers of each
_CANNOT_SKIP = 'a RunOnce can be skipped only among other children of a sequence or fallback. Add then_skip="false".'


class Premises(NamedTuple):
    """What is known of where a mission is to run. What is not known is not checked."""

    shop: Shop | None = None
    lacking: Mapping[Need, str] = {}  # the sensors that the robot does not have, each with who says so
    is_reachable: Callable[[Place], bool] | None = None


class Checker:
    def __init__(self, linkage: Linkage, premises: Premises, supplied: Collection[str] | None) -> None:
        """`supplied` are the variables that get a value from outside; None for a subtree that may get any."""
        self._linkage, self._premises, self._supplied = linkage, premises, supplied
        self._nodes = [(node, node.kind) for node in linkage.root.walk() if node.kind]
        self._knows_all_writers = supplied is not None and not any(kind.is_opaque for _, kind in self._nodes)
        self._tried: set[tuple[str, Port]] = set()
        self._writers: dict[str, list[tuple[Linked, Port]]] = defaultdict(list)
        for node, kind in self._nodes:
            for name, value in node.values.items():
                if isinstance(kind.ports[name], Out) and isinstance(value, Variable):
                    self._writers[value.name].append((node, kind.ports[name]))

    def problems(self) -> list[InputError]:
        return [*self._linkage.problems, *self._needs(), *islice(self._of_nodes(), MOST_PROBLEMS)]

    def _of_nodes(self) -> Iterator[InputError]:
        for node, kind in self._nodes:
            yield from map(node.element.origin.error, self._shape(node, kind))
            for name, value in node.values.items():
                if not isinstance(kind.ports[name], Out):
                    yield from self._input(node, kind, kind.ports[name], value)
        if self._skips(self._linkage.root):
            yield self._linkage.root.element.origin.error(_CANNOT_SKIP)

    def _shape(self, node: Linked, kind: Kind) -> Iterator[str]:
        count, counts = len(node.children), kind.child_counts
        if count not in counts and not kind.is_opaque:
            remedy = "Put them into a Sequence." if counts == ONE_CHILD and count else "Check the nesting."
            yield f"{kind.name} takes {_children(counts)}, and has {count}. {remedy}"
        elif objection := kind.objection(self._constants(node), count):
            yield f"{kind.name}: {objection}"
        skips = [self._skips(child) for child in node.children]
        if any(skips) and (all(skips) or kind.name not in _SEQUENCES_AND_FALLBACKS):
            yield _CANNOT_SKIP

    def _constants(self, node: Linked) -> dict[str, object]:
        constants = {name: value for name, value in node.values.items() if not isinstance(value, Variable | Template)}
        for name, value in node.values.items():
            if node.kind and isinstance(value, Variable) and self._linkage.is_constant(value):
                try:
                    constants[name] = node.kind.ports[name].type.convert(value.initial)
                except ValueError:
                    continue  # which its own check reports
        return constants

    def _skips(self, node: Linked) -> bool:
        return bool(node.kind and node.kind.name == "RunOnce" and self._constants(node).get("then_skip", True))

    def _input(self, node: Linked, kind: Kind, port: Port, value: object) -> Iterator[InputError]:
        origin, what = node.element.origin_of(port.name), f"'{port.name}' of {kind.name}"
        for variable in _variables_in(value):
            if cause := self._unwritten(variable):
                yield origin.error(f"{what} reads {cause}")
            elif not kind.takes_variables and variable.name in self._linkage.written:
                yield origin.error(
                    f"{what} is read once, before {variable} is written. Give a constant or a parameter."
                )
        if isinstance(value, Template) or port.type is ANYTHING:
            return
        if isinstance(value, Variable):  # its values need to be tried only once on each port
            if (value.name, port) in self._tried:
                return
            self._tried.add((value.name, port))
        for possible, source in self._possible(value, origin):
            if isinstance(possible, PortType):
                if not _fits(possible, port.type):
                    cause = f"{what} needs {_one(port.type)}, but {value} holds {_one(possible)}"
                    yield origin.error(f"{cause} (written on line {source.line}). Use another variable.")
            elif cause := self._misfit(port, possible):
                yield source.error(f"{what} is {as_text(possible)[:60]!r}. {cause}")

    def _unwritten(self, variable: Variable) -> str:
        linkage, name = self._linkage, variable.name
        is_given = variable.initial is not None or name in linkage.written or name in (self._supplied or ())
        if is_given or not self._knows_all_writers:
            return ""
        prefix, _, own = name.rpartition("/")
        known = (other.rpartition("/") for other in {*linkage.written, *linkage.origins, *(self._supplied or ())})
        in_scope = sorted(last for first, _, last in known if first == prefix)
        if nearest := process.extractOne(own, in_scope, scorer=fuzz.ratio, score_cutoff=60):
            return f"{{{own}}}, which nothing writes. Did you mean '{nearest[0]}'?"
        remedy = f"Hand it to the subtree '{prefix.partition('#')[0]}' as a port" if prefix else "Make it a parameter"
        return f"{{{own}}}, which nothing writes. {remedy}, or set it first."

    def _possible(self, value: object, origin: Origin) -> Iterator[tuple[object, Origin]]:
        """Each constant that may arrive, or else its type, with where it comes from."""
        waiting, seen = [(value, origin, False)], set[str]()
        while waiting:
            value, origin, is_list = waiting.pop()
            if not isinstance(value, Variable):
                yield from ((item, origin) for item in (LIST.convert(value) if is_list else [value]))
            elif value.name not in seen and len(seen) < _MOST_HOPS:
                seen.add(value.name)
                if value.initial is not None:
                    waiting.append((value.initial, self._linkage.origins.get(value.name, NOWHERE), is_list))
                for writer, port in self._writers[value.name][:_MOST_WRITERS]:
                    if writer.kind and port.source in writer.values:
                        splits = is_list or writer.kind.ports[port.source].type is LIST
                        waiting.append((writer.values[port.source], writer.element.origin_of(port.source), splits))
                    elif not is_list:
                        yield port.type, writer.element.origin

    def _misfit(self, port: Port, given: object) -> str:
        try:
            value = port.type.convert(given)
        except ValueError as error:
            return str(error)
        shop, is_reachable = self._premises.shop, self._premises.is_reachable
        if port.type is not PLACE or shop is None:
            return ""
        place = shop.find_place(value) if isinstance(value, str) else value
        if place is None:
            hint = suggest(value, shop.places) if shop.places else "Give a shop file that has it with --shop."
            return f"There is no such place. {hint}"
        if is_reachable and not is_reachable(place):
            return "That is unreachable: no way that is wide enough leads there from home. Move it, or clear the way."
        return ""

    def _needs(self) -> Iterator[InputError]:
        """Each is reported once, at the first node that has it."""
        shop, lacking = self._premises.shop, dict(self._premises.lacking)
        if shop is not None:
            absent = (need for need, held in zip(_SHOP_NEEDS, (shop.patrol, shop.articles), strict=True) if not held)
            lacking |= dict.fromkeys(absent, "Add it to the shop file, or give one that has it with --shop.")
        traits = [(node, kind, traits_of(kind)) for node, kind in self._nodes]
        has_all = self._knows_all_writers and all(node.kind for node in self._linkage.root.walk())
        written = {key for _, _, own in traits for key in own.writes}
        for node, kind, own in traits:
            for need in sorted(own.needs & lacking.keys()):
                yield node.element.origin.error(f"{kind.name} needs {need}. {lacking.pop(need)}")
            for key in sorted(own.reads - written, key=lambda key: key.name) if has_all else ():
                written.add(key)
                writers = [each.name for each in REGISTERED.values() if key in each.writes]
                cause = f"{kind.name} reads '{key.name}', which nothing writes."
                yield node.element.origin.error(f"{cause} Put one of these before it: {', '.join(writers)}.")


def _variables_in(value: object) -> list[Variable]:
    if isinstance(value, Template):
        return list(value.variables.values())
    return [value] if isinstance(value, Variable) else []


def _children(counts: range) -> str:
    if counts in (NO_CHILD, ONE_CHILD):
        return "one child" if counts.start else "no children"
    return "at least one child" if len(counts) > 2 else f"{' or '.join(map(str, counts))} children"


def _fits(written: PortType, read: PortType) -> bool:
    """Text may turn out to hold anything, and anything can be read as text."""
    if written.label in ("text", ANYTHING.label, read.label) or read.label in ("text", ANYTHING.label):
        return True
    return read in (WORDS, LIST) or (written.label, read.label) == ("whole number", "number")


def _one(kind: PortType) -> str:
    return kind.label if kind.label.startswith(("one of", "true")) else f"a {kind.label}"
