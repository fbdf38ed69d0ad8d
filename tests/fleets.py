"""A site's server with its console, and robots without sensors, joined by the in-process broker."""

import json
import threading
from contextlib import ExitStack, closing, contextmanager

from behaviours.shop import Shop
from hardware.geometry import ORIGIN
from perception.sensor_data import SensorData
from robot_app.config.robot_settings import RobotSettings
from robot_app.console.address import ConsoleAddress
from robot_app.console.fleet import fleet_console
from robot_app.fleet.link import LocalBroker
from robot_app.fleet.member import FleetMember
from robot_app.fleet.server import SiteServer
from robot_app.fleet.site_file import FixedLaser, Site
from robot_app.fleet.stops import FleetStops
from robot_app.loop import Input, Robot
from robot_app.scripting import Wait, as_mission
from tests.consoles import until


class Fleet:
    """anna and ben run the loop. 'old' sends a report as the first release does, while `old_mode` is set."""

    def __init__(self, stack, old_mode=None):
        self.broker, self.stops, self.now, self.old_mode = LocalBroker(), FleetStops(), 0.0, old_mode
        self.server = SiteServer(Site({"laser": FixedLaser(ORIGIN)}), self.broker.link(), stops=self.stops)
        self.robots, self._loops, self.ticks, self.frozen = {}, {}, {}, set()
        for name in "anna", "ben":
            robot = self.robots[name] = Robot(as_mission(Wait(1e6)), self, RobotSettings(), Shop())
            loop = FleetMember(self.broker.link(name), name, name).run(robot, self)
            self._loops[name] = stack.enter_context(closing(loop))

    def drive(self, twist):
        pass

    def inputs(self, _):
        while True:
            yield Input(SensorData(self.now))

    def step(self, count=1):
        for _ in range(count):
            self.now += 0.1
            self.ticks |= {name: next(loop) for name, loop in self._loops.items() if name not in self.frozen}
            if self.old_mode:
                report = {"version": 1, "session": "s", "time": self.now, "odometry": [0, 0, 0], "mode": self.old_mode}
                self.broker.deliver("old/report", json.dumps(report).encode())
            self.server.update(self.now, {})
        return [tick.mode for tick in self.ticks.values()]


@contextmanager
def served_fleet(token=None, old_mode=None):
    with ExitStack() as stack:
        fleet, ending = Fleet(stack, old_mode), threading.Event()
        console = stack.enter_context(fleet_console(ConsoleAddress(port=0, token=token), Shop(), stops=fleet.stops))

        def loop():
            while not ending.wait(0.03):
                fleet.step()
                console.show(fleet.server.state())

        (thread := threading.Thread(target=loop, daemon=True)).start()
        stack.callback(thread.join)
        stack.callback(ending.set)
        until(lambda: console.robots)
        yield fleet, console
