"""Settings of the fleet's server."""

from hardware.common.settings import Settings, setting


class FleetSettings(Settings):
    """The `fleet` section of a site file."""

    news_reach: float = setting(6.0, "m", "A robot is told of the people this near to it.", ge=1, le=50)
    call_reach: float = setting(15.0, "m", "The longest path that a robot is sent to a customer.", ge=1, le=200)
    linger_time: float = setting(12.0, "s", "Time standing in the open that means wanting help; 0: never.", ge=0)
    aisle_width: float = setting(2.6, "m", "Where it is narrower, one of two robots that meet makes way.", ge=0, le=20)
