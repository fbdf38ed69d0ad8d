"""What a mission did on a recording."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from hardware.files.table import write_table
from robot_app.loop import Tick
from robot_app.replay import Replay

_COLUMNS = ("scan", "stamp", "leaf", "linear", "angular", "target", "x", "y")


class ReplayReport:
    def __init__(self, source: Replay) -> None:
        self._source = source
        self._ticks = self._with_target = self._losses = self._choices = 0
        self._last: Tick | None = None

    @property
    def summary(self) -> dict[str, object]:
        """The status is 'running' when the recording ended before the mission."""
        return {
            "status": self._last.status.value.lower() if self._last else "running",
            "reason": self._last.reason if self._last else "",
            "ticks": self._ticks,
            "ticks_with_target": self._with_target,
            "targets_chosen": self._choices,
            "targets_lost": self._losses,
        }

    def read(self, ticks: Iterable[Tick], out: Path | None) -> None:
        """Counts the ticks, and writes a row for each if `out` is given. The target is in the laser's frame."""
        rows = self._rows(ticks)
        if out:
            write_table(out, _COLUMNS, rows)
        for _ in rows:
            pass

    def _rows(self, ticks: Iterable[Tick]) -> Iterator[tuple[object, ...]]:
        for tick in ticks:
            self._count(tick)
            (number, scan, _), partner = self._source.current, tick.world.partner
            target: tuple[object, ...] = ("", "", "")
            if partner:
                laser = tick.world.robot.compose(scan.mount.pose)
                target = partner.id, *scan.mount.mirror(laser.point_to_local(partner.position))
            yield number, scan.stamp, tick.leaf, *tick.command, *target

    def _count(self, tick: Tick) -> None:
        last, self._last = self._last, tick
        self._ticks += 1
        self._with_target += tick.world.partner is not None
        self._losses += bool(last and last.world.partner and not tick.world.partner)
        self._choices += bool(tick.engagement and not (last and last.engagement))
