"""Distances, speeds and time-outs of the missions."""

from behaviours.navigation.controller_settings import ControllerSettings
from behaviours.navigation.following import FollowSettings
from behaviours.navigation.pid_following import PidSettings
from hardware.common.settings import Settings, setting


class BehaviourSettings(Settings):
    """The `missions` section of a settings file."""

    cruise_speed: float = setting(0.7, "m/s", "Speed on patrol and when approaching.", gt=0)
    guide_speed: float = setting(0.9, "m/s", "Top speed when guiding.", gt=0)
    arrival_distance: float = setting(0.35, "m", "How near a place counts as reached.", ge=0.15)
    blocked_patience: float = setting(25.0, "s", "Time without progress after which a drive fails.", gt=0)
    offer_need: float = setting(0.7, "", "Need for interaction (I) at which somebody is offered help.", gt=0, le=1)
    offer_weight: float = setting(0.5, "", "Person weight (w) needed to be approached or followed.", ge=0, le=1)
    offer_pause: float = setting(300.0, "s", "Time before the same person is asked again.", ge=0)
    talk_distance: float = setting(1.0, "m", "Distance at which the robot stops to talk.", ge=0.7)
    answer_patience: float = setting(12.0, "s", "Time that a customer has to answer.", gt=0)
    staff_button: bool = setting(True, "", "Whether the customer's screen has a button that calls staff.")
    guide_wait_distance: float = setting(2.4, "m", "Gap at which a guide stops for the customer.", ge=1.2)
    guide_patience: float = setting(30.0, "s", "Time that a guide waits before giving up.", gt=0)
    patrol_rounds: int = setting(1, "", "Rounds that the patrol mission makes.", ge=1)
    patrol_pause: float = setting(1.0, "s", "Time at each stop of a patrol.", ge=0)
    battery_low: float = setting(0.2, "", "Charge below which the robot goes to recharge.", ge=0, le=1)
    battery_charged: float = setting(0.8, "", "Charge at which it sets off again.", ge=0, le=1)
    follow: FollowSettings = FollowSettings()
    pid: PidSettings = PidSettings()
    controller: ControllerSettings = ControllerSettings()
