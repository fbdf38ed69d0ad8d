"""The robot's settings file: its schema, and how it is loaded."""

from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel

from behaviours.core.settings import BehaviourSettings
from behaviours.shop.search.settings import SearchSettings
from hardware.audio.speech import SpeechSettings
from hardware.body import Body
from hardware.cameras.settings import CameraSettings
from hardware.common.errors import InputError
from hardware.common.files.yaml_file import YamlFile, read_yaml
from hardware.common.settings import VersionedFile, setting
from hardware.devices.address import is_ros_url
from hardware.devices.catalogue import base_driver, laser_driver
from hardware.lasers.settings import LaserSettings
from hardware.safety.guard import GuardSettings
from perception.pipeline import PerceptionSettings
from robot_app.config.journal_settings import JournalSettings

M = TypeVar("M", bound=BaseModel)


class RobotSettings(PerceptionSettings, VersionedFile):
    """All settings of one robot. Each section is declared beside the code that uses it."""

    lasers: dict[str, LaserSettings] = setting({}, "", "The robot's lasers, by name.", max_length=4)
    base: str | None = setting(None, "", "The base, such as kobuki:///dev/ttyUSB0. --base replaces it.")
    cameras: dict[str, CameraSettings] = setting({}, "", "The cameras of the robot or of a recording, by name.")
    reduce_work: bool = setting(True, "", "Whether the robot does less, and drives slower, when its ticks come late.")
    speech: SpeechSettings = SpeechSettings()
    search: SearchSettings = SearchSettings()
    body: Body = Body()
    guard: GuardSettings = GuardSettings()
    missions: BehaviourSettings = BehaviourSettings()
    journal: JournalSettings = JournalSettings()


def load_settings(path: Path | None, tracker: str | None = None) -> RobotSettings:
    """The file's settings, or the defaults; `tracker` overrides the choice of tracker."""
    settings = RobotSettings()
    if path is not None:
        file = read_yaml(path)
        settings = file.validate(RobotSettings)
        _check_urls(file, settings)
        cameras = {
            name: _resolve_paths(file, entry, ["camera_info", *["source"] * entry.plays_a_file], "cameras", name)
            for name, entry in settings.cameras.items()
        }
        tracking = _resolve_paths(file, settings.tracking, ["leg_model"], "tracking")
        vision = _resolve_paths(file, settings.vision, ["face_model", "skin_table"], "vision")
        voices = {
            code: str(file.existing_file(name, "speech", "piper_voices", code))
            for code, name in settings.speech.piper_voices.items()
        }
        speech = settings.speech.model_copy(update={"piper_voices": voices} if voices else {})
        model = {"model": str(file.resolve_path(settings.search.model))} if settings.search.model else {}
        search = settings.search.model_copy(update=model)
        sections = {"cameras": cameras, "tracking": tracking, "vision": vision, "speech": speech, "search": search}
        settings = settings.model_copy(update=sections)
    return settings.model_copy(update={"tracking": settings.tracking.with_tracker(tracker)})


def merge_settings(base: M, changes: M) -> M:
    """A copy of `base` with every value that was explicitly set in `changes`, merged section by section."""
    update = {}
    for name in changes.model_fields_set:
        value = getattr(changes, name)
        update[name] = merge_settings(getattr(base, name), value) if isinstance(value, BaseModel) else value
    return base.model_copy(update=update)


def _check_urls(file: YamlFile, settings: RobotSettings) -> None:
    urls = [(laser_driver, entry.url, ("lasers", name, "url")) for name, entry in settings.lasers.items()]
    ros_cameras = {name: entry.source for name, entry in settings.cameras.items() if is_ros_url(entry.source)}
    urls += [(laser_driver, url, ("cameras", name, "source")) for name, url in ros_cameras.items()]  # same options
    for make_driver, url, location in (*urls, (base_driver, settings.base, ("base",))):
        try:
            if url:
                make_driver(url)
        except InputError as error:
            raise file.error(error.cause, *location) from None


def _resolve_paths(file: YamlFile, section: M, keys: list[str], *location: str) -> M:
    """Makes the paths under these keys start from the settings file's folder, and checks that they exist."""
    paths = {key: file.existing_file(name, *location, key) for key in keys if (name := getattr(section, key))}
    return section.model_copy(update={key: str(path) for key, path in paths.items()})
