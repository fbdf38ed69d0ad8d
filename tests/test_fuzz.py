import pytest

from tests.fuzz import TARGETS, workshop


@pytest.mark.parametrize("name", TARGETS)
def test_the_fuzzer_starts_from_a_sample_that_the_parser_accepts(name, tmp_path):
    target, shop = TARGETS[name], workshop(tmp_path)
    assert any(target.take(sample, shop) for sample in target.samples(tmp_path))
