import unicodedata

import pytest

from hardware.common.errors import InputError
from hardware.common.files.text import read_text
from hardware.common.files.yaml_file import read_yaml
from missions.shop_files.article_list import read_articles
from missions.shop_files.shop_file import load_shop
from robot_app.config.settings_writer import settings_text
from robot_app.simulation.scenario import load_scenario

CLEAN = "floor:\n  width: 6\n  depth: 4\nplaces:\n  café:\n    x: 2\n    y: 2\n"
HOURS = "opening_hours:\n  fri: [09:00-13:00, 14:00-18:00]\n"  # which is not valid in YAML 1.1


PASTED = pytest.mark.parametrize(
    "spoil",
    [lambda text: text.replace("  ", "\t"), lambda text: text.replace(" ", "\xa0"), "```yaml\n{}```\n".format],
    ids=["tabs", "web", "fence"],
)


def nfd(text):
    return unicodedata.normalize("NFD", text)


@PASTED
@pytest.mark.parametrize("clean", [CLEAN, CLEAN + HOURS])
def test_yaml_that_was_pasted_or_indented_with_tabs_reads_like_a_clean_file(spoil, clean, write):
    assert read_yaml(write(spoil(clean), "other.yaml")).content == read_yaml(write(clean)).content


@PASTED
def test_such_a_settings_file_can_be_updated(spoil, write):
    path = write(spoil("body:\n  radius: 0.3 # measured\n"))
    text = settings_text(path, {"body": {"command_delay": 0.2}})
    assert [*filter(None, text.splitlines())] == ["body:", "  radius: 0.3 # measured", "  command_delay: 0.2"]


@pytest.mark.parametrize("day", ["08.01.2030", "1/8/2030", "8 Jan 2030"])
def test_a_date_in_another_order_is_refused_with_an_example(day, write):
    with pytest.raises(InputError, match=r"line 2: day is .*the year first, as in 2030-12-24"):
        load_scenario(str(write(f"mission: patrol\nday: {day}")))


@pytest.mark.parametrize(("cell", "codes"), [("10,017", ("10017",)), ("1017,1018", ("1017", "1018"))])
def test_an_article_number_with_thousands_separators_stays_whole(cell, codes, write):
    (entry,) = read_articles(write(f'article,place,SKU\nsaw,tools,"{cell}"', "list.csv"))
    assert entry.details.codes == codes


def test_rows_whose_names_differ_only_in_how_an_accent_is_stored_are_merged(write):
    (entry,) = read_articles(write(f"article,place\n{nfd('Säge')},tools\nSäge,tools", "list.csv"))
    assert entry.name == "Säge"


@pytest.mark.parametrize(("in_shop", "in_language"), [(nfd, str), (str, nfd)])
def test_translations_and_keys_do_not_depend_on_how_accents_are_stored(in_shop, in_language, write):
    write(in_language("language: de\nscreen: {keyboard: äöüabcdefghijk}\ntranslations: {café: Imbiss}"), "de.yaml")
    shop = load_shop(write(in_shop(f"{CLEAN}language: de.yaml")))
    (place,) = shop.places
    assert (shop.translate(place), shop.languages[0].translate(place)) == ("Imbiss", "Imbiss")
    assert [match.place for match in shop.search.find_all("Imbiss")[0].matches] == [place]
    assert shop.screen["keyboard"] == "äöüabcdefghijk"


def test_tabs_among_spaces_are_refused_since_their_width_is_unknown(tmp_path):
    (tmp_path / "shop.yaml").write_text(CLEAN.replace("    x", "\tx"), encoding="utf-8")
    with pytest.raises(InputError, match=r"line 6.*indent with spaces"):
        read_yaml(tmp_path / "shop.yaml")


def test_one_stray_byte_leaves_the_rest_of_a_utf8_file_whole(tmp_path, caplog):
    (tmp_path / "list").write_bytes("crème brûlée\n".encode() + "café".encode("cp1252"))
    assert read_text(tmp_path / "list", 100) == "crème brûlée\ncafé"
    assert "not all UTF-8" in caplog.text


def test_a_comment_in_another_code_page_does_not_stop_a_file(tmp_path, caplog):
    (tmp_path / "file.yaml").write_bytes("# 店、\nx: 1".encode("cp932"))
    assert read_yaml(tmp_path / "file.yaml").content == {"x": "1"}
    assert "save it as UTF-8" in caplog.text


def test_a_place_is_found_however_its_accent_is_stored(tmp_path):
    decomposed = nfd("CAFÉ")
    (tmp_path / "list.csv").write_text(f"article,place\ntea,{decomposed}\n", encoding="utf-8")
    (tmp_path / "shop.yaml").write_text(f"{CLEAN}articles: list.csv\nhome: {decomposed}", encoding="utf-8")
    shop = load_shop(tmp_path / "shop.yaml")
    assert shop.articles["tea"] == shop.home == shop.find_place(decomposed) == shop.places["café"]
