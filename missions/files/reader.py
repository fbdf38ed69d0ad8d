"""A mission file with all that it includes."""

from dataclasses import replace
from pathlib import Path

from hardware.common.errors import InputError, suggest
from hardware.common.files.text import is_file, read_text
from missions.files.parsed_file import ParsedFile
from missions.files.xml_reader import read_xml_mission
from missions.files.yaml_reader import read_yaml_mission
from missions.registry.description import MissionDescription, NodeDescription, TreeDescription, check_node_count

MAX_FILES = 64  # of one mission, with its includes
MAX_TOTAL_BYTES = 1024 * 1024
_USUAL_MAIN_NAMES = ("MainTree", "Main", "BehaviorTree")


def is_xml(path: Path) -> bool:
    """Whether a file is XML and not YAML: by its suffix, or else by its first character."""
    if path.suffix.lower() in (".xml", ".btproj", ".yaml", ".yml"):
        return path.suffix.lower() in (".xml", ".btproj")
    return read_text(path, MAX_TOTAL_BYTES).lstrip().startswith("<")


def read_mission_file(path: Path) -> ParsedFile:
    """Parses one YAML or XML mission file, without its includes. Raises InputError."""
    if is_xml(path):
        return read_xml_mission(path)
    return read_yaml_mission(path)


def merge_includes(first: ParsedFile) -> tuple[MissionDescription, set[str]]:
    """Reads all that a file includes, and merges the trees into one description. Raises InputError.

    Also returns the names of the trees that were written in YAML, whose shorthand is still to be expanded.
    """
    files = _with_includes(first)
    models = {name: model for parsed in files for name, model in parsed.models.items()}  # as in a Groot2 project
    trees: dict[str, TreeDescription] = {}
    for parsed in files:
        for name, tree in parsed.trees:
            if name in trees:
                other = trees[name].origin
                raise tree.origin.error(f"the tree '{name}' is also in {other.path}, line {other.line}. Rename one.")
            trees[name] = replace(tree, parameters=tree.parameters or models.get(name, {}))
    callable_names = set(trees) - {first.main}
    trees = {
        name: replace(tree, root=_mark_subtree_calls(tree.root, callable_names - {name}))
        for name, tree in trees.items()
    }
    description = MissionDescription(trees, first.main, tuple(node for parsed in files for node in parsed.palette))
    description.check_expansion()
    if first.main is not None and first.main not in trees:
        raise InputError(f"the main tree '{first.main}' is not there. {suggest(first.main, trees)}", first.path, 1)
    if not (trees or description.palette):
        raise InputError("holds no tree. Add one.", first.path, 1)
    if first.main is None and not first.is_yaml:
        description = replace(description, main=_likely_main(description, first))
    return description, {name for parsed in files if parsed.is_yaml for name, _ in parsed.trees}


def _with_includes(first: ParsedFile) -> list[ParsedFile]:
    """A file that two others include is read once."""
    files = {first.path.resolve(): first}

    def follow(parsed: ParsedFile, chain: tuple[Path, ...]) -> None:
        for name, origin in parsed.includes:
            path = parsed.path.parent / name.replace("\\", "/")
            if not is_file(path):
                raise origin.error(f"there is no file {path} to include. Check the path.")
            if (real := path.resolve()) in chain:
                cycle = " → ".join(link.name for link in (*chain[chain.index(real) :], real))
                raise origin.error(f"the includes form a cycle: {cycle}. Remove one of them.")
            if real in files:
                continue
            if len(files) >= MAX_FILES:
                raise origin.error(f"includes more than the limit of {MAX_FILES} files. Merge some.")
            if sum(file.stat().st_size for file in (*files, real) if file.exists()) > MAX_TOTAL_BYTES:
                raise origin.error(f"is larger than the limit of {MAX_TOTAL_BYTES // 1024:,} KiB with its includes.")
            files[real] = read_mission_file(path)
            check_node_count(sum(each.node_count for each in files.values()), origin)
            follow(files[real], (*chain, real))

    follow(first, tuple(files))
    return list(files.values())


def _mark_subtree_calls(element: NodeDescription, trees: set[str]) -> NodeDescription:
    """A subtree may be called by its name alone."""
    children = tuple(_mark_subtree_calls(child, trees) for child in element.children)
    return replace(element, children=children, is_subtree=element.is_subtree or element.node_type in trees)


def _likely_main(description: MissionDescription, first: ParsedFile) -> str | None:
    outermost = description.top_level_trees
    candidates = [name for name, _ in first.trees if name in outermost] or outermost
    if len(candidates) > 1:
        candidates = [name for name in candidates if name in _USUAL_MAIN_NAMES]
    return candidates[0] if len(candidates) == 1 else None
