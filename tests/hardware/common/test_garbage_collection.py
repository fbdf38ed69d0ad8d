import gc
import weakref

import pytest

from hardware.common.garbage_collection import collection_paused


class Cycle:
    def __init__(self):
        self.itself = self


def test_garbage_outlasts_nested_pauses_and_is_collected_after_them_even_if_they_fail():
    with collection_paused():
        cycle = weakref.ref(Cycle())
        with collection_paused():
            pass
        assert not gc.isenabled()
    with pytest.raises(KeyError), collection_paused():
        raise KeyError
    assert gc.isenabled()
    gc.collect()
    assert cycle() is None


def test_frozen_objects_stay_frozen():
    gc.freeze()
    try:
        with collection_paused():
            pass
        assert gc.get_freeze_count()
    finally:
        gc.unfreeze()
