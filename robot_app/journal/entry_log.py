"""Makes entries from what the detectors see, and notes which of them have changed."""

import secrets
from collections.abc import Callable
from datetime import tzinfo
from typing import Any, NamedTuple

from behaviours.shop import Shop
from hardware.common.printable import printable
from hardware.geometry import Point
from robot_app.journal.entries import EntryKind, JournalEntry, local_time
from robot_app.recording.format import without_credentials

_MAX_TEXT_LENGTH = 300  # characters
_INSTANT = "noted"  # the outcome of what takes no time


class Moment(NamedTuple):
    """When and where a tick was."""

    elapsed: float = 0.0  # s of the run; durations use it, since the wall clock may be set
    time: float = 0.0  # s since 1970
    position: Point | None = None  # on the map, if that is known
    zone: tzinfo | None = None  # the shop's, if it names one

    @property
    def local_time(self) -> str:
        """The time in ISO 8601."""
        return local_time(self.time, self.zone)


class EntryLog:
    """The entries that are under way, and the changes that have not been taken yet. It does no I/O."""

    def __init__(self, shop: Callable[[], Shop], floor: str) -> None:
        self.now = Moment()
        self._shop, self._floor = shop, floor
        self._open: dict[str, tuple[JournalEntry, float]] = {}  # each with the `elapsed` at which it began
        self._changed: dict[str, JournalEntry] = {}

    def begin(self, kind: EntryKind, subject: str = "", text: str = "", since: Moment | None = None) -> str:
        """Opens an entry, now or at an earlier moment. Returns its id."""
        elapsed, time, position, _ = moment = since or self.now
        entry = JournalEntry(secrets.token_hex(8), time, moment.local_time, kind, _clean(subject), _clean(text))
        if position:
            shop, (x, y) = self._shop(), position
            place = _clean(shop.place_near(position).name) if shop.places else ""
            entry = entry._replace(place=place, x=round(x, 2), y=round(y, 2), floor=self._floor)
        self._open[entry.id] = entry, elapsed
        self.amend(entry.id)
        return entry.id

    def amend(self, entry_id: str, **texts: str) -> JournalEntry:
        """Changes some text fields of an open entry, and brings its duration up to date."""
        entry, began = self._open[entry_id]
        fields: dict[str, Any] = entry._asdict() | {name: _clean(text) for name, text in texts.items()}
        entry = self._changed[entry_id] = JournalEntry(**fields)._replace(duration=round(self.now.elapsed - began, 1))
        self._open[entry_id] = entry, began
        return entry

    def end(self, entry_id: str, outcome: str, ago: float = 0.0) -> None:
        """Closes an entry that ended `ago` seconds before now."""
        entry = self.amend(entry_id, outcome=outcome)
        self._changed[entry_id] = entry._replace(duration=max(round(entry.duration - ago, 1), 0.0))
        del self._open[entry_id]

    def note(self, kind: EntryKind, subject: str = "", text: str = "", outcome: str = _INSTANT) -> str:
        """Adds an entry that takes no time. Returns its id."""
        self.end(entry_id := self.begin(kind, subject, text), outcome)
        return entry_id

    def link_incident(self, entry_id: str, name_for: Callable[[JournalEntry], str]) -> None:
        """Gives the name of its recording to an entry that is open, or has ended in this tick."""
        if entry_id in self._open:
            self.amend(entry_id, incident=name_for(self._open[entry_id][0]))
        else:
            self._changed[entry_id] = self._changed[entry_id]._replace(incident=name_for(self._changed[entry_id]))

    def update_durations(self) -> None:
        """Marks every open entry as changed, so that a kill costs little of its duration."""
        for entry_id in list(self._open):
            self.amend(entry_id)

    def take_changed(self) -> list[JournalEntry]:
        """The entries that have begun, changed or ended since the last call."""
        changed, self._changed = list(self._changed.values()), {}
        return changed


def _clean(text: str) -> str:
    """One line that SQLite and a terminal can take."""
    return printable(" ".join(without_credentials(text).split())[:_MAX_TEXT_LENGTH])
