"""Keeps the vectors of a shop's texts on disk, so that each text is embedded only once."""

import hashlib
import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from hardware.common.cache_folder import cache_folder
from hardware.common.errors import InputError
from hardware.common.files.arrays import read_arrays
from hardware.common.files.atomic import atomic_path

log = logging.getLogger(__name__)

Vectors = NDArray[np.int8]  # one row for each text, each scaled to fill the range
Progress = Callable[[float], None]  # takes the share that is done, and may raise to stop the work

_VERSION = 1  # of the files; others are ignored
_BATCH = 32  # texts
_MAX_KEPT = 8  # files; the one that has gone unused the longest is deleted
MIN_KEPT_TEXTS = 200  # fewer are embedded in a moment, and must not displace a large index
_MAX_BYTES = 1024**3  # of a file


class Encoder(Protocol):
    """What the search needs of an embedding model."""

    fingerprint: str
    size: int

    def encode(self, texts: Sequence[str]) -> NDArray[np.float32]:
        """A unit vector for each text."""

    def knows(self, word: str) -> bool:
        """Whether this is a common word of the model's languages."""


def index_folder() -> Path:
    """Where the vectors are kept: in the user's cache."""
    return cache_folder("search")


def vectors_for(texts: Sequence[str], encoder: Encoder, progress: Progress) -> Vectors:
    """The texts' vectors. Those that any kept file has are taken from it, so a changed list costs only its changes."""
    keys = np.frombuffer(b"".join(map(_key, texts)), np.uint64)
    prefix = f"v{_VERSION}-{encoder.fingerprint}-"
    path = index_folder() / f"{prefix}{hashlib.sha256(keys.tobytes()).hexdigest()[:16]}.npz"
    vectors, is_known = np.zeros((len(texts), encoder.size), np.int8), np.zeros(len(texts), bool)
    is_large = len(texts) >= MIN_KEPT_TEXTS
    for kept in dict.fromkeys([path, *_newest_first(f"{prefix}*.npz")]) if is_large else ():
        _take_known(kept, keys, vectors, is_known)
        if is_known.all():
            if kept == path:
                with suppress(OSError):
                    path.touch()
                return vectors
            break
    missing = sorted(np.flatnonzero(~is_known).tolist(), key=lambda number: len(texts[number]))
    done = 0
    try:
        for done in range(0, len(missing), _BATCH):
            progress(done / len(missing))
            batch = missing[done : done + _BATCH]
            exact = encoder.encode([texts[number] for number in batch])
            vectors[batch] = np.rint(127 * exact / np.maximum(np.abs(exact).max(axis=1, keepdims=True), 1e-9))
            is_known[batch] = True
    finally:  # an interrupted build goes on from here next time
        if is_large and (done or is_known.all()):
            _keep(path, keys[is_known], vectors[is_known])
    return vectors


def _key(text: str) -> bytes:
    return hashlib.blake2b(text.encode(errors="replace"), digest_size=8).digest()


def _newest_first(pattern: str) -> list[Path]:
    try:
        return sorted(index_folder().glob(pattern), key=lambda path: -path.stat().st_mtime)
    except OSError:  # another process has just deleted one
        return []


def _take_known(path: Path, keys: NDArray[np.uint64], vectors: Vectors, is_known: NDArray[np.bool_]) -> None:
    """Copies the vectors that this file has. A missing or damaged one has none."""
    try:
        kept = read_arrays(path, _MAX_BYTES)
    except InputError:
        return
    their_keys, theirs = kept.get("keys", np.zeros(0)), kept.get("vectors", np.zeros(0))
    if their_keys.ndim == 1 and len(their_keys) and theirs.shape == (len(their_keys), vectors.shape[1]):
        order = np.argsort(their_keys)
        rows = order[np.minimum(np.searchsorted(their_keys[order], keys), len(order) - 1)]
        is_new = (their_keys[rows] == keys) & ~is_known
        vectors[is_new] = theirs[rows[is_new]]
        is_known |= is_new


def _keep(path: Path, keys: NDArray[np.uint64], vectors: Vectors) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_path(path) as scratch, scratch.open("wb") as file:
            np.savez(file, keys=keys, vectors=vectors)  # they hardly compress
        for old in _newest_first("v*.npz")[_MAX_KEPT:]:
            old.unlink(missing_ok=True)
    except (OSError, InputError) as error:
        log.warning("The search index is not kept for next time (%s). Set XDG_CACHE_HOME to another folder.", error)
