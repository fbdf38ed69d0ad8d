"""Calls for help when a robot that nobody watches has been unable to work for a while."""

from behaviours.core.help_calls import HelpCalls
from hardware.health import OUTAGES, Faults
from missions.executive.modes import Mode

_MISSION_TOPIC = "mission"
_DELAYS = {  # s for which the cause of each topic must last
    "lost": 60.0,
    "device": 30.0,
    "emergency_stop": 60.0,
    "paused": 900.0,
}
_RECOVERY_TIME = 5.0  # s for which a cause must be gone, so that one that flickers makes one call


class Supervisor:
    """Opens a call for each lasting cause, and clears it when the cause has gone."""

    def __init__(self, calls: HelpCalls) -> None:
        self._calls = calls
        self._since: dict[str, float] = {}  # when each present cause began
        self._seen_at: dict[str, float] = {}

    def update(self, now: float, is_lost: bool, faults: Faults, mode: Mode) -> None:
        """Looks at one tick."""
        outages = " and ".join(sorted(faults & OUTAGES))
        causes = {
            "lost": is_lost and "The robot does not know where it is. Set its pose in the console.",
            "device": outages and f"The robot cannot drive: {outages}.",
            "emergency_stop": mode is Mode.STOPPED and "The emergency stop is on. Reset it in the console.",
            "paused": mode is Mode.PAUSED and "The mission is still paused. Resume it in the console.",
        }
        for topic, text in causes.items():
            if text:
                self._seen_at[topic] = now
                if now - self._since.setdefault(topic, now) >= _DELAYS[topic]:
                    self._calls.call(topic, text)
            elif now - self._seen_at.setdefault(topic, now) >= _RECOVERY_TIME:
                self._since.pop(topic, None)
                self._calls.clear(topic)

    def mission_failed(self, mission: str, reason: str) -> None:
        """Calls at once, since the robot now stands idle."""
        self._calls.call(_MISSION_TOPIC, f"The mission '{mission}' has failed ({reason}). Start it in the console.")

    def mission_started(self) -> None:
        """Withdraws the call about the last mission."""
        self._calls.clear(_MISSION_TOPIC)
