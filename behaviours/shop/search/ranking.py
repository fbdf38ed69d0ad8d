"""Decides what to offer for one request: words and meaning score each name, and the names vote for their places."""

import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from behaviours.shop.search.meaning_index import MeaningIndex
from behaviours.shop.search.request import Request, Wording
from behaviours.shop.search.word_index import Entry, Scores, Term, WordIndex, WordScores

MAX_CHOICES = 3

_MAX_WORDINGS = 4  # that are scored
_EQUIVALENT_WEIGHT = 0.95  # what an equivalent's score is worth, relative to the customer's own word
# The weights in a name's score, beside its own similarity.
_PLACE_WEIGHT = 0.35
_WORDS_WEIGHT = 0.3
_NEED_WORDS_WEIGHT = 0.05  # the words of a need mislead: "I cut my finger" is not about fish fingers
# A request is refused unless a name's evidence reaches a threshold. That grows with the list, as chance likeness does.
_EVIDENCE_WORDS_WEIGHT = 0.2
_OTHER_KIND = 0.5  # of that weight, if the name is of another kind of thing: book matches are no books
_THRESHOLD = 0.29  # cosine similarity, for a list of one name
_THRESHOLD_PER_DECADE = 0.076  # for each factor of ten in the number of names
_NEED_ALLOWANCE = 0.2  # by which it is lower for a need, which is never much like a name
_PURPOSE_ALLOWANCE = 0.06  # likewise for a thing with a purpose, as "meat for the barbecue"
_MAX_NEED_ALLOWANCE = 0.3  # as a share of the threshold
_QUESTION_PENALTY = 0.1  # by which it is higher for a question that asks for no thing
_GIBBERISH_THRESHOLD = 0.55  # at least, if no word is known: the model finds those like any that share letters
_CANDIDATE_ALLOWANCE = 0.15  # by which further names may fall short of it, unless it was lowered for a need
_SURE_COVERAGE = 0.75  # words alone are evidence enough from here, if none is left over
_LONG_LIST = 1000  # names; from here on, a name of another kind often holds all the words by chance
_VOTERS = 50  # names
_MIN_GENERIC_NAMES = 20  # names that hold all the words of a request for a kind of thing
_EQUAL_VOTERS = 5  # so many of the best then have equal votes, or an ice cream called "Peanut Butter" would decide
_TEMPERATURE = 0.08  # the loss of score that divides a name's vote by e
_MIN_VOTES = 0.025  # of a place that is offered, relative to the best place's
_MAX_GAP = 0.08  # in score, between the best name and another at its place that is offered too


class Ranking(NamedTuple):
    """What to offer, best first."""

    entries: list[Entry]
    is_complete: bool = False  # the first accounts for every word of the request


class _ScoredWording(NamedTuple):
    text: str  # for the model
    words: WordScores
    has_real_word: bool  # one that the shop or the model knows


def rank(request: Request, entries: Sequence[Entry], index: WordIndex, meaning: MeaningIndex | None) -> Ranking:
    """Up to three articles or places; none if the shop has no such thing."""
    if request.is_empty or not entries:
        return Ranking([])
    scored = _score_wordings(request, index, meaning)
    words = reduce(_better_of, (each.words for each in scored))
    if request.is_small_talk and not (words.is_complete.any() and len(request.wordings()[0].words) > 1):
        return Ranking([])
    score, is_candidate = words.score, words.is_candidate
    if meaning:
        texts = [each.text for each in scored if each.words.is_complete.any()] or [scored[0].text]
        of_name, of_place = meaning.similarities([" ".join(request.words)] if request.is_need else texts)
        words_weight = _NEED_WORDS_WEIGHT if request.is_need else _WORDS_WEIGHT
        score = of_name + _PLACE_WEIGHT * of_place[index.places] + words_weight * words.score
        threshold = _threshold(request, len(entries), any(each.has_real_word for each in scored)) + meaning.strictness
        coverage = words.coverage * np.where(words.is_same_kind | request.is_need, 1, _OTHER_KIND)
        margin = of_name + _EVIDENCE_WORDS_WEIGHT * coverage - threshold
        is_spelt_out = words.is_complete & (words.coverage >= _SURE_COVERAGE)
        if margin.max() < 0 and (request.is_general_question or not is_spelt_out.any()):
            return Ranking([])
        is_candidate = is_spelt_out | (margin >= (0 if request.is_need else -_CANDIDATE_ALLOWANCE))
    chosen = _choose(score, np.flatnonzero(is_candidate), entries, is_generic(words))
    is_complete = words.is_complete & words.is_same_kind if len(entries) >= _LONG_LIST else words.is_complete
    return Ranking([entries[number] for number in chosen], bool(chosen and is_complete[chosen[0]]))


