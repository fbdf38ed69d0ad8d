"""What `robot-app edit` does: serves the editor, and simulates the shop when its user asks."""

import sys
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from pathlib import Path
from queue import SimpleQueue

from fastapi import FastAPI

from behaviours.core.settings import BehaviourSettings
from hardware.common.errors import InputError
from hardware.common.files.yaml_rewriter import write_yaml
from hardware.common.settings import normalise_key
from missions.built_in_missions import MISSIONS
from missions.mission import Mission
from missions.shop_files.shop_draft import ShopDraft
from missions.shop_files.shop_file import sibling_file
from robot_app.config.robot_settings import RobotSettings, load_settings, merge_settings
from robot_app.console.access import AccessPolicy
from robot_app.console.address import ConsoleAddress
from robot_app.console.app import add_console_routes, pages_app, with_token
from robot_app.console.editor import ShopEditor
from robot_app.console.gateway import RobotGateway
from robot_app.console.hub import StateHub
from robot_app.console.routes.editor import editor_router
from robot_app.console.scene import ConsoleScene
from robot_app.console.server import serve_app
from robot_app.console.stepper import Stepper
from robot_app.evaluation.trial import Trial
from robot_app.runs.demo import NO_TIME_LIMIT, PLAYER_ANSWER_TIME, run_visit
from robot_app.runs.folder_missions import offer_missions
from robot_app.runs.kiosk_player import KioskPlayer
from robot_app.runs.outputs import TickPublisher
from robot_app.simulation.scenario import Scenario, scenario_for

_VISIT_TIME = 600.0  # s without an order or a reply, after which the next visit begins
_SHOPPERS = 2


class DraftSimulator:
    """Simulates one visit after another to the shop in the editor, in real time.

    `run` needs a thread of its own. The server's threads call `start` and `stop`.
    """

    def __init__(self, settings: RobotSettings) -> None:
        patient = merge_settings(BehaviourSettings(answer_patience=PLAYER_ANSWER_TIME), settings.missions)
        self._settings = settings.model_copy(update={"missions": patient})
        self._requests: SimpleQueue[Trial | None] = SimpleQueue()
        self._publisher, self._folder = TickPublisher(), Path()

    def serve_with(self, app: FastAPI, access: AccessPolicy) -> None:
        """The first simulation adds the console's and the kiosk's routes to this app."""
        self._app, self._access = app, access

    def start(self, draft: ShopDraft, mission: Mission | None) -> str:
        """Replaces any simulation, and returns a sentence for the user. Raises InputError if the draft cannot run."""
        scenario, remarks = _scenario(draft, mission or MISSIONS["shopping"])
        self._folder = draft.path.parent
        trial = self._trial(scenario, seed=0)
        if self._publisher.gateway is None:
            hub = StateHub(ConsoleScene("simulation", draft.path.name, trial.robot.shop), stepper=Stepper())
            self._publisher.gateway = RobotGateway(hub, trial.robot)
            add_console_routes(self._app, hub, self._publisher.gateway, self._access)
        self._request(trial)
        return " ".join(["You are the customer: answer the robot on its screen.", *remarks])

    def stop(self) -> None:
        """Ends the simulation, if there is one."""
        self._request(None)

    def run(self) -> None:
        """Runs the simulations that are asked for, until Ctrl-C."""
        while True:
            trial, gateway = self._requests.get(), self._publisher.gateway
            if trial and gateway:
                hub = gateway.hub
                hub.set_scene(hub.scene._replace(mission=trial.world.scenario.mission, ending=""))
                ending = self._visit_until_next_request(trial, gateway)
                hub.set_scene(hub.scene._replace(ending=ending))

    def _visit_until_next_request(self, trial: Trial, gateway: RobotGateway) -> str:
        """Returns why the visits have ended."""
        try:
            while True:
                player = KioskPlayer(trial.world, gateway, is_always_open=True)
                run_visit(trial, self._publisher, 1.0, _VISIT_TIME, player, lambda: not self._requests.empty())
                if not self._requests.empty():
                    return "The simulation was stopped."
                trial = self._trial(trial.world.scenario, trial.robot.seed + 1)
        except InputError as error:  # as when the people find no room; the editor must outlive that
            print(f"The simulation has ended. {error}", file=sys.stderr)
            return f"The simulation has ended. {error}"

    def _request(self, trial: Trial | None) -> None:
        self._requests.put(trial)
        if (gateway := self._publisher.gateway) and gateway.hub.stepper:
            gateway.hub.stepper.hold(False)

    def _trial(self, scenario: Scenario, seed: int) -> Trial:
        trial = Trial(scenario, self._settings, seed, stays_on=True)
        offer_missions(trial.robot, self._folder, is_quiet=True)
        return trial


def _scenario(draft: ShopDraft, mission: Mission) -> tuple[Scenario, list[str]]:
    """The draft with a customer near its home. Also says what stands in for the parts that it still lacks."""
    shop, remarks = draft.shop(), []
    if shop.home is None:
        raise InputError("The robot needs a place to start. Add one first.")
    keys: dict[str, object] = {normalise_key(key): value for key, value in draft.file.content.items()}
    if not shop.articles:
        keys["articles"] = {name: name for name in shop.places}
        remarks.append("The shop has no articles yet, so ask for a place.")
    if not shop.patrol:
        keys["patrol"] = list(shop.places)
        remarks.append("It has no patrol yet, so the robot visits every place.")
    customer = {"near": shop.home.name, "comes_over": True} if mission.name in MISSIONS else {}
    keys |= {"shop": None, "start": shop.home.name, "customers": [customer], "shoppers": _SHOPPERS}
    scenario = scenario_for(mission, keys, draft.path).with_overrides(time_limit=NO_TIME_LIMIT, looking_away_share=0.0)
    return replace(scenario, shop=replace(scenario.shop, path=None)), remarks  # so that its console saves no places


def serve_editor(
    draft: ShopDraft, settings: RobotSettings, simulator: DraftSimulator, address: ConsoleAddress
) -> AbstractContextManager[str]:
    """Serves the editor, as `serve_app` does."""
    editor = ShopEditor(draft, settings.body.radius, simulator)

    def app_for(access: AccessPolicy) -> FastAPI:
        app = pages_app()
        console, kiosk = with_token(".", access.token), with_token("kiosk", access.kiosk_token)
        app.include_router(editor_router(editor, console, kiosk))
        simulator.serve_with(app, access)
        return app

    return serve_app(address, app_for, lambda access: {"Editor": with_token("edit", access.token)})


def run_editor(draft: ShopDraft, config: Path | None, address: ConsoleAddress) -> None:
    """Serves the editor until Ctrl-C. Edits that are not saved by then are kept in a file beside the shop's."""
    settings = load_settings(config or sibling_file(draft.path, "robot.yaml"))
    simulator = DraftSimulator(settings)
    try:
        with suppress(KeyboardInterrupt), serve_editor(draft, settings, simulator, address):
            simulator.run()
    finally:
        if draft.can_undo and not draft.is_saved:
            write_yaml(kept := replace(draft.file, path=draft.path.with_name(f"{draft.path.name}.unsaved")))
            print(f"Your last edits were not saved. They are kept in {kept.path}.", file=sys.stderr)
