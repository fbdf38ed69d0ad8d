"""Lists the public interface of whichever release is imported, and compares two such listings.

A listing gives each subject (a function, a command, a node, a route) what it offers and what it demands. A later
release may offer more, and demand less.
"""

import dataclasses
import dis
import enum
import inspect
from importlib import import_module
from itertools import pairwise
from typing import get_args, get_type_hints

import typer.main
from pydantic import BaseModel

# The table in the first release's docs/interface.md. None stands for the module's `__all__`.
PUBLIC_NAMES = {
    "robot_app.scripting": None,
    "hardware.errors": ["InputError", "DeviceError"],
    "hardware.recordings.recording": ["Recording"],
    "hardware.messages": ["Scan", "Odometry", "Mount"],
    "hardware.geometry": ["Pose"],
    "perception.people_tracker": ["PeopleTracker"],
    "robot_app.devices": ["open_devices", "Devices"],
    "robot_app.loop": ["Robot"],
    "missions.loading": ["load_mission"],
    "behaviours.shop": ["Shop"],
    "hardware.devices.driver": ["LaserDriver", "BaseDriver", "BaseReport"],
    "hardware.devices.serial_port": ["SerialPort"],
    "hardware.body": ["Body"],
    "hardware.health": ["Fault", "Health", "LinkState"],
    "perception.site.tracker": ["SiteTracker"],
    "robot_app.fleet.joining": ["join_fleet"],
}
_PACKAGES = ("hardware", "perception", "behaviours", "missions", "robot_app")
_PROTOCOLS = ("__enter__", "__exit__", "__bool__", "__iter__")
_JSON_TYPES = {dict: "object", list: "array", str: "string", bool: "boolean", int: "number", float: "number"}


def entry(offers=(), demands=()):
    return {"offers": sorted(set(offers)), "demands": sorted(set(demands))}


def broken_promises(released, present):
    """In words, all that the present listing has taken from the released one, and all that it demands anew."""
    broken = []
    for subject, old in released.items():
        if (new := present.get(subject)) is None:
            broken.append(f"{subject} is gone")
            continue
        broken += [f"{subject} no longer has {fact}" for fact in old["offers"] if fact not in new["offers"]]
        broken += [f"{subject} now demands {fact}" for fact in new["demands"] if fact not in old["demands"]]
    return broken


def python_listing():
    listing = {}
    for module_name, names in PUBLIC_NAMES.items():
        module = import_module(module_name)
        for name in names or module.__all__:
            if hasattr(module, name):
                listing |= describe(f"{module_name}.{name}", getattr(module, name))
    return listing | {"a port's name": entry(demands=_refused_port_names())}


def _refused_port_names():
    """A new member of the base class must not outlaw a port that somebody's node already has."""
    scripting = import_module("robot_app.scripting")
    for name in (name for name in dir(scripting.Action) if not name.startswith("_")):
        try:
            type("Mine", (scripting.Action,), {name: scripting.port("Any.", default=0)})
        except TypeError:
            yield f"that it is not '{name}'"


def describe(path, value):
    """The entries of one public object, and of its members if it is a class."""
    if not inspect.isclass(value):
        return {path: _call(value) if inspect.isfunction(value) else entry()}
    if issubclass(value, enum.Enum):
        is_wording = value.__name__ == "Need"  # its values are parts of error messages
        return {path: entry(member.name if is_wording else f"{member.name} = {member.value}" for member in value)}
    ours = [base for base in value.__mro__ if base.__module__.startswith((*_PACKAGES, value.__module__))]
    own = entry() if issubclass(value, Exception) and "__init__" not in vars(value) else _call(value)
    bases = (f"the base {base.__name__}" for base in value.__mro__[1:] if base.__module__.startswith("builtins"))
    abstract = (f"the method {name}" for name in getattr(value, "__abstractmethods__", ()))
    listing = {path: entry([*own["offers"], *bases], [*own["demands"], *abstract])}
    for name in {name for base in ours for name in _declared(base)}:
        if not name.startswith("_") or name in _PROTOCOLS:
            member = getattr(value, name, None)
            listing[f"{path}.{name}"] = (
                _call(member) if inspect.isfunction(member) or inspect.ismethod(member) else entry()
            )
    return listing


def _declared(cls):
    """With the attributes that its methods set. What pydantic and dataclasses add is theirs."""
    if issubclass(cls, BaseModel):
        return [*cls.model_fields, *(name for name in vars(cls) if not name.startswith("model_"))]
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    methods = filter(inspect.isfunction, vars(cls).values())
    steps = (pair for method in methods for pair in pairwise(dis.get_instructions(method)))
    stored = [step.argval for before, step in steps if step.opname == "STORE_ATTR" and "self" in str(before.argval)]
    return [*vars(cls), *inspect.get_annotations(cls), *fields, *stored]


