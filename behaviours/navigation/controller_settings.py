"""The settings of the local controller."""

from behaviours.navigation.forecast import ForecastSettings
from hardware.common.settings import Settings, setting


class CriticWeights(Settings):
    """The weight of each of the controller's costs. `robot-app tune` searches for good ones."""

    progress: float = setting(0.45, "", "Lag behind the goal. When following, 1 is used instead.", gt=0)
    path: float = setting(0.22, "", "Distance from the path.", ge=0)
    wake: float = setting(0.45, "", "Distance from the line that a leader has walked.", ge=0)
    heading: float = setting(0.3, "", "Facing away from the path, and so from a leader.", ge=0)
    leader_view: float = setting(0.28, "", "Others standing between the robot and its leader.", ge=0)
    collision: float = setting(7.7, "", "Running into an obstacle, by how little time there is to brake.", gt=0)
    clearance: float = setting(0.87, "", "Speed close to obstacles.", ge=0)
    overhang: float = setting(10.0, "", "Nearness to thin legs and columns, which may carry a wider top.", ge=0)
    blind_corner: float = setting(1.0, "", "Speed close to corners and door frames.", ge=0)
    braking_room: float = setting(1.0, "", "People and obstacles that would make the guard brake.", ge=0)
    emergency_stop: float = setting(10.0, "", "The chance of moving into a person even if it brakes at once.", gt=0)
    driving_into: float = setting(20.0, "", "The chance of moving into a person.", gt=0)
    walked_into: float = setting(7.0, "", "The chance that a person walks into the robot.", ge=0)
    personal_space: float = setting(0.5, "", "Entering people's personal space.", ge=0)
    passing_speed: float = setting(150.0, "", "More speed than the gap to a person allows. Not when following.", ge=0)
    reversing: float = setting(1.5, "", "Driving backwards.", ge=0)
    smoothness: float = setting(0.18, "", "Changes from the last command.", ge=0)
    deviation: float = setting(0.145, "", "Departing from the command that just follows the path.", ge=0)


class ControllerSettings(Settings):
    """Clearances, comfort limits and costs of the local controller."""

    obstacle_gap: float = setting(0.1, "m", "Least gap between the robot and an obstacle.", ge=0.02, le=1)
    personal_space: float = setting(0.5, "m", "Gap to people that the robot tries to keep.", ge=0.05, le=3)
    jerk: float = setting(4.0, "m/s³", "Limit on changes of acceleration, except when braking for something.", gt=0)
    turn_gain: float = setting(2.5, "1/s", "Turn rate per radian of heading error, when turning on the spot.", gt=0)
    reverse_speed: float = setting(0.4, "m/s", "Top speed backwards, where a laser looks behind.", ge=0, le=1)
    risk_horizon: float = setting(0.75, "s", "Time ahead at which a risk counts 1/e as much as now.", ge=0.1, le=10)
    error_horizon: float = setting(1.0, "s", "When following, the forecast's error levels off here.", ge=0.1, le=10)
    sudden_speed: float = setting(
        0.04, "m/s", "Added to the growth of everybody's forecast error, as a margin.", ge=0, le=2
    )
    swerve: float = setting(1.6, "m/s²", "How sharply a walker may swerve while the robot brakes.", ge=0, le=10)
    error_share: float = setting(0.65, "", "Share of the forecast's error that counts when following.", gt=0, le=3)
    yielding: float = setting(0.3, "m/s", "How fast walkers are taken to give way when it follows.", ge=0, le=1)
    temperature: float = setting(0.06, "", "Manoeuvres that cost this much more than the best count 1/e.", gt=0, le=1)
    caution: float = setting(3.0, "", "Factor on the risk of touching people, except when following.", ge=1)
    catching_up: float = setting(0.5, "1/m", "Extra weight on progress for each metre of lag behind a leader.", ge=0)
    weights: CriticWeights = CriticWeights()
    forecast: ForecastSettings = ForecastSettings()
