"""The parts of one robot that its behaviour tree nodes work with."""

from dataclasses import dataclass, field
from typing import Self

from behaviours.core.blackboard import Blackboard
from behaviours.core.help_calls import HelpCalls
from behaviours.core.settings import BehaviourSettings
from behaviours.dialog import Dialog
from behaviours.navigation.controller import Controller
from behaviours.navigation.local_planner import LocalPlanner
from behaviours.navigation.planner import Planner
from behaviours.navigation.zones import ZoneFilter
from behaviours.shop import Shop
from hardware.body import Body


@dataclass
class NodeContext:
    """Handed to every node in `setup`, so that a tree can be built, checked and drawn without a robot."""

    board: Blackboard
    shop: Shop
    body: Body
    settings: BehaviourSettings
    dialog: Dialog
    controller: Controller
    planner: Planner | None  # global, on the shop's map; None without a map
    local_planner: LocalPlanner
    zones: ZoneFilter
    help_calls: HelpCalls = field(init=False)

    def __post_init__(self) -> None:
        self.help_calls = HelpCalls(self.shop)

    @classmethod
    def create(cls, shop: Shop, body: Body, settings: BehaviourSettings) -> Self:
        """Makes a new blackboard, dialog, controller and planners for a robot in this shop."""
        floor = shop.allowed_floor
        planner = Planner(floor, body.radius) if floor else None
        controller, local_planner = Controller(body, settings.controller), LocalPlanner(body.radius, planner)
        return cls(
            Blackboard(), shop, body, settings, Dialog(shop), controller, planner, local_planner, ZoneFilter(shop, body)
        )
