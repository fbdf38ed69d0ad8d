"""Maps a whole drive in one call."""

from collections.abc import Iterable

from hardware.messages import Odometry, Scan
from perception.mapping.mapper import BuiltMap, Mapper


def build_map(scans: Iterable[tuple[Scan, Odometry | None]], resolution: float = 0.05) -> BuiltMap:
    """Give all the scans to a `Mapper`, and finish its map."""
    mapper = Mapper(resolution, is_live=False)
    for scan, odometry in scans:
        mapper.add(scan, odometry)
    return mapper.finish()
