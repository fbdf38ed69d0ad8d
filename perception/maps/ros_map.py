"""Maps in the format of ROS's map_server: a YAML file that names an image."""

import io
import logging
import warnings
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from pydantic import BeforeValidator, ConfigDict, Field

from hardware.errors import InputError
from hardware.files.text import read_bytes
from hardware.files.yaml_file import read_yaml
from hardware.geometry import Pose
from hardware.settings import Settings
from perception.maps.occupancy import OccupancyMap

log = logging.getLogger(__name__)

MAX_CELLS = 50_000_000
_UNKNOWN_GREY = 205  # what map_saver writes for a cell that was never seen


class MapFile(Settings):
    model_config = ConfigDict(extra="ignore")  # the format is not ours, and other tools add keys

    image: str
    resolution: float = Field(ge=0.001, le=1)
    origin: tuple[float, float, float]
    negate: bool = False
    occupied_thresh: float = Field(0.65, ge=0, le=1)
    free_thresh: float = Field(0.196, ge=0, le=1)
    mode: Annotated[Literal["trinary", "scale", "raw"], BeforeValidator(lambda mode: str(mode).lower())] = "trinary"


def load_map(path: Path) -> OccupancyMap:
    file = read_yaml(path)
    header = file.validate(MapFile)
    try:
        pixels, has_alpha = _read_pixels(file.beside(header.image))
    except InputError as error:
        raise file.error(f"the image {error.path} {error.cause}", "image") from None
    # map_server averages the alpha channel in with the colours, but only in trinary mode.
    channels = 4 if has_alpha and header.mode == "trinary" else 3
    shade = pixels[:, :, :channels].mean(axis=2, dtype=np.float32)
    if header.mode == "raw":
        occupancy, known = shade / 100, shade <= 100
    else:
        occupancy = shade / 255 if header.negate else (255 - shade) / 255
        known = (pixels[:, :, 3] == 255) | (header.mode == "trinary")
    occupied = known & (occupancy > header.occupied_thresh)
    free = known & ~occupied & (occupancy < header.free_thresh)
    if header.mode == "trinary" and (free & (pixels[:, :, 0] == _UNKNOWN_GREY)).mean() > 0.001:
        log.warning("%s: free_thresh turns the unknown grey into free floor; 0.196 keeps it unknown", path)
    return OccupancyMap(occupied[::-1].copy(), free[::-1].copy(), header.resolution, Pose(*header.origin))


def _read_pixels(path: Path) -> tuple[NDArray[np.uint8], bool]:
    """RGBA pixels, and whether the file had an alpha channel."""
    too_large = InputError(f"has more than the limit of {MAX_CELLS:,} cells. Use a coarser resolution.", path)
    try:
        with warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning):
            image: Image.Image = Image.open(io.BytesIO(read_bytes(path, 4 * MAX_CELLS)))
        if image.width * image.height > MAX_CELLS:
            raise too_large
        if image.mode.startswith("I"):  # 16 bits, which convert() would clip
            image = Image.fromarray((np.asarray(image) >> 8).astype(np.uint8))
        return np.asarray(image.convert("RGBA")), image.has_transparency_data
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError):
        raise InputError("is not a whole PGM, PNG or BMP picture. Save it again.", path) from None
