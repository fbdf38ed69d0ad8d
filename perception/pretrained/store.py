"""The folder of downloaded models. A file is used only if it has its pinned SHA-256."""

import hashlib
import os
from enum import StrEnum
from pathlib import Path

from hardware.common.cache_folder import cache_folder
from hardware.common.errors import InputError
from perception.pretrained.catalogue import ModelFile, PretrainedModel

FOLDER_VARIABLE = "ROBOT_APP_MODELS"


class ModelStatus(StrEnum):
    """What the folder holds of a model, or of one of its files."""

    READY = "ready"
    MISSING = "missing"
    DAMAGED = "damaged"  # or another file under its name


def models_folder() -> Path:
    """The folder that ROBOT_APP_MODELS names, and otherwise one in the user's cache. It may not exist yet."""
    if named := os.environ.get(FOLDER_VARIABLE):
        folder = Path(named).expanduser()
        if folder.exists() and not folder.is_dir():
            raise InputError(f"is not a folder. Set {FOLDER_VARIABLE} to the folder that holds the models.", folder)
        return folder
    return cache_folder("models")


def file_status(file: ModelFile) -> ModelStatus:
    """Check one file's size and SHA-256."""
    path = models_folder() / file.name
    try:
        if not path.exists():
            return ModelStatus.MISSING
        if not path.is_file() or path.stat().st_size != file.size:
            return ModelStatus.DAMAGED
        with path.open("rb") as content:
            is_whole = hashlib.file_digest(content, "sha256").hexdigest() == file.sha256
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}. Check its permissions.", path) from None
    return ModelStatus.READY if is_whole else ModelStatus.DAMAGED


def model_status(model: PretrainedModel) -> ModelStatus:
    """Damaged if any of its files is, and otherwise missing if any is."""
    found = {file_status(file) for file in model.files}
    return next(status for status in reversed(ModelStatus) if status in found)


def find_model(model: PretrainedModel) -> tuple[Path, ...] | None:
    """The paths of the model's files, or None if one is missing. Raises InputError for a damaged one."""
    statuses = {models_folder() / file.name: file_status(file) for file in model.files}
    for path, status in statuses.items():
        if status is ModelStatus.DAMAGED:
            cause = f"is damaged, or is not the {model.title} model that robot-app uses: its SHA-256 differs."
            raise InputError(f"{cause} Replace it with: robot-app models get {model.name}", path)
    return None if ModelStatus.MISSING in statuses.values() else tuple(statuses)