def is_generic(words: WordScores) -> bool:
    """Whether so many names hold all the words that these stand for a kind of thing, and not for one article."""
    return int(words.is_complete.sum()) >= _MIN_GENERIC_NAMES


def _threshold(request: Request, names: int, has_real_word: bool) -> float:
    threshold = _THRESHOLD + _THRESHOLD_PER_DECADE * math.log10(names)
    allowance = _NEED_ALLOWANCE if request.is_need else _PURPOSE_ALLOWANCE if request.has_purpose else 0.0
    threshold -= min(allowance, _MAX_NEED_ALLOWANCE * threshold)
    threshold += _QUESTION_PENALTY * (request.is_general_question and not allowance)
    return threshold if has_real_word else max(threshold, _GIBBERISH_THRESHOLD)


def _score_wordings(request: Request, index: WordIndex, meaning: MeaningIndex | None) -> list[_ScoredWording]:
    """The customer's own wording, and those equivalents whose words the shop has."""
    own, *others = request.wordings()
    usable = [
        wording
        for wording in others
        if all(word in own.words or index.vocabulary.forms(word, request.lexicon) for word in wording.words)
    ]

    def is_real_word(word: str) -> bool:
        has_equivalent = word in own.words and any(word not in wording.words for wording in others)
        return has_equivalent or bool(meaning and any(map(meaning.encoder.knows, {word, word.removesuffix("s")})))

    looked_up = [(each, index.terms(each, request.lexicon, is_real_word)) for each in [own, *usable][:_MAX_WORDINGS]]
    return [
        _ScoredWording(
            _as_text(each, terms), index.scores(terms), any(term.matches or is_real_word(term.word) for term in terms)
        )
        for each, terms in looked_up
    ]


def _better_of(own: WordScores, equivalent: WordScores) -> WordScores:
    return WordScores(
        np.maximum(own.score, np.float32(_EQUIVALENT_WEIGHT) * equivalent.score),
        np.maximum(own.coverage, equivalent.coverage),
        own.is_candidate | equivalent.is_candidate,
        own.is_complete | equivalent.is_complete,
        own.is_same_kind | equivalent.is_same_kind,
    )


def _as_text(wording: Wording, terms: list[Term]) -> str:
    """The wording for the model, with its typos corrected."""
    if len(terms) != len(wording.words):
        return " ".join(wording.phrase)
    corrected = {word: term.word for word, term in zip(wording.words, terms, strict=True)}
    return " ".join(corrected.get(word, word) for word in wording.phrase)


def _choose(score: Scores, candidates: NDArray[np.intp], entries: Sequence[Entry], is_for_kind: bool) -> list[int]:
    """The best name of each place with enough votes, and then the close rivals of the first."""
    if len(candidates) > _VOTERS:
        candidates = candidates[score[candidates] >= np.partition(score[candidates], -_VOTERS)[-_VOTERS]]
    best_first = candidates[np.argsort(-score[candidates], kind="stable")][:_VOTERS].tolist()
    voters = sorted({entries[n].key: n for n in reversed(best_first)}.values(), key=best_first.index)
    by_place: dict[int, list[int]] = {}
    for number in voters:
        by_place.setdefault(entries[number].place, []).append(number)
    if not by_place:
        return []
    cap = score[voters[: _EQUAL_VOTERS if is_for_kind else 1][-1]]
    votes = {place: np.exp(np.minimum(score[at] - cap, 0) / _TEMPERATURE).sum() for place, at in by_place.items()}
    places = sorted(votes, key=lambda place: -votes[place])
    first, *others = by_place[places[0]]
    elsewhere = [by_place[place][0] for place in places[1:] if votes[place] >= _MIN_VOTES * votes[places[0]]]
    rivals = [number for number in others if score[first] - score[number] <= _MAX_GAP]
    rivals = [number for number in rivals if entries[number].key.casefold() != entries[first].key.casefold()]
    return [first, *elsewhere, *rivals][:MAX_CHOICES]
