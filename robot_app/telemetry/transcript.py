"""What was said, ordered and reported in a tick."""

from dataclasses import fields
from typing import NamedTuple

from behaviours.dialog import Intent, Reply
from hardware.geometry import Pose
from missions.executive.orders import DriveByHand, Order, ReportProblem
from robot_app.loop import Tick


class TranscriptLine(NamedTuple):
    """One entry of the conversation that the terminal and the console show."""

    speaker: str  # operator, customer, robot or report
    text: str


def transcript(tick: Tick) -> list[TranscriptLine]:
    """The tick's lines: orders and their refusals, then replies, the robot's speech and its reports."""
    if not (tick.orders or tick.refused or tick.heard or tick.spoken or tick.notices):
        return []
    refusals = [f"refused: {reason}" for _, reason in tick.refused]
    # Driving by hand makes ten orders a second, and a problem is shown as its call for help.
    orders = [order for order in tick.orders if not isinstance(order, DriveByHand | ReportProblem)]
    return [
        *(TranscriptLine("operator", text) for text in dict.fromkeys([*map(_in_words, orders), *refusals])),
        *(TranscriptLine("customer", _reply_in_words(reply)) for reply in tick.heard),
        *(TranscriptLine("robot", utterance.text) for utterance in tick.spoken),
        *(TranscriptLine("report", notice.text) for notice in tick.notices),
    ]


def _reply_in_words(reply: Reply) -> str:
    words = reply.words.replace("\n", ", ")
    return f"language {words}" if reply.intent is Intent.LANGUAGE else words or reply.intent.replace("_", " ")


def _in_words(order: Order) -> str:
    values = [getattr(order, field.name) for field in fields(order) if field.name != "kind"]
    words = [f"({value.x:.2f}, {value.y:.2f})" if isinstance(value, Pose) else str(value) for value in values if value]
    return " ".join([order.kind.replace("_", " "), *words])
