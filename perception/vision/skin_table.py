"""The probability of skin for each cell of normalised rg colour (Müller et al., section III-C)."""

import io
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hardware.errors import InputError
from hardware.files.atomic import atomic_path
from hardware.files.text import read_bytes
from hardware.geometry import Bools, Floats, Ints

BINS = 64
FORMAT_VERSION = 1
MAX_BYTES = 256 * 1024
_DARKEST, _BRIGHTEST = 45, 750  # sums of the three channels; beyond them, colour is noise or clipped


def colour_cells(pixels: NDArray[np.uint8]) -> tuple[Ints, Bools]:
    """Each BGR pixel's index in the flattened table, and whether it has a colour to speak of."""
    blue, green, red = (pixels[..., channel].astype(np.int64) for channel in range(3))
    total = blue + green + red
    divisor = np.maximum(total, 1)
    cells = np.minimum(red * BINS // divisor, BINS - 1) * BINS + np.minimum(green * BINS // divisor, BINS - 1)
    return cells, (total >= _DARKEST) & (total <= _BRIGHTEST)


@dataclass(frozen=True, eq=False)
class SkinTable:
    cells: Floats  # [r, g]

    @classmethod
    def default(cls) -> "SkinTable":
        """Under white light, skin of every tone lies in one band that runs from just beside grey towards red.

        Tones differ mostly in brightness, which rg drops. The band is flat on top, so that it favours none.
        """
        centres = (np.arange(BINS) + 0.5) / BINS
        red, green = centres[:, None], centres[None, :]
        along = np.interp(red, (0.336, 0.350, 0.48, 0.56), (0.0, 1.0, 1.0, 0.0))
        middle = np.interp(red, (0.35, 0.40, 0.46, 0.56), (0.334, 0.329, 0.317, 0.275))
        half_width = np.interp(red, (0.35, 0.43), (0.012, 0.022))
        return cls(0.9 * along * np.clip(1 - (np.abs(green - middle) - half_width) / 0.012, 0.0, 1.0))

    def probability(self, pixels: NDArray[np.uint8]) -> Floats:
        cells, has_colour = colour_cells(pixels)
        return self.cells.ravel()[cells] * has_colour

    def save(self, path: Path) -> None:
        with atomic_path(path) as scratch, scratch.open("wb") as file:
            np.savez_compressed(file, version=FORMAT_VERSION, skin=self.cells)


def load_skin_table(path: Path) -> SkinTable:
    content = io.BytesIO(read_bytes(path, MAX_BYTES))
    try:
        with zipfile.ZipFile(content) as archive:
            if _read_array(archive, "version", ()) > FORMAT_VERSION:
                raise InputError(f"is newer than format version {FORMAT_VERSION}. Upgrade robot-app.", path)
            cells = _read_array(archive, "skin", (BINS, BINS))
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, EOFError, RuntimeError):
        raise InputError(f"is not a skin table of {BINS} × {BINS} numbers. Train it again.", path) from None
    if not ((cells >= 0) & (cells <= 1)).all():
        raise InputError("holds probabilities outside 0 to 1. Train it again.", path)
    return SkinTable(cells)


def _read_array(archive: zipfile.ZipFile, name: str, shape: tuple[int, ...]) -> Floats:
    """Checks the header first, since numpy would allocate whatever it claims."""
    with archive.open(f"{name}.npy") as file:
        np.lib.format.read_magic(file)
        claimed, _, dtype = np.lib.format.read_array_header_1_0(file)
        if claimed != shape or dtype.kind not in "iuf":
            raise ValueError(name)
        file.seek(0)
        return np.asarray(np.lib.format.read_array(file, allow_pickle=False), dtype=np.float64)
