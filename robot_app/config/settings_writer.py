"""Writes what `robot-app doctor` has found into a settings file, and leaves the rest as its owner wrote it."""

import io
import shutil
from collections.abc import Mapping
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap
from ruamel.yaml.error import YAMLError

from hardware.common.errors import InputError
from hardware.common.files.atomic import atomic_path
from hardware.common.files.text import read_text
from hardware.common.files.yaml_file import MAX_BYTES, parse_yaml
from hardware.common.settings import FORMAT_VERSION, normalise_key
from robot_app.config.robot_settings import load_settings


def settings_text(original: Path | None, changes: Mapping[str, Any]) -> str:
    """The file's text with these nested values set, and its comments kept. Without a file, a new one's."""
    yaml, text = YAML(), io.StringIO()
    yaml.preserve_quotes, yaml.width = True, 4096
    yaml.indent(mapping=2, sequence=4, offset=2)
    source = parse_yaml(read_text(original, MAX_BYTES), original).text if original else ""
    try:
        content = yaml.load(source)
    except (YAMLError, ValueError) as error:
        cause = " ".join(str(error).split())[:200]
        raise InputError(
            f"cannot be rewritten: {cause}. Save it as plain YAML, indented with spaces.", original
        ) from None
    if content is None:
        content = CommentedMap(version=FORMAT_VERSION)
        text.writelines(f"{line}\n" for line in source.splitlines() if line.lstrip().startswith("#"))
    _merge(content, changes)
    yaml.dump(content, text)
    return text.getvalue()


def check_target(original: Path | None, target: Path) -> None:
    """Raise InputError unless `write_settings` can succeed. Only the original itself may be replaced."""
    if target.is_file() and not (original and target.samefile(original)):
        raise InputError("is there already. To update it, give it with --config too.", target)
    if target.exists() and not target.is_file():
        raise InputError("is not a plain file. Give the name of one to write.", target)
    try:
        with NamedTemporaryFile(suffix=".yaml", prefix=".", dir=target.resolve().parent) as trial:
            _write(Path(trial.name), settings_text(original, {}), target)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}. Check its folder.", target) from None


def write_settings(text: str, target: Path) -> None:
    """Write the file whole or not at all."""
    with atomic_path(target) as scratch:
        _write(scratch, text, target)


def _write(scratch: Path, text: str, target: Path) -> None:
    scratch.write_text(text, encoding="utf-8")
    if target.is_file():
        shutil.copymode(target, scratch)
    try:
        load_settings(scratch)
    except InputError as error:  # such as a relative path, from another folder
        raise InputError(f"would not load: {error.cause}", target) from None


def _merge(content: Any, changes: Mapping[str, Any]) -> None:
    for name, value in changes.items():
        key = next((key for key in content if str(key) == name), None)
        if key is None:
            key = next((key for key in content if normalise_key(key) == name), name)
        if isinstance(value, Mapping):
            section = content.get(key) or CommentedMap()
            # An alias shares its section with another key, which must not change.
            content[key] = CommentedMap(section) if section.anchor.value else section
            _merge(content[key], value)
        else:
            content[key] = value
