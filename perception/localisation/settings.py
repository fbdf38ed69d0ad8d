"""Settings of localisation on a map."""

from hardware.common.settings import Settings, setting


class LocalisationSettings(Settings):
    """The particle filter, its sensor and motion models, and when the robot counts as lost or found."""

    by_scans: bool = setting(
        True, "", "Match scans with the map. If false, odometry and a site's server give the pose."
    )
    particles: int = setting(200, "", "Number of particles.", ge=10, le=100_000)
    beams: int = setting(120, "", "Beams of a scan that are compared with the map.", ge=20, le=2000)
    hit_error: float = setting(0.08, "m", "Standard deviation of a return from the map's obstacle.", ge=0.01, le=1)
    stray_share: float = setting(0.1, "", "Likelihood of a return from something that is not mapped.", gt=0, lt=1)
    motion_error: float = setting(0.12, "", "Odometry's error as a share of the motion.", gt=0, le=2)
    slip_share: float = setting(
        0.2, "", "Share of particles that assume wheel slip, or odometry of the wrong sign.", ge=0, le=1
    )
    start_error: float = setting(
        0.2, "m", "Standard deviation of the start position. That of the heading is half as many radians.", gt=0, le=10
    )
    person_radius: float = setting(0.45, "m", "Returns this near to a person are ignored.", ge=0, le=2)
    lost_share: float = setting(
        0.35,
        "",
        "The robot is lost when this share of the beams that reach mapped obstacles pass through them.",
        gt=0,
        le=1,
    )
    lead: float = setting(
        0.05,
        "",
        "Margin by which a pose from the global search must fit best. 1 is a whole scan of outliers.",
        gt=0,
        le=3,
    )