def _call(function):
    offers, demands = [], []
    for place, (name, parameter) in enumerate(inspect.signature(function).parameters.items()):
        kind, default = parameter.kind, parameter.default
        if kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            offers.append("*" if kind is parameter.VAR_POSITIONAL else "**")
            continue
        if kind is parameter.POSITIONAL_ONLY or name == "self":
            offers.append(name := f"argument {place}")
        else:
            offers += [name] if kind is parameter.KEYWORD_ONLY else [name, f"{name} as argument {place}"]
        demands += [name] if default is parameter.empty else []
    return entry(offers, demands)


def command_listing(command=None, path="robot-app"):
    command = command or typer.main.get_command(import_module("robot_app.cli.commands").app)
    offers, demands, hints = [], [], get_type_hints(inspect.unwrap(command.callback)) if command.callback else {}
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        names = [f"argument {arguments.index(each)}"] if each in arguments else [*each.opts, *each.secondary_opts]
        traits = ["as a switch" if getattr(each, "is_flag", False) else "with a value"]
        traits += ["repeated"] if each.multiple or each.nargs < 0 else []
        traits += _choices(hints.get(each.name))
        traits += [f"from ${each.envvar}"] if each.envvar else []
        offers += [f"{name} {trait}" for name in names for trait in traits]
        demands += names[:1] if each.required else []
    listing = {path: entry(offers, demands)}
    for name, child in getattr(command, "commands", {}).items():
        listing |= command_listing(child, f"{path} {name}")
    return listing


def _choices(hint):
    kinds = [kind for kind in (hint, *get_args(hint)) if isinstance(kind, enum.EnumType)]
    return [member.value for kind in kinds for member in kind]


def node_listing(nodes):
    """`nodes` is the list in the output of `robot-app nodes --json`."""
    return {
        f"the node {node['name']}": entry(
            [f"the {port['direction']} port {port['name']}" for port in node["ports"]],
            [port["name"] for port in node["ports"] if port["required"]],
        )
        for node in nodes
    }


def route_listing(schema):
    """`schema` is what /openapi.json serves."""
    listing, definitions = {}, schema["components"]["schemas"]
    for path, methods in schema["paths"].items():
        for method, route in methods.items():
            parameters, body = route.get("parameters", ()), route.get("requestBody", {})
            offers = [f"the parameter {each['name']}" for each in parameters]
            demands = [f"the parameter {each['name']}" for each in parameters if each["required"]]
            demands += ["a body"] if body.get("required") else []
            for field, is_required in _fields(_json_schema(body), definitions, "body"):
                offers.append(field)
                demands += [field] if is_required else []
            answer = _json_schema(route["responses"].get("200", {}))
            for field, is_required in _fields(answer, definitions, "answer"):
                offers += [field, f"{field} always"] if is_required else [field]
            listing[f"{method.upper()} {path}"] = entry(offers, demands)
    return listing


def _json_schema(part):
    return part.get("content", {}).get("application/json", {}).get("schema", {})


def _fields(schema, definitions, path, seen=()):
    """Each field with its type, or with each of its values, and whether the field is required."""
    if reference := schema.get("$ref"):
        if reference not in seen:
            yield from _fields(definitions[reference.rpartition("/")[2]], definitions, path, (*seen, reference))
        return
    if "type" in schema:
        yield f"{path}: {schema['type']}", False
    yield from ((f"{path} = {value}", False) for value in schema.get("enum", ()))
    for option in schema.get("anyOf", ()):
        yield from _fields(option, definitions, path, seen)
    for item in filter(None, [schema.get("items"), *schema.get("prefixItems", ())]):
        yield from _fields(item, definitions, f"{path}[]", seen)
    for name, field in schema.get("properties", {}).items():
        yield f"{path}.{name}", name in schema.get("required", ())
        yield from _fields(field, definitions, f"{path}.{name}", seen)


def missing_fields(released, present, path=""):
    """The fields of a released JSON value that the present one lacks, or has with another type. Null fits any."""
    if released is None or present is None:
        return []
    if _JSON_TYPES[type(released)] != _JSON_TYPES[type(present)]:
        return [f"{path} is no longer of the type {_JSON_TYPES[type(released)]}"]
    if isinstance(released, list):
        return missing_fields(released[0], present[0], f"{path}[]") if released and present else []
    if not isinstance(released, dict):
        return []
    gone = [f"{path}.{key} is gone" for key in released if key not in present]
    shared = [key for key in released if key in present]
    return gone + [line for key in shared for line in missing_fields(released[key], present[key], f"{path}.{key}")]
