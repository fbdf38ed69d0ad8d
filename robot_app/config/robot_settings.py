"""The settings file."""

from pathlib import Path

from behaviours.settings import BehaviourSettings
from hardware.body import Body
from hardware.files.yaml_file import read_yaml
from hardware.guard import GuardSettings
from hardware.settings import VersionedFile
from perception.pipeline import PerceptionSettings


class RobotSettings(PerceptionSettings, VersionedFile):
    body: Body = Body()
    guard: GuardSettings = GuardSettings()
    missions: BehaviourSettings = BehaviourSettings()


def load_settings(path: Path | None, tracker: str | None = None) -> RobotSettings:
    """The file's settings, or the defaults; `tracker` overrides the choice of tracker."""
    settings = RobotSettings()
    tracking = settings.tracking
    if path is not None:
        file = read_yaml(path)
        settings = file.validate(RobotSettings)
        tracking = settings.tracking
        if tracking.leg_model:
            model = file.beside(tracking.leg_model)
            if not model.is_file():
                raise file.error(f"there is no file {model}. Check the path.", "tracking", "leg_model")
            tracking = tracking.model_copy(update={"leg_model": str(model)})
    return settings.model_copy(update={"tracking": tracking.choosing(tracker)})
