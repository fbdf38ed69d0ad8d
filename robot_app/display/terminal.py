"""The live tree and the conversation in a terminal; plain lines anywhere else."""

import time
from collections import deque
from collections.abc import Iterable, Iterator

from py_trees.behaviour import Behaviour
from py_trees.common import Status
from rich.console import Console, Group
from rich.live import Live
from rich.text import Text

from hardware.common.clock import Pacer
from hardware.common.printable import printable
from missions.drawing.outline import outline
from missions.drawing.tree_formats import branches
from robot_app.loop import Robot, Tick
from robot_app.telemetry.transcript import transcript

# Each status has its own sign, so that colour is never the only indication.
_MARKS = {
    Status.RUNNING: ("▶", "bold yellow"),
    Status.SUCCESS: ("✓", "green"),
    Status.FAILURE: ("✗", "red"),
    Status.INVALID: ("·", "dim"),
}
_REDRAW_PERIOD = 0.1  # s on the wall clock
_SLOW_REDRAW_PERIOD = 1.0  # s, while the computer is too slow
_CONVERSATION_LINES = 5
_OTHER_LINES = 4  # of the terminal's height, besides the tree and the conversation


def watch(ticks: Iterable[Tick], robot: Robot, live: bool = True) -> Iterator[Tick]:
    """Passes the ticks on, and shows them on standard error."""
    console = Console(stderr=True, highlight=False, markup=False, emoji=False)
    return _live(ticks, robot, console) if live and console.is_interactive else _plain(ticks, console)


def _conversation(tick: Tick) -> list[str]:
    lines = [f"{speaker}: {text}" for speaker, text in transcript(tick)]
    return [f"{tick.world.time:6.1f} s  " + printable(line, " ") for line in lines]


def _plain(ticks: Iterable[Tick], console: Console) -> Iterator[Tick]:
    leaf = ""
    for tick in ticks:
        lines = _conversation(tick)
        if tick.leaf != leaf:
            leaf = tick.leaf
            lines.append(f"{tick.world.time:6.1f} s  [{leaf}] {tick.reason}".rstrip())
        for line in lines:
            console.print(line, soft_wrap=True)
        yield tick


def _live(ticks: Iterable[Tick], robot: Robot, console: Console) -> Iterator[Tick]:
    said: deque[str] = deque(maxlen=_CONVERSATION_LINES)
    drawn = 0.0
    with Live(console=console, auto_refresh=False, redirect_stdout=False) as live:
        for tick in ticks:
            said += _conversation(tick)
            period = _SLOW_REDRAW_PERIOD if tick.input.reduction.level else _REDRAW_PERIOD
            if time.monotonic() - drawn > period or tick.spoken or tick.outcomes:
                drawn = time.monotonic()
                live.update(frame(tick, robot.tree, list(said), console.height), refresh=True)
            yield tick


def frame(tick: Tick, tree: Behaviour, said: list[str], height: int) -> Group:
    """One screen: a status line, the tree and the conversation. If it exceeds `height`, only running branches open."""
    root = outline(tree)
    fits = sum(1 for _ in root.walk()) + len(said) + _OTHER_LINES <= height
    partner = tick.world.partner
    state = [
        f"{tick.world.time:.1f} s",
        tick.mode,
        f"{tick.command.linear:.2f} m/s",
        f"{len(tick.world.in_sight)} in sight",
    ]
    state += (
        [f"partner {partner.id} (w {partner.weight:.1f}, I {partner.need:.1f}, D {partner.partner:.1f})"]
        if partner
        else []
    )
    lines = [Text(" · ".join(filter(None, [*state, tick.guard_reason])), "bold")]
    for prefix, node in branches(root, lambda node: fits or node.status is Status.RUNNING):
        sign, style = _MARKS[node.status]
        reason = f"  {node.reason}" if not node.children and node.status is not Status.INVALID else ""
        lines.append(Text.assemble((prefix, "dim"), (f"{sign} {node.label}", style), (reason, "italic")))
    lines += [Text(), *(Text(line, "cyan") for line in said)]
    for line in lines:
        line.no_wrap, line.overflow = True, "ellipsis"
    return Group(*lines)


def show_in_terminal(ticks: Iterable[Tick], robot: Robot, speed: float | None, live: bool = True) -> Iterator[Tick]:
    """Shows the ticks as `watch` does, and paces them at `speed` times real time if one is given."""
    pacer = Pacer(speed) if speed else None
    for tick in watch(ticks, robot, live):
        if pacer:
            pacer.wait_until(tick.world.time)
        yield tick
