"""The changes that can be made to a shop file. Each works on the file's content, whose keys may be in any case."""

import math
from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from typing import Any

from behaviours.shop.charger import Charger
from hardware.common.errors import InputError, suggest
from hardware.common.files.yaml_file import YamlFile
from hardware.common.files.yaml_rewriter import rewritten
from hardware.common.settings import fold_case, normalise_key
from missions.shop_files.shop_file import SHOP_VERSION
from missions.shop_files.zone_entries import MAX_ERASED, ZoneEntry
from perception.maps.painting import Disc

_DECIMALS = 2  # of metres


class NameTakenError(InputError):
    """A new place or zone has the name of one that exists, and may not replace it."""


class ShopEdits:
    """Collects changes to one shop file. Each raises InputError, with a sentence for the user, if it makes no sense."""

    def __init__(self, file: YamlFile) -> None:
        self._file, self._content = file, deepcopy(file.content)

    def result(self) -> YamlFile:
        """The file with the changes, in memory, and with its comments and layout."""
        return rewritten(self._file, self._content)

    def put_place(self, name: str, x: float, y: float, heading: float, may_move: bool = True) -> None:
        """Adds a place, or moves the one of that name in any letter case. `heading` is in degrees."""
        values = {"x": round(x, _DECIMALS), "y": round(y, _DECIMALS), "heading": round(heading)}
        self._put("places", "place", name, values, may_move)

    def rename_place(self, name: str, new_name: str) -> None:
        """Also renames it in the patrol, the home and the articles, unless those have a file of their own."""
        self._rename("places", "place", name, new_name)
        self._redirect(name, new_name)

    def delete_place(self, name: str) -> None:
        """Also takes it out of the patrol and the home, and deletes the articles that this file puts there."""
        self._delete("places", "place", name)
        self._redirect(name, None)

    def set_home(self, name: str) -> None:
        """Makes a place the one where the robot starts and charges."""
        _set(self._content, "home", self._existing("places", "place", name))

    def set_charger(self, charger: Charger) -> None:
        """Replaces the charger by one that was taught."""
        x, y, theta = map(float, charger.pose)
        pose = {"x": round(x, _DECIMALS), "y": round(y, _DECIMALS), "heading": round(math.degrees(theta))}
        taught = {"clearance": charger.clearance, "outline": list(map(list, charger.outline))}
        _set(self._content, "charger", pose | ({"backwards": True} if charger.is_backwards else {}) | taught)
        self._raise_version()

    def set_patrol(self, stops: Sequence[str]) -> None:
        """Replaces the patrol."""
        _set(self._content, "patrol", list(stops))

    def set_articles(self, name: str, articles: Iterable[str]) -> None:
        """Replaces the articles at a place."""
        place, listed = self._existing("places", "place", name), _get(self._content, "articles") or {}
        if isinstance(listed, str):
            raise InputError(f"The articles are in {listed}. Change them there.")
        wanted = {fold_case(article): article for article in articles}
        for article, at in listed.items():
            if fold_case(article) in wanted and not _is_same(at, place):
                raise InputError(f"'{article}' is at '{at}' already. Remove it there first.")
        kept = {article: at for article, at in listed.items() if not _is_same(at, place) or article in wanted.values()}
        _set(self._content, "articles", kept | {article: place for article in wanted.values() if article not in kept})

    def put_zone(self, name: str, zone: ZoneEntry, may_move: bool = True) -> None:
        """Adds a zone, or replaces the one of that name."""
        corners = [[round(x, _DECIMALS), round(y, _DECIMALS)] for x, y in zone.corners]
        self._put("zones", "zone", name, {"kind": zone.kind, "max_speed": zone.max_speed, "corners": corners}, may_move)
        self._raise_version()

    def rename_zone(self, name: str, new_name: str) -> None:
        """Gives a zone a name that no other has."""
        self._rename("zones", "zone", name, new_name)

    def delete_zone(self, name: str) -> None:
        """Removes a zone."""
        self._delete("zones", "zone", name)

    def set_erased(self, spots: Sequence[Disc]) -> None:
        """Replaces the erased spots. Those that stay keep their lines."""
        if len(spots) > MAX_ERASED:
            raise InputError(f"The limit is {MAX_ERASED:,} erased spots. Clean the map's picture in a paint program.")
        written = {tuple(map(float, spot)): spot for spot in _get(self._content, "erased") or ()}
        _set(self._content, "erased", [written.get(spot, list(spot)) for spot in spots])
        self._raise_version()

    def _section(self, key: str) -> dict[str, Any]:
        return _get(self._content, key) or {}

    def _existing(self, key: str, kind: str, name: str) -> str:
        """The name as the file spells it."""
        if (found := _spelling(self._section(key), name)) is None:
            raise InputError(f"There is no {kind} '{name}'. {suggest(name, self._section(key))}")
        return found

    def _put(self, key: str, kind: str, name: str, values: Mapping[str, Any], may_move: bool) -> None:
        section = self._section(key)
        if (found := _spelling(section, name)) is not None and not may_move:
            raise NameTakenError(f"There is a {kind} '{found}' already.")
        name = name if found is None else found
        entry = dict(section.get(name) or {})
        for field, value in values.items():
            if not _equals(_get(entry, field), value):
                _set(entry, field, value)
        _set(self._content, key, {**section, name: entry})

    def _rename(self, key: str, kind: str, name: str, new_name: str) -> None:
        section, name = self._section(key), self._existing(key, kind, name)
        if (taken := _spelling(section, new_name)) not in (None, name):
            raise InputError(f"There is a {kind} '{taken}' already. Choose another name.")
        _set(self._content, key, {new_name if each == name else each: entry for each, entry in section.items()})

    def _delete(self, key: str, kind: str, name: str) -> None:
        name = self._existing(key, kind, name)
        _set(self._content, key, {each: entry for each, entry in self._section(key).items() if each != name})

    def _redirect(self, name: str, new_name: str | None) -> None:
        def redirected(place: str) -> str | None:
            return new_name if _is_same(place, name) else place

        content = self._content
        if home := _get(content, "home"):
            _set(content, "home", redirected(home))
        if patrol := _get(content, "patrol"):
            _set(content, "patrol", list(filter(None, map(redirected, patrol))))
        if isinstance(articles := _get(content, "articles"), dict):
            _set(content, "articles", {key: at for key, place in articles.items() if (at := redirected(place))})

    def _raise_version(self) -> None:
        """So that an older release says that it must be upgraded. A file that states no version is left so."""
        if _get(self._content, "version"):
            _set(self._content, "version", SHOP_VERSION)


def _is_same(name: str, other: str) -> bool:
    return fold_case(name.strip()) == fold_case(other.strip())


def _spelling(section: Mapping[str, Any], name: str) -> str | None:
    return name if name in section else next((key for key in section if _is_same(key, name)), None)


def _equals(written: Any, value: Any) -> bool:
    """Whether the text in the file stands for this value, so that '1.50' is not respelt."""
    if isinstance(written, list) and isinstance(value, list):
        return len(written) == len(value) and all(map(_equals, written, value))
    return bool(float(written) == value if written and isinstance(value, int | float) else written == value)


def _get(content: Mapping[str, Any], key: str) -> Any:
    return next((value for written, value in content.items() if normalise_key(written) == key), None)


def _set(content: dict[str, Any], key: str, value: Any) -> None:
    """None removes the key. An empty value makes no new one."""
    written = next((written for written in content if normalise_key(written) == key), key)
    if value is None:
        content.pop(written, None)
    elif written in content or value not in ([], {}):
        content[written] = value
