"""A camera's settings, and the camera model that they describe."""

import math
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, model_validator

from hardware.cameras.camera import Camera
from hardware.cameras.camera_info import load_camera_info
from hardware.cameras.lenses import Lens, Panoramic, Pinhole
from hardware.common.settings import Settings, setting
from hardware.geometry import Pose

_PANORAMA_SIZE = (720, 150)  # px of width and height, assumed until a picture arrives


def _as_text(given: object) -> object:
    return str(given) if type(given) is int else given


class CameraSettings(Settings):
    """One camera's source, lens and mount."""

    source: Annotated[str | None, BeforeValidator(_as_text)] = setting(
        None, "", "On a robot: a camera's number, a device such as /dev/video0, a video file, a stream's or a ROS URL."
    )
    topic: str | None = setting(None, "", "In a recording, or through ROS: the topic of the camera's pictures.")
    kind: Literal["pinhole", "panoramic"] = setting("pinhole", "", "pinhole, or panoramic: an unrolled full circle.")
    camera_info: str | None = setting(None, "", "ROS calibration file of a pinhole camera. It replaces field_of_view.")
    field_of_view: float = setting(80.0, "°", "Of a pinhole camera, from left to right.", ge=10, le=160)
    top: float = setting(33.0, "°", "Elevation of a panorama's upper edge.", ge=-80, le=80)
    bottom: float = setting(-33.0, "°", "Elevation of a panorama's lower edge.", ge=-80, le=80)
    x: float = setting(0.0, "m", "How far the camera is ahead of the robot's centre.", ge=-2, le=2)
    y: float = setting(0.0, "m", "How far it is to the left.", ge=-2, le=2)
    heading: float = setting(0.0, "°", "Where the picture's middle looks, anticlockwise from ahead.", ge=-360, le=360)
    height: float = setting(1.2, "m", "Height of the lens above the floor.", gt=0, le=3)
    pitch: float = setting(0.0, "°", "How far the camera is tilted upwards.", ge=-45, le=45)

    @property
    def plays_a_file(self) -> bool:
        """Whether `source` names a video file, not a camera or a stream."""
        source = self.source or ""
        return bool(source) and not (source.isdecimal() or source.startswith("/dev/") or "://" in source)

    @model_validator(mode="after")
    def _check_lens(self) -> Self:
        if self.kind == "panoramic" and self.camera_info:
            raise ValueError("camera_info describes a pinhole camera. Give a panorama's top and bottom instead")
        if self.top - self.bottom < 5:
            raise ValueError("top should be at least 5° above bottom. Elevations below the horizon are negative")
        return self


def build_camera(name: str, settings: CameraSettings) -> Camera:
    """The camera model for these settings. Reads the calibration file, if they name one."""
    lens: Lens
    if settings.kind == "panoramic":
        lens = Panoramic(*_PANORAMA_SIZE, math.radians(settings.top), math.radians(settings.bottom))
    elif settings.camera_info:
        lens = load_camera_info(Path(settings.camera_info))
    else:
        lens = Pinhole.ideal(math.radians(settings.field_of_view))
    mount = Pose(settings.x, settings.y, math.radians(settings.heading))
    return Camera(name, lens, mount, settings.height, math.radians(settings.pitch))
