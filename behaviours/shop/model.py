"""What the robot knows of the place where it works."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from behaviours.shop.article_details import NO_DETAILS, ArticleDetails
from behaviours.shop.article_source import ArticleSource
from behaviours.shop.charger import Charger
from behaviours.shop.opening_hours import OpeningHours
from behaviours.shop.phrases import Language, Phrase, translated
from behaviours.shop.search.shop_search import ShopSearch, Stock
from behaviours.shop.zone import Zone
from hardware.common.settings import fold_case
from hardware.geometry import Point, Pose
from perception.maps.masks import KeepOut, SpeedMask
from perception.maps.occupancy import OccupancyMap


class Place(NamedTuple):
    """A named pose that the robot can drive to."""

    name: str
    pose: Pose  # on the map


@dataclass(frozen=True)
class Shop:
    """The map, places, articles and language of one site. `Shop()` is an empty one, for a robot without a map."""

    grid: OccupancyMap | None = None
    places: Mapping[str, Place] = field(default_factory=dict)
    articles: Mapping[str, Place] = field(default_factory=dict)
    patrol: tuple[Place, ...] = ()
    home: Place | None = None
    keep_out: KeepOut | None = None
    speed_mask: SpeedMask | None = None
    language: str = "en"
    path: Path | None = None  # of its file
    synonyms: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # by article
    phrases: Mapping[str, str] = field(default_factory=dict)  # replace those of the built-in language
    translations: Mapping[str, str] = field(default_factory=dict)
    zones: tuple[Zone, ...] = ()  # the keep-out zones among them are in `keep_out` too
    details: Mapping[str, ArticleDetails] = field(default_factory=dict)  # by article, for those that have any
    screen: Mapping[str, str] = field(default_factory=dict)  # replace the built-in language's words on the screen
    other_languages: tuple[Language, ...] = ()  # that a customer may switch to
    article_source: ArticleSource | None = None  # if all the articles are from one list
    charger: Charger | None = None
    opening_hours: OpeningHours | None = None  # without them it is always open
    time_zone: str | None = None  # its IANA name; by default the computer's

    @cached_property
    def languages(self) -> tuple[Language, ...]:
        """The shop's own language, and then those that a customer may switch to."""
        return Language(self.language, self.phrases, self.translations, self.screen), *self.other_languages

    @cached_property
    def search(self) -> ShopSearch:
        """The index of the articles and places, built on first use."""
        at = {name: place.name for name, place in self.articles.items()}
        translations = [language.translations for language in self.languages]
        return ShopSearch(Stock(at, list(self.places), self.synonyms, self.details, translations, self.language))

    @cached_property
    def departments(self) -> Mapping[str, tuple[str, ...]]:
        """The articles of each department, for browsing. Both are in alphabetical order."""
        found: dict[str, list[str]] = {}
        for article in sorted(self.articles, key=str.casefold):
            found.setdefault(self.department_of(article), []).append(article)
        return {name: tuple(found[name]) for name in sorted(found, key=str.casefold)}

    def department_of(self, article: str) -> str:
        """The department that the article list gives, or else the name of the article's place."""
        return self.details.get(article, NO_DETAILS).department or self.articles[article].name

    def title_of(self, name: str) -> str:
        """What a customer calls the article or place that a search has found."""
        return self.details.get(name, NO_DETAILS).title or (name if name in self.articles else self.translate(name))

    def destination(self, name: str) -> Place | None:
        """Where the article or place is that a search has found. None if the shop no longer has it."""
        return self.articles.get(name) or self.places.get(name)

    @property
    def allowed_floor(self) -> OccupancyMap | None:
        """The map with the keep-out zones no longer free, for path planning."""
        return self.keep_out.applied_to(self.grid) if self.keep_out and self.grid else self.grid

    def with_place(self, place: Place) -> "Shop":
        """A copy of the shop with this place added. One of that name in any case moves, with all that is there."""
        name = next((name for name in self.places if fold_case(name) == fold_case(place.name)), place.name)
        new = place._replace(name=name)
        shop = replace(self, places={**self.places, name: new})
        if old := self.places.get(name):
            shop = replace(
                shop,
                articles={article: new if at == old else at for article, at in self.articles.items()},
                patrol=tuple(new if stop == old else stop for stop in self.patrol),
                home=new if self.home == old else self.home,
            )
        vars(shop)["search"] = self.search.with_place(name)  # keeps the index, which is slow to build
        return shop

    def find_place(self, name: str) -> Place | None:
        """A named place in any letter case, or else where an article of that name is."""
        if name in self.places:
            return self.places[name]
        named = next((place for key, place in self.places.items() if fold_case(key) == fold_case(name)), None)
        return named or self.articles.get(self.search.exact_match(name) or "")

    def place_near(self, position: Point) -> Place:
        """The nearest named place; in a shop without any, the position itself."""
        itself = Place(f"({position[0]:.1f}, {position[1]:.1f})", Pose(*position))
        return min(self.places.values(), key=lambda place: place.pose.distance_to(position), default=itself)

    def search_articles(self, words: str, limit: int = 10) -> list[str]:
        """Up to `limit` article names, best first. It tolerates typos and unfinished words."""
        return self.search.search(words, limit)

    def words_for(self, phrase: Phrase) -> str:
        """A stock phrase in the shop's language, with its placeholders not yet filled in."""
        return self.languages[0].words_for(phrase)

    def translate(self, words: str) -> str:
        """A mission's text or a place's name in the shop's language; unchanged if there is no translation."""
        return translated(words, self.translations)
