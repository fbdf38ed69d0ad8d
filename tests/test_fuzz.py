import pytest

from tests.fuzz import TARGETS, workshop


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
        ("skin", b"}", b"("),
        ("forest", b"NUMPY", b"other"),
    ],
)
def test_what_the_fuzzer_found_is_refused(name, sound, damaged, tmp_path):
    assert not spoiled(name, sound, damaged, workshop(tmp_path))
