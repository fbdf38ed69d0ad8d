"""The default tracker's settings."""

from hardware.settings import Settings, setting


class DefaultTrackerSettings(Settings):
    doubt: float = setting(1.0, "log odds", "Evidence above this earns credit, and evidence below it spends credit.")
    confirm_at: float = setting(0.1, "log odds × s", "Credit at which a candidate counts as a person.", gt=0)
    most_credit: float = setting(20.0, "log odds × s", "Limit on credit; a person is dismissed when it is spent.", gt=0)
    acceleration_noise: float = setting(0.6, "m²/s³", "How freely people change velocity.", gt=0, le=100)
    missing_time: float = setting(1.5, "s", "How long a person who should be in view keeps their id.", gt=0, le=60)
    hidden_time: float = setting(8.0, "s", "How long a person in a shadow keeps their id.", gt=0, le=600)
