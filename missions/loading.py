"""Loads a mission by its name, or from its file.

The nodes are imported only after a file has been parsed. They bring in numpy, numba and py_trees, which are slow to
load, and a bad file should be refused at once.
"""

from pathlib import Path
from typing import TYPE_CHECKING

from hardware.common.errors import InputError
from hardware.common.files.text import is_file
from missions.files.parsed_file import ParsedFile
from missions.files.reader import merge_includes, read_mission_file

if TYPE_CHECKING:
    from missions.mission import Mission

_SUFFIXES = (".yaml", ".yml", ".xml", ".btproj")


def load_mission(name_or_path: str | Path, beside: Path = Path()) -> "Mission":
    """A built-in mission by name, or the mission in a YAML or XML file. Raises InputError.

    A built-in name wins over a file without a suffix. A relative path starts from the folder `beside`.
    """
    path = beside / str(name_or_path).replace("\\", "/")
    if path.suffix.lower() not in _SUFFIXES and "/" not in str(name_or_path):
        from missions.built_in_missions import MISSIONS, mission_name

        try:
            return MISSIONS[mission_name(str(name_or_path))]
        except InputError:
            if not is_file(path):
                raise
    return mission_from_file(read_mission_file(path))


def mission_from_file(parsed: ParsedFile) -> "Mission":
    """The mission in a parsed file and its includes.

    It gets a built-in mission's name only if it is that mission, exported and unchanged.
    """
    description, yaml_trees = merge_includes(parsed)

    from missions.built_in_missions import MISSIONS
    from missions.files.yaml_shorthand import expand_shorthand
    from missions.mission import Mission
    from missions.registry.node_registry import all_node_specs

    description = expand_shorthand(description, yaml_trees, all_node_specs())
    if description.main in MISSIONS and description == MISSIONS[description.main].described()[0]:
        return Mission(description.main, description, parsed.path)
    name = (parsed.main if parsed.is_yaml else None) or parsed.path.stem
    return Mission(f"{name}{parsed.path.suffix or '.file'}" if name in MISSIONS else name, description, parsed.path)
