"""Changes one value of a text, as well as bytes. Changed bytes alone would seldom get past a JSON or YAML parser."""

import json
import math
import re
from contextlib import suppress
from random import Random

_VALUE_SHARE = 0.7  # of the mutations of a text
_RESTART_SHARE = 0.4  # of those, which begin from a sample, since most of the corpus is soon malformed
_MAX_GROWTH = 64  # bytes in one mutation of bytes
_NUMBERS = (0, -1, 1, 0.5, 7, 1e-320, 1e9, 1e308, -1e308, 2**63, 10**400, math.nan, math.inf)
_EDGE_VALUES = (*_NUMBERS, None, True, "", "nan", "a", "\ud800", "\0", [], [0], [[]], [None], {}, {"0": 0})
_EDGE_WORDS = (*(str(number).encode() for number in _NUMBERS), b"", b"~", b"[]", b"{}", b"[0]", b"{a: 0}", b'"\\0"')
_WORD = re.compile(rb"[\w.-]+")


def mutator(samples, mutate_bytes):
    """A custom mutator for atheris, whose own one is `mutate_bytes`."""
    texts = [sample for sample in samples if b"\0" not in sample]

    def mutate(data, max_size, seed):
        random = Random(seed)
        if texts and random.random() < _VALUE_SHARE:
            text = random.choice(texts) if random.random() < _RESTART_SHARE else data
            changed = _with_changed_json(text, random) or _with_changed_word(text, random)
            if changed and len(changed) <= max_size:
                return changed
        return mutate_bytes(data, min(max_size, len(data) + _MAX_GROWTH))

    return mutate


def _with_changed_word(data, random):
    """Keys are left alone, since an unknown one is refused at once."""
    if words := [word for word in _WORD.finditer(data) if not data.startswith(b": ", word.end())]:
        start, end = random.choice(words).span()
        return data[:start] + random.choice((*_EDGE_WORDS, random.choice(words)[0])) + data[end:]
    return None


def _with_changed_json(data, random):
    """None unless `data` ends in an object or an array. What comes before that, such as a topic, is kept."""
    with suppress(ValueError, RecursionError, IndexError):
        start = re.search(rb"[{[]|\Z", data).start()
        root = json.loads(data[start:])
        slots = list(_slots(root))
        owner, key = random.choice(slots)
        if (chance := random.random()) < 0.1:
            del owner[key]
        elif chance < 0.15 and isinstance(owner, list):
            owner.append(owner[key])
        elif chance < 0.3:
            other, its_key = random.choice(slots)
            owner[key] = json.loads(json.dumps(other[its_key]))
        else:
            owner[key] = random.choice(_EDGE_VALUES)
        return data[:start] + json.dumps(root).encode()
    return None


def _slots(value):
    """Each value's container and key. Of a long array, the first few stand for all."""
    keys = value if isinstance(value, dict) else range(min(len(value), 6)) if isinstance(value, list) else ()
    for key in keys:
        yield value, key
        yield from _slots(value[key])
