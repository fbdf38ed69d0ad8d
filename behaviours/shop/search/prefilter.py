"""Narrows a search for typos to the few texts that are worth comparing."""

import numpy as np
from numpy.typing import NDArray


class Prefilter:
    """Rules out most texts by their length and their set of letters, which one typo changes by one at most."""

    def __init__(self, texts: list[str]) -> None:
        self._sizes = np.array([len(text) for text in texts], np.int32)
        self._letters = _letter_sets(texts)

    def near(self, text: str, typos: int) -> list[int]:
        """The indices of the texts that may be within so many typos of this one."""
        numbers = np.flatnonzero(np.abs(self._sizes - len(text)) <= typos)
        theirs, ours = self._letters[numbers], _letter_sets([text])[0]
        is_near = (np.bitwise_count(theirs & ~ours) <= typos) & (np.bitwise_count(ours & ~theirs) <= typos)
        return list(numbers[is_near].tolist())

    def containing(self, text: str) -> list[int]:
        """The indices of the longer texts that may contain this one."""
        ours = _letter_sets([text])[0]
        return list(np.flatnonzero((self._letters & ours == ours) & (self._sizes > len(text))).tolist())


def _letter_sets(texts: list[str]) -> NDArray[np.uint64]:
    """Each text's letters as a bit mask. Beyond the Latin letters, some share a bit."""
    if not texts:
        return np.zeros(0, np.uint64)
    codes = np.frombuffer(("\n".join(texts) + "\n").encode("utf-32-le", "replace"), np.uint32)
    bits = np.uint64(1) << (codes % 61).astype(np.uint64)
    sizes = np.array([len(text) + 1 for text in texts])
    return np.asarray(np.bitwise_or.reduceat(bits, np.cumsum(sizes) - sizes))
