"""What `robot-app teach-charger` does: watch a robot that stands on its charger, and save what it sees."""

import logging
import math
from collections import defaultdict
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

from behaviours.navigation.charger_teaching import TEACHING_SCANS, teach_charger
from behaviours.shop import Shop
from behaviours.shop.charger import Charger
from hardware.common.errors import InputError
from hardware.common.files.yaml_file import read_yaml
from hardware.geometry import Pose
from hardware.messages import Scan
from missions.shop_files.charger_entry import objection_to
from missions.shop_files.place_writer import require_own_file, save_charger
from missions.shop_files.shop_file import ShopFile, build_shop
from robot_app.config.robot_settings import RobotSettings
from robot_app.devices import open_devices
from robot_app.loop import Robot, Tick

log = logging.getLogger(__name__)

_TIMEOUT = 30.0  # s
_MAX_SHIFT = 0.02  # m that the robot may seem to move while it stands
_MAX_TURN = 0.02  # rad, likewise


def teach_on_devices(
    path: Path, settings: RobotSettings, lasers: list[str], base: str | None, start: Pose | None
) -> Charger:
    """Teaches the charger, and writes it into the shop file at `path`. The wheels never turn. Raises InputError."""
    require_own_file(path)
    file = read_yaml(path)  # without the old charger, which may no longer fit
    shop = build_shop(file, file.validate(ShopFile).model_copy(update={"charger": None}), Shop())
    with open_devices(lasers, base, settings, shop) as devices:
        robot = Robot(None, devices, devices.settings, shop, start)
        with closing(robot.run(devices)) as ticks:
            charger = charger_from(ticks, shop, devices.settings.body.radius)
    save_charger(path, charger)
    return charger


def charger_from(ticks: Iterable[Tick], shop: Shop, radius: float) -> Charger:
    """Reads ticks until the robot has stood, localised and charging, for enough scans. Raises InputError."""
    scans: dict[str, list[Scan]] = defaultdict(list)
    began, anchor, problem = math.inf, Pose(), "No scans have come. Check the laser with 'robot-app doctor'."
    for tick in ticks:
        world, began = tick.world, min(began, tick.world.time)
        if objection := _objection(tick, anchor):
            problem, anchor = objection, world.robot
            scans.clear()
        else:
            for scan, _ in tick.input.sensed.scans:
                scans[scan.laser].append(scan)
        if scans and min(map(len, scans.values())) >= TEACHING_SCANS:
            if world.is_charging is None:
                log.warning("The base does not tell whether it charges. Check that it does.")
            charger = teach_charger(
                [s for each in scans.values() for s in each[-TEACHING_SCANS:]], world.map_pose, radius
            )
            if (floor := shop.allowed_floor) and (objection := objection_to(charger, floor)):
                raise InputError(objection[0].upper() + objection[1:])
            return charger
        if world.time - began > _TIMEOUT:
            break
    raise InputError(problem)


def _objection(tick: Tick, anchor: Pose) -> str:
    world, shift = tick.world, anchor.step_to(tick.world.robot)
    if world.is_charging is False:
        return "The base reports that it is not charging. Put the robot on its charger, and switch that on."
    if world.is_lost:
        return "The robot cannot tell where on the map it stands. Give that roughly, as in --start 1.5,2,0."
    if math.hypot(shift.x, shift.y) > _MAX_SHIFT or abs(shift.theta) > _MAX_TURN:
        return "The robot keeps moving. Let it stand on its charger for three seconds."
    return ""
