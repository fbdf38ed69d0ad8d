"""Follows the conversation: each customer's visit, and the requests that found nothing."""

from dataclasses import dataclass, field

from behaviours.dialog import MAX_LIST_LENGTH, DialogStage, Intent, Reply
from behaviours.shop.phrases import Phrase
from robot_app.journal.conditions import ON_THE_WAY
from robot_app.journal.entries import EntryKind, VisitOutcome
from robot_app.journal.entry_log import EntryLog
from robot_app.loop import Tick

_ARRIVALS = {Phrase.ARRIVED, Phrase.HERE_WE_ARE}
_ARRIVAL_DISTANCE = 0.6  # m from the destination, for missions that say no stock phrase there
_LOST_AFTER = 3.0  # s out of sight at the end of a visit
_MAX_WORDS_LENGTH = 80  # characters of a request that are kept


@dataclass
class _Visit:
    entry_id: str
    since: float  # tells one engagement from the next
    seen_at: float  # s of the run
    stages: set[DialogStage] = field(default_factory=set)
    said: set[Phrase] = field(default_factory=set)
    heard: set[Intent] = field(default_factory=set)
    articles: dict[str, None] = field(default_factory=dict)  # in order
    has_arrived: bool = False


class VisitTracker:
    """A visit lasts from when the robot addresses its partner until it releases them."""

    def __init__(self, log: EntryLog) -> None:
        self._log = log
        self._visit: _Visit | None = None

    def update(self, tick: Tick) -> None:
        """Takes one tick."""
        engagement = tick.engagement
        if visit := self._visit:
            self._observe(visit, tick)  # the last words are said in the tick that releases the partner
            if engagement is None or engagement.since != visit.since:
                self._end(visit, is_interrupted=bool(tick.orders and tick.outcomes))
        elif engagement and (tick.stage is not DialogStage.IDLE or tick.spoken):
            self._visit = _Visit(self._log.begin(EntryKind.VISIT), engagement.since, self._log.now.elapsed)
            self._observe(self._visit, tick)

    def close(self) -> None:
        """Ends the visit, if there is one, since the run ends."""
        if self._visit:
            self._end(self._visit, is_interrupted=True)

    def _observe(self, visit: _Visit, tick: Tick) -> None:
        visit.stages.add(tick.stage)
        visit.said.update(utterance.phrase for utterance in tick.spoken)
        visit.heard.update(reply.intent for reply in tick.heard)
        if tick.world.partner:
            visit.seen_at = self._log.now.elapsed
        if tick.stage is DialogStage.GUIDING:
            if tick.article and len(visit.articles) < MAX_LIST_LENGTH:
                visit.articles[tick.article] = None
            if tick.destination and tick.path is not None:
                visit.has_arrived |= tick.world.map_pose.distance_to(tick.destination.pose.position) < _ARRIVAL_DISTANCE

    def _end(self, visit: _Visit, is_interrupted: bool) -> None:
        service = next((stage.value for stage in ON_THE_WAY if stage in visit.stages), "")
        self._log.amend(visit.entry_id, subject=service, text="; ".join(visit.articles))
        self._log.end(visit.entry_id, self._outcome(visit, is_interrupted))
        self._visit = None

    def _outcome(self, visit: _Visit, is_interrupted: bool) -> VisitOutcome:
        has_finished, has_given_up = Intent.FINISH in visit.heard, Phrase.SORRY in visit.said
        if visit.stages.isdisjoint(ON_THE_WAY):
            if Phrase.UNKNOWN_ARTICLE in visit.said:
                return VisitOutcome.NOTHING_FOUND
            if Phrase.DECLINED in visit.said or has_finished:
                return VisitOutcome.DECLINED
            if visit.heard and visit.stages == {DialogStage.IDLE}:
                return VisitOutcome.TALKED
            return VisitOutcome.INTERRUPTED if is_interrupted and not has_given_up else VisitOutcome.NO_ANSWER
        if (visit.has_arrived or visit.said & _ARRIVALS) and not has_given_up:
            return VisitOutcome.SERVED
        if self._log.now.elapsed - visit.seen_at > _LOST_AFTER and not has_finished:
            return VisitOutcome.LOST
        if has_given_up:
            return VisitOutcome.GAVE_UP
        if DialogStage.FOLLOWING in visit.stages:
            return VisitOutcome.SERVED
        return VisitOutcome.LEFT if has_finished else VisitOutcome.INTERRUPTED


class RequestTracker:
    """Notes each request that had no match, or whose suggestions the customer declined."""

    def __init__(self, log: EntryLog, keeps_words: bool) -> None:
        self._log, self._keeps_words = log, keeps_words
        self._unsure: Reply | None = None  # the request about which the robot has asked back

    def update(self, tick: Tick) -> None:
        """Takes one tick."""
        if tick.stage is not DialogStage.ASKING:
            self._unsure = None
            return
        said = {utterance.phrase for utterance in tick.spoken}
        for reply in tick.heard:
            if reply.intent is Intent.ARTICLE:
                self._unsure = reply if Phrase.QUESTION in said else None
                if Phrase.UNKNOWN_ARTICLE in said:
                    self._note([part.words for part in reply.found if not part.matches] or [reply.words], "no match")
            elif reply.intent is Intent.NO and (request := self._unsure):
                self._unsure = None
                unsure = [part.words for part in request.found if not part.is_sure]
                self._note(unsure if len(unsure) == 1 else [request.words], "suggestions declined")

    def _note(self, parts: list[str], outcome: str) -> None:
        for words in parts[:MAX_LIST_LENGTH]:
            kept = words.strip()[:_MAX_WORDS_LENGTH] if self._keeps_words else ""
            self._log.note(EntryKind.NOT_FOUND, kept.lower(), outcome=outcome)
