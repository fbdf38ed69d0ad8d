"""The difference between two JSON values, in a form that is much shorter than RFC 6902's.

A patch is one of three things. An object patches some members of an object, or some items of an array by their index.
An array of one item replaces the value with that item. Any other value replaces it with itself.
"""

from typing import Any


def make_patch(old: Any, new: Any) -> Any:
    """The patch that turns `old` into `new`."""
    if isinstance(new, dict):
        if isinstance(old, dict) and old.keys() == new.keys():
            return {key: make_patch(old[key], value) for key, value in new.items() if old[key] != value}
    elif isinstance(new, list | tuple):
        if isinstance(old, list) and len(old) == len(new) and new and isinstance(new[0], dict):
            pairs = enumerate(zip(old, new, strict=True))
            return {str(index): make_patch(before, item) for index, (before, item) in pairs if before != item}
    else:
        return new
    return [new]


def apply_patch(old: Any, patch: Any) -> Any:
    """The patched value, which shares its unchanged parts with `old`. Raises ValueError if the patch does not fit."""
    if isinstance(patch, list):
        (new,) = patch
        return new
    if not isinstance(patch, dict):
        return patch
    if not isinstance(old, dict | list):
        raise ValueError("only objects and arrays can be patched")
    new = old.copy()
    for name, change in patch.items():
        key: Any = int(name) if isinstance(old, list) else name
        try:
            new[key] = apply_patch(old[key], change)
        except LookupError:
            raise ValueError(f"there is no member {name!r} to patch") from None
    return new
