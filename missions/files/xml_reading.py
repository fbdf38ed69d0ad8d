"""BehaviorTree.CPP's XML, versions 4 and 3. Version 3's spellings are turned into those of version 4."""

from pathlib import Path

from hardware.errors import suggest
from hardware.files.text import read_text
from missions.description import Element, Parameter, Tree, refuse_size
from missions.files.sheet import Sheet
from missions.files.xml_tags import Tag, parse_tags

MAX_BYTES = 512 * 1024

_SECTIONS = ("BehaviorTree", "include", "TreeNodesModel")
_BY_ID = ("Action", "Condition", "Control", "Decorator")
_SHARING = ("_autoremap", "__autoremap", "__shared_blackboard")
_REMARKS = ("_description", "_uid", "_fullpath")  # editors and loggers add these; they change nothing
_OLD_KINDS = {"SequenceStar": "SequenceWithMemory", "RetryUntilSuccesful": "RetryUntilSuccessful"}
_OLD_PARALLEL = {"success_threshold": "success_count", "failure_threshold": "failure_count"}
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}


def read_xml_sheet(path: Path) -> Sheet:
    return xml_sheet(read_text(path, MAX_BYTES), path)


def xml_sheet(text: str, path: Path) -> Sheet:
    root = parse_tags(text, path)
    if root.name != "root":
        raise root.origin.error(f"is no BehaviorTree.CPP file: it starts with <{root.name}>, and not with <root>.")
    if (version := root.attributes.get("BTCPP_format", "3").strip()) not in ("3", "4"):
        raise root.origin.error(f"has BTCPP_format '{version[:20]}'. This release reads 3 and 4.")
    if strange := [tag for tag in root.children if tag.name not in _SECTIONS]:
        raise strange[0].origin.error(f"<{strange[0].name}> cannot stand here. {suggest(strange[0].name, _SECTIONS)}")
    sheet = Sheet(path, is_yaml=False, main=root.attributes.get("main_tree_to_execute") or None)
    models = [model for tag in root.children if tag.name == "TreeNodesModel" for model in tag.children]
    sheet.palette = [Element(_id(model), origin=model.origin) for model in models if model.name in _BY_ID]
    sheet.models = {_id(model): _parameters(model) for model in models if model.name == "SubTree"}
    for tag in root.children:
        if tag.name == "include":
            sheet.includes.append((_included(tag), tag.origin))
        elif tag.name == "BehaviorTree":
            name = tag.attributes.get("ID") or path.stem
            if len(tag.children) != 1:
                cause = f"the tree '{name}' has {len(tag.children)} nodes at its top. Give it one, such as a Sequence."
                raise tag.origin.error(cause)
            tree = Tree(_element(tag.children[0], is_old=version == "3"), sheet.models.get(name, {}), tag.origin)
            sheet.trees.append((name, tree))
    refuse_size(sheet.size, root.origin)
    return sheet


def _id(tag: Tag) -> str:
    if not tag.attributes.get("ID"):
        raise tag.origin.error(f'<{tag.name}> does not say which one it is. Add ID="...".')
    return tag.attributes["ID"]


def _included(tag: Tag) -> str:
    if "ros_pkg" in tag.attributes:
        raise tag.origin.error("'ros_pkg' is not supported. Give a path that starts from this file's folder.")
    if not tag.attributes.get("path"):
        raise tag.origin.error('<include> names no file. Add path="...".')
    return tag.attributes["path"]


def _parameters(model: Tag) -> dict[str, Parameter]:
    return {
        port.attributes["name"]: Parameter(port.attributes.get("default"), "".join(port.text).strip(), port.origin)
        for port in model.children
        if "name" in port.attributes and port.name != "output_port" and port.attributes["name"] not in _SHARING
    }


def _element(tag: Tag, is_old: bool) -> Element:
    is_subtree = tag.name in ("SubTree", "SubTreePlus")
    has_id = is_subtree or tag.name in _BY_ID
    kind = _id(tag) if has_id else tag.name
    ports = {key: value for key, value in tag.attributes.items() if key not in (*_REMARKS, "name")}
    if has_id or ports.get("ID") == kind:
        del ports["ID"]
    if words := "".join(tag.text).strip():
        raise tag.origin.error(f'<{tag.name}> holds the text {words[:40]!r}. Give it as a port: text="...".')
    shares = is_subtree and True in [_is_true(tag, key, ports.pop(key)) for key in _SHARING if key in ports]
    if is_old and tag.name == "SubTree":  # its values were keys of the blackboard, with or without braces
        ports = {key: value if "{" in value or key[0] == "_" else f"{{{value}}}" for key, value in ports.items()}
    if is_old and kind == "Parallel":
        ports = {_OLD_PARALLEL.get(key, key): value for key, value in ports.items()}
    return Element(
        kind if is_subtree else _OLD_KINDS.get(kind, kind),
        tag.attributes.get("name", ""),
        ports,
        tuple(_element(child, is_old) for child in tag.children),
        is_subtree,
        shares,
        tag.origin,
    )


def _is_true(tag: Tag, key: str, value: str) -> bool:
    if value.strip().lower() not in _TRUTHS:
        raise tag.origin.error(f"'{key}' is {value[:40]!r}. It should be true or false.")
    return _TRUTHS[value.strip().lower()]
