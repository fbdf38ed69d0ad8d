from typing import Annotated

import numpy as np

from hardware.common.records import Record, RecordArray, record
from hardware.geometry import Floats


@record
class Inner(Record):
    flag: bool
    values: Annotated[Floats, 3]


@record
class Outer(Record):
    flag: bool
    count: int
    inner: Inner
    size: float


def test_objects_and_the_array_share_each_field():
    records = RecordArray(Outer, np.zeros((2, Outer.dtype.itemsize), np.uint8))
    second = records[1]
    second.count, second.inner.flag, second.inner.values[2] = 2**40, True, 0.5
    records.fields["size"] = 1.5, 2.5
    assert (records.fields["count"].tolist(), records.fields["flag"].tolist()) == ([0, 2**40], [False, False])
    assert records.fields["inner"]["flag"].tolist() == [False, True]
    assert records.fields["inner"]["values"].tolist() == [[0, 0, 0], [0, 0, 0.5]]
    assert (records[0].size, second.size) == (1.5, 2.5)
