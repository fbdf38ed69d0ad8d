"""A mission: a name, and the means to build its tree afresh for each run."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from py_trees.behaviour import Behaviour

from behaviours.shop import Shop
from hardware.errors import InputError


@dataclass(frozen=True)
class Mission:
    name: str
    make: Callable[[], Behaviour]
    needs_patrol: bool = False
    needs_articles: bool = False

    def build(self, parameters: Mapping[str, object] | None = None) -> Behaviour:
        if parameters:
            raise InputError(f"The mission '{self.name}' takes no parameters.")
        return self.make()

    def require(self, shop: Shop, parameters: Mapping[str, object] | None = None) -> None:
        """Raises InputError unless the mission can run in this shop."""
        if lacking := self.lacks(shop):
            raise InputError(f"The mission '{self.name}' needs {lacking}. Give a shop file that has it with --shop.")

    def lacks(self, shop: Shop) -> str:
        """The key of the shop file that this mission needs and the shop does not have, if any."""
        if self.needs_patrol and not shop.patrol:
            return "'patrol'"
        return "'articles'" if self.needs_articles and not shop.articles else ""
