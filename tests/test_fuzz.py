import json

import pytest

from hardware.common.errors import InputError
from hardware.recordings.recording import Recording
from robot_app.cli.file_check import check_file
from robot_app.fleet.broker_address import parse_broker_url
from tests.bags import Bag
from tests.fuzz.catalogue import TARGETS
from tests.fuzz.mutator import mutator
from tests.fuzz.target import workshop


@pytest.mark.parametrize("name", TARGETS)
def test_the_fuzzer_starts_from_a_sample_that_the_parser_accepts(name, tmp_path):
    target, shop = TARGETS[name], workshop(tmp_path)
    assert any(target.take(sample, shop) for sample in target.samples(tmp_path))


def spoiled(name, sound, damaged, shop):
    sample = TARGETS[name].samples(shop.parent)[0]
    assert sound in sample
    return TARGETS[name].take(sample.replace(sound, damaged, 1), shop)


@pytest.mark.parametrize(
    ("name", "sound", "damaged"),
    [
        ("recorded", b'"<f8"', b'"<f8,)"'),
        ("run1", b'"leaf": "', b'"leaf": "\\ud800'),
        ("layout", b'"resolution": ', b'"resolution": 1' + b"0" * 400 + b', "was": '),
        ("skin", b"}", b"("),
        ("forest", b"NUMPY", b"other"),
    ],
)
def test_what_the_fuzzer_found_is_refused(name, sound, damaged, tmp_path):
    assert not spoiled(name, sound, damaged, workshop(tmp_path))


def test_a_change_of_a_value_keeps_a_text_well_formed():
    sample = b'/topic\n{"a": [1, 2], "b": {"c": "d"}}'
    changed = {mutator([sample], lambda data, size: data)(sample, 4096, seed) for seed in range(50)}
    assert len(changed) > 20
    assert all(isinstance(json.loads(each.removeprefix(b"/topic\n")), dict) for each in changed)


@pytest.mark.parametrize(
    "cell",
    [
        b'"entries", "duration", "long"',
        b'"entries", "y", null',
        b'"readings", "period", Infinity',
        b'"readings", "local_time", "2100-05-02T99"',
    ],
)
def test_a_journal_with_a_spoilt_value_is_refused(cell, tmp_path):
    assert TARGETS["cells"].take(b"[[%b]]" % cell, tmp_path) is None


def test_a_topic_with_messages_of_two_types_gives_those_of_the_first(tmp_path, caplog):
    bag = Bag("mcap")
    bag.tf(0.0, "base_link", "laser", 0.1, 0.0, 0.0)
    bag.scan(0.5, [1.0, 2.0], topic="/tf_static")
    bag.scan(1.0, [1.0, 2.0])
    assert [one.scan.stamp for one in Recording(bag.write(tmp_path)).scans()] == [1.0]
    assert "/tf_static, which has two types" in caplog.text


def test_a_picture_whose_chunk_claims_four_gigabytes_does_not_reach_opencv(tmp_path, monkeypatch):
    sample = TARGETS["dds"].samples(tmp_path)[3]
    assert TARGETS["dds"].take(sample, tmp_path)
    monkeypatch.setattr("cv2.imdecode", lambda *_: pytest.fail("it was decoded"))
    at = sample.index(b"IDAT") - 4
    assert not TARGETS["dds"].take(sample[:at] + b"\xff" + sample[at + 1 :], tmp_path)


@pytest.mark.parametrize(
    "key", ["mission: ", "mission: patrol\nshop: ", "map: ", "floor: {width: 4, depth: 4}\narticles: "]
)
def test_a_file_name_that_is_too_long_is_refused_with_its_line(key, write):
    with pytest.raises(InputError) as raised:
        check_file(write(key + "a" * 300))
    assert raised.value.line == key.count("\n") + 1


def test_a_certificate_whose_name_is_too_long_is_refused():
    with pytest.raises(InputError, match="is not a file"):
        parse_broker_url("mqtts://127.0.0.1?ca=" + "a" * 300)


def test_a_camera_stamp_that_is_not_finite_finds_no_picture(tmp_path):
    target, shop = TARGETS["run1"], workshop(tmp_path)
    messages = json.loads(target.samples(tmp_path)[0])
    for state in messages[1::2]:
        for camera in state["cameras"]:
            camera["stamp"] = 1e308
    assert b'"stamp":1e+308' in target.take(json.dumps(messages).encode(), shop)[-1][1].replace(b"1e308", b"1e+308")
