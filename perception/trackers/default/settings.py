"""The default tracker's settings."""

from hardware.settings import Settings, setting


class DefaultTrackerSettings(Settings):
    confirm_at: float = setting(1.0, "log odds", "Evidence at which a candidate counts as a person.")
    dismiss_at: float = setting(-2.5, "log odds", "Evidence below which a person no longer counts as one.")
    acceleration_noise: float = setting(0.8, "m²/s³", "How freely people change velocity.", gt=0, le=100)
    missing_time: float = setting(1.5, "s", "How long a person who should be in view keeps their id.", gt=0, le=60)
    hidden_time: float = setting(8.0, "s", "How long a person in a shadow keeps their id.", gt=0, le=600)
