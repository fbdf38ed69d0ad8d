"""A simulated robot with its console, whose loop runs in a thread."""

import threading
import time
from contextlib import closing, contextmanager
from typing import NamedTuple
from unittest.mock import patch

import httpx

from robot_app.config.robot_settings import RobotSettings
from robot_app.console.address import ConsoleAddress
from robot_app.console.gateway import RobotGateway
from robot_app.console.routes import orders
from robot_app.evaluation.trial import Trial
from robot_app.runs.outputs import OutputOptions
from robot_app.runs.trials import open_trial_outputs
from robot_app.simulation.scenario import load_scenario

MARKUP = "<img src=x onerror=alert(1)>"
SCENARIO = f"""
mission: guide
time_limit: 86400
missions: {{answer_patience: 86400}}
floor: {{width: 12, depth: 6}}
places:  # the first is the start
  door: {{x: 2, y: 3}}
  "{MARKUP}": {{x: 10, y: 3}}
articles:
  hammer: "{MARKUP}"
  "<b>nails</b>, short": "{MARKUP}"
patrol: [door, "{MARKUP}"]
customers: [{{article: hammer}}]
"""


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)
    return result


class Served(NamedTuple):
    trial: Trial
    gateway: RobotGateway
    url: str
    client: httpx.Client

    def state(self):
        return self.client.get("/api/state").json()

    def post(self, path, **body):
        return self.client.post(f"/api/{path}", json=body)


@contextmanager
def served(folder, address=None, text=SCENARIO, state=None):
    """The customer stands before the robot and says nothing, so the mission waits at its first question."""
    (folder / "shop.yaml").write_text(text)
    trial = Trial(load_scenario(str(folder / "shop.yaml")), RobotSettings(), 0, stays_on=True)
    for customer in trial.world.customers:
        customer.is_silent = True
    ending = threading.Event()

    def loop():
        with closing(trial.ticks()) as ticks:
            for _ in observer.watch(trial.robot, ticks):
                if ending.wait(0.03):
                    return

    patience = patch.object(orders, "_ANSWER_TIME", 600)  # any tick may have to compile
    with patience, open_trial_outputs(trial, OutputOptions(address or ConsoleAddress(port=0), state=state)) as observer:
        thread = threading.Thread(target=loop, daemon=True)
        thread.start()
        try:
            until(lambda: observer.gateway.hub.newest, seconds=600)  # it may have to compile
            with httpx.Client(base_url=observer.url, timeout=600, trust_env=False, verify=False) as client:
                yield Served(trial, observer.gateway, observer.url, client)
        finally:
            ending.set()
            until(lambda: observer.gateway.hub.stepper.hold(False) or not thread.is_alive())


class MapPointer:
    """The mouse on the editor's map, in metres. It learns where they are from the coordinates that the page shows."""

    def __init__(self, page):
        self._page, box = page, page.locator("#map").bounding_box()
        self._u, self._v = box["x"] + 20, box["y"] + 20
        (self._x, self._y), (further, _) = (self._shown_at(self._u + pixels) for pixels in (0, 400))
        self.scale = 400 / (further - self._x)

    def click(self, x, y):
        self._page.mouse.click(*self._pixels(x, y))

    def drag(self, start, end):
        mouse = self._page.mouse
        mouse.move(*self._pixels(*start))
        mouse.down()
        mouse.move(*self._pixels(*end), steps=2)
        mouse.up()

    def _pixels(self, x, y):
        return self._u + (x - self._x) * self.scale, self._v - (y - self._y) * self.scale

    def _shown_at(self, u):
        self._page.mouse.move(u, self._v)
        self._page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
        return [float(part) for part in self._page.inner_text("#pointer").removesuffix(" m").split(",")]
