"""The Joint Leg Tracker's settings. Defaults follow the paper, but min_confidence is fitted to our forest."""

from hardware.common.settings import Settings, setting


class OccupancySettings(Settings):
    """The grid of static obstacles, in whose occupied cells no person is tracked."""

    size: float = setting(20.0, "m", "Side of the square that is mapped round the laser.", ge=4, le=60)
    resolution: float = setting(0.05, "m", "Side of a cell.", ge=0.02, le=0.2)
    occupied_after: float = setting(0.8, "s", "How long a cell is hit before it counts as occupied.", gt=0, le=60)
    free_after: float = setting(0.5, "s", "How long beams must pass an occupied cell to clear it.", gt=0, le=60)


class JointLegSettings(Settings):
    """The Kalman filters' noise, the association gate, and the rules that start and end a person's track."""

    min_points: int = setting(5, "", "Clusters of fewer points are sparse, unless they reach min_span.", ge=1, le=100)
    min_span: float = setting(0.08, "m", "Width that the beams of a smaller cluster must cover.", ge=0, le=1)
    faint_reach: float = setting(0.4, "m", "How near a person a sparse cluster must be to be a leg.", gt=0, le=2)
    position_noise: float = setting(0.05, "m²/s", "Process noise of a position.", gt=0, le=10)
    acceleration_noise: float = setting(0.2, "m²/s³", "Process noise of a velocity.", gt=0, le=100)
    measurement_error: float = setting(0.1, "m", "Error of a cluster's position in an update.", gt=0, le=1)
    association_error: float = setting(0.5, "m", "The larger error that association allows for.", gt=0, le=2)
    gate_probability: float = setting(0.75, "", "Share of a track's expected clusters inside its gate.", gt=0, lt=1)
    confidence_memory: float = setting(1.95, "s", "Time constant of confidence: 0.95 a scan at 10 Hz.", gt=0, le=60)
    min_confidence: float = setting(0.2, "", "Leg confidence that starts and keeps a person.", ge=0, le=1)
    start_distance: float = setting(0.5, "m", "How far two legs move together to become a person.", ge=0, le=10)
    max_leg_gap: float = setting(0.8, "m", "Distance at which two legs have drifted apart.", gt=0, le=2)
    max_spread: float = setting(1.2, "m", "Root of the innovation variance at which a track ends.", gt=0, le=10)
    grid: OccupancySettings = OccupancySettings()
