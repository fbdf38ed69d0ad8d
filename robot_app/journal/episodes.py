"""Turns a condition that holds at some ticks into entries with a beginning and an end."""

from collections.abc import Hashable
from dataclasses import dataclass

from robot_app.journal.conditions import Description, LastingCondition
from robot_app.journal.entries import RUN_ENDED
from robot_app.journal.entry_log import EntryLog, Moment
from robot_app.loop import Tick
from robot_app.telemetry.state import TickState


@dataclass
class _Episode:
    began: Moment
    description: Description
    ceased_at: float | None = None  # s of the run
    entry_id: str | None = None  # once it has lasted long enough
    is_incident: bool = False


class EpisodeTracker:
    """Debounces one condition."""

    def __init__(self, condition: LastingCondition, log: EntryLog) -> None:
        self._condition, self._log = condition, log
        self._episodes: dict[Hashable, _Episode] = {}

    def update(self, tick: Tick, state: TickState) -> list[str]:
        """Takes one tick. Returns the ids of the entries that have just become incidents."""
        condition, log = self._condition, self._log
        present, now, incidents = condition.present(tick, state), log.now.elapsed, []
        for key in [key for key in self._episodes if key not in present]:
            episode = self._episodes[key]
            episode.ceased_at = now if episode.ceased_at is None else episode.ceased_at
            if now - episode.ceased_at >= condition.max_gap:
                self._end(key, condition.outcome(key, tick))
        for key, description in present.items():
            episode = self._episodes.setdefault(key, _Episode(log.now, description))
            episode.ceased_at, age = None, now - episode.began.elapsed
            if episode.entry_id is None and age >= condition.min_duration:
                episode.entry_id = log.begin(condition.kind, description.subject, description.text, episode.began)
            episode.description = description
            if episode.entry_id and description.may_be_incident and age >= condition.incident_after:
                incidents += [] if episode.is_incident else [episode.entry_id]
                episode.is_incident = True
        return incidents

    def update_descriptions(self) -> None:
        """Gives each open entry its newest description. That may change at every tick, so it is not done at once."""
        for episode in self._episodes.values():
            self._describe(episode)

    def close(self) -> None:
        """Ends all episodes, since the run ends."""
        for key in list(self._episodes):
            self._end(key, RUN_ENDED)

    def _end(self, key: Hashable, outcome: str) -> None:
        episode, log = self._episodes.pop(key), self._log
        if episode.entry_id:
            self._describe(episode)
            log.end(
                episode.entry_id, outcome, 0.0 if episode.ceased_at is None else log.now.elapsed - episode.ceased_at
            )

    def _describe(self, episode: _Episode) -> None:
        if episode.entry_id:
            self._log.amend(episode.entry_id, subject=episode.description.subject, text=episode.description.text)
