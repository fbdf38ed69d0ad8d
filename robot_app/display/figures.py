"""What all pictures share."""

from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from hardware.errors import InputError
from hardware.files.atomic import atomic_path

_FORMATS = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def check_picture_path(path: Path) -> None:
    """Before a long run, not after it."""
    if path.suffix.lower() not in _FORMATS:
        raise InputError(
            f"is no kind of picture that can be drawn. End the name in one of {', '.join(_FORMATS)}.", path
        )
    if not path.resolve().parent.is_dir():
        raise InputError("cannot be written: its folder does not exist. Create it first.", path)


def plain(text: str) -> str:
    """Matplotlib would read what stands between dollar signs as a formula."""
    return text.replace("$", r"\$")


def save(figure: Figure, path: Path) -> None:
    with atomic_path(path) as scratch, rc_context({"svg.fonttype": "none"}):
        figure.savefig(scratch, format=path.suffix[1:].lower(), dpi=110, bbox_inches="tight")
