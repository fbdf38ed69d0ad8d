"""Which sensors a robot lacks, as far as its settings tell without any device being opened."""

from behaviours.node import Need
from hardware.lasers.settings import LaserSettings, width
from robot_app.config.robot_settings import RobotSettings

_HALF_VIEWS = {"urg": 120.0, "hokuyo": 135.0}  # °; any other laser may see all round
_WITHOUT_SONARS = ("", "kobuki")


def lacking_sensors(settings: RobotSettings, source: str) -> dict[Need, str]:
    """Each with what to do about it. Settings that name no laser describe no robot, and so lack nothing."""
    if not settings.lasers:
        return {}
    lacking = {}
    if _scheme(settings.base) in _WITHOUT_SONARS and not any(map(_may_look_behind, settings.lasers.values())):
        lacking[Need.SENSOR_BEHIND] = f"The robot in {source} has neither. Add a laser with 'heading: 180' there."
    if not settings.cameras:
        lacking[Need.CAMERA] = f"The robot in {source} has none. Add one under 'cameras' there."
    if not settings.base:
        lacking[Need.BATTERY] = f"The robot in {source} has no base. Add 'base' there."
    return lacking


def _may_look_behind(laser: LaserSettings) -> bool:
    behind = (180.0 - laser.heading) * (-1 if laser.upside_down else 1)  # in the laser's own angles
    is_in_view = laser.view is None or (behind - laser.view[0]) % 360 <= width(laser.view)
    return is_in_view and abs((behind + 180) % 360 - 180) <= _HALF_VIEWS.get(_scheme(laser.url), 180.0)


def _scheme(url: str | None) -> str:
    return (url or "").partition(":")[0].lower()
