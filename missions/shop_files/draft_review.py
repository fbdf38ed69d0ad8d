"""What is wrong with a shop that is being edited, and what in it the robot cannot reach."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from behaviours.shop import Place, Shop
from hardware.common.errors import InputError
from hardware.common.files.problems import individual_errors
from hardware.common.settings import fold_case
from hardware.geometry import Bools, Pose, as_points
from missions.shop_files.reachability import Reachability
from missions.shop_files.shop_draft import ShopDraft
from missions.shop_files.zone_entries import keep_out_of, zones_of, zones_off_map
from perception.maps.painting import with_discs_erased

_NAMED_ARTICLES = 5  # of those that cannot be reached


class DraftReview(NamedTuple):
    """The findings on a draft."""

    outline: Shop  # its map, places, home and zones, whether or not the whole would load
    shop: Shop | None  # the whole, if it loads
    cut_off: Bools | None  # the cells of free floor that the robot cannot get to
    place_problems: dict[str, str]  # by name
    problems: list[str]  # all of them, as sentences


def review_draft(draft: ShopDraft, radius: float) -> DraftReview:
    """Checks a draft as `robot-app check` does, for a robot of this radius in metres. It never raises."""
    outline = _outline(draft)
    reachability = Reachability(outline, radius)
    troubles = {
        name: cause for name, place in outline.places.items() if (cause := _problem_with(place, outline, reachability))
    }
    problems = [f"The place '{name}' {cause}." for name, cause in troubles.items()]
    shop = None
    try:
        shop = draft.shop()
        problems += _unreachable_articles(shop, reachability)
    except InputError as error:
        told = [f"the place '{name}' is not on free floor" for name in troubles]
        problems += [in_short(each) for each in individual_errors(error) if not each.cause.startswith(tuple(told))]
    return DraftReview(outline, shop, reachability.cut_off, troubles, problems)


def in_short(error: InputError) -> str:
    """An error's message with the file's name in place of its path."""
    return str(InputError(error.cause, error.path and Path(error.path.name), error.line))


def _outline(draft: ShopDraft) -> Shop:
    entries, floor = draft.entries, draft.floor
    assert floor.grid is not None
    grid = with_discs_erased(floor.grid, entries.erased)
    places = {name: Place(name, Pose(at.x, at.y, math.radians(at.heading))) for name, at in entries.places.items()}
    homes = (place for name, place in places.items() if not entries.home or fold_case(name) == fold_case(entries.home))
    zones = zones_of(entries.zones)
    on_map = [zone for zone in zones if not any(zones_off_map(draft.file, [zone], grid))]
    return Shop(grid, places, home=next(homes, None), keep_out=keep_out_of(grid, floor.keep_out, on_map), zones=zones)


def _problem_with(place: Place, shop: Shop, reachability: Reachability) -> str:
    if shop.grid and not shop.grid.clearance_at(place.pose.position):
        return "is not on free floor"
    if reachability(place):
        return ""
    return "leaves the robot no room" if place == shop.home else "cannot be reached from the home"


def _unreachable_articles(shop: Shop, reachability: Reachability) -> Iterator[str]:
    """Those with a position of their own. The others are told by their place."""
    own = {name: at.pose.position for name, at in shop.articles.items() if shop.places.get(at.name) != at}
    reached = reachability.are_reachable(as_points(list(own.values())))
    if missed := [name for name, is_reached in zip(own, reached, strict=True) if not is_reached]:
        more = f" and {len(missed) - _NAMED_ARTICLES:,} more" if len(missed) > _NAMED_ARTICLES else ""
        yield f"These articles cannot be reached: {', '.join(missed[:_NAMED_ARTICLES])}{more}."
