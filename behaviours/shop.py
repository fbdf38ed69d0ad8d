"""What the robot knows of the place where it works."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from behaviours.article_search import ArticleSearch
from behaviours.phrases import Phrase, built_in_language
from hardware.geometry import Point, Pose
from hardware.settings import folded
from perception.maps.masks import KeepOut, SpeedMask
from perception.maps.occupancy import OccupancyMap


class Place(NamedTuple):
    name: str
    pose: Pose  # on the map


@dataclass(frozen=True)
class Shop:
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
    phrases: Mapping[str, str] = field(default_factory=dict)  # in the place of the built-in language's
    translations: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def search(self) -> ArticleSearch:
        return ArticleSearch(self.articles, self.synonyms)

    @property
    def allowed_floor(self) -> OccupancyMap | None:
        """The map, on which whatever is kept out is no longer free."""
        return self.keep_out.applied_to(self.grid) if self.keep_out and self.grid else self.grid

    def with_place(self, place: Place) -> "Shop":
        """In the place of any of that name."""
        name = next((name for name in self.places if folded(name) == folded(place.name)), place.name)
        shop = replace(self, places={**self.places, name: place._replace(name=name)})
        vars(shop)["search"] = self.search  # which takes a while to make
        return shop

    def find_place(self, name: str) -> Place | None:
        """A named place in any letter case, or else where an article of that name is."""
        if name in self.places:
            return self.places[name]
        named = next((place for key, place in self.places.items() if folded(key) == folded(name)), None)
        return named or self.articles.get(self.search.exactly(name) or "")

    def place_near(self, position: Point) -> Place:
        """The nearest named place; in a shop without any, the position itself."""
        itself = Place(f"({position[0]:.1f}, {position[1]:.1f})", Pose(*position))
        return min(self.places.values(), key=lambda place: place.pose.distance_to(position), default=itself)

    def search_articles(self, words: str, limit: int = 10) -> list[str]:
        """For a search as the customer types."""
        return self.search.search(words, limit)

    def words_for(self, phrase: Phrase) -> str:
        return (self.phrases or built_in_language(self.language).phrases)[phrase.value]

    def translate(self, words: str) -> str:
        return self.translations.get(words, words)
