"""What the robot knows of the place where it works."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

from hardware.geometry import Pose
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

    def with_place(self, place: Place) -> "Shop":
        return replace(self, places={**self.places, place.name: place})

    def has_article(self, words: str) -> bool:
        return any(article.casefold() == words.strip().casefold() for article in self.articles)

    def search_articles(self, words: str, limit: int = 10) -> list[str]:
        """For a search as the customer types."""
        return [article for article in self.articles if words.strip().casefold() in article.casefold()][:limit]

    def find_article(self, words: str) -> str | None:
        """The article that a customer means, forgiving case and small typos."""
        by_key = {article.casefold(): article for article in self.articles}
        nearest = get_close_matches(words[:200].strip().casefold(), by_key, n=1, cutoff=0.75)
        return by_key[nearest[0]] if nearest else None
