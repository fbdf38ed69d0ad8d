"""Article lists, the search, languages, and places that are saved."""

import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from behaviours.dialog import Dialog
from behaviours.shop import Place, Shop
from behaviours.shop.phrases import PLACEHOLDER, STOCK_PHRASES, Phrase, built_in_language, load_language
from behaviours.shop.search.article_search import ArticleSearch
from hardware.common.errors import InputError
from hardware.common.files import workbook
from hardware.common.files.problems import individual_errors
from hardware.geometry import Pose
from missions.shop_files.article_list import read_articles
from missions.shop_files.place_writer import save_place
from missions.shop_files.shop_file import BUILT_IN_SHOPS, load_shop

CLEAN = "article,place,x,y,synonyms\nSäge,tools,,,saw|Fuchsschwanz\n#2 screw,,4.5,2.25,\n"
ARTICLES = [("Säge", "tools", None, ("saw", "Fuchsschwanz")), ("#2 screw", "", (4.5, 2.25), ())]
SHOP = "floor: {width: 10, depth: 6, shelves: [[3, 2, 7, 3]]}\nplaces:\n  tools: {x: 5, y: 1} # by the till\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n").encode("cp1252"),
        CLEAN.replace(",", "\t"),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        "Article place list, spring\n\n" + CLEAN.replace("\n", "\n,,,,\n\n"),
        CLEAN.replace("article,place,x,y,synonyms", ' Article ,"PLACE", X,Y ,Synonyms,Price'),
        CLEAN + "säge,Tools,,,\n",
    ],
)
def test_a_list_reads_the_same_however_it_was_saved(write, content):
    assert [entry[:4] for entry in read_articles(write(content, "a.csv"))] == ARTICLES


def test_a_workbook_reads_like_csv(tmp_path, monkeypatch):
    book, path = Workbook(), tmp_path / "a.xlsx"
    sheet = book.create_sheet("Stock")
    rows = [
        ["Spring"],
        [],
        [" ARTICLE", "Place", "x", "y", "synonyms"],
        ["Säge", "tools", None, None, "saw; Fuchsschwanz"],
    ]
    for row in (*rows, [], ["#2 screw", None, 4.5, "2,25"]):
        sheet.append(row)
    book.save(path)
    assert [(entry[:4], entry.line) for entry in read_articles(path)] == [(ARTICLES[0], 4), (ARTICLES[1], 6)]
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more"):
        read_articles(path)
    zipfile.ZipFile(path, "w").close()
    with pytest.raises(InputError, match="no readable xlsx"):
        read_articles(path)


def test_every_bad_row_is_reported(write):
    with pytest.raises(InputError) as raised:
        read_articles(write("article,place,x,y\nsaw,,1,\n,tools,,\nglue,,1,two\nnail,a,,\nnut,b,,,M6\n", "a.csv"))
    assert [error.line for error in individual_errors(raised.value)] == [2, 3, 4, 6]


def test_an_article_on_a_shelf_is_shown_from_the_floor_before_it(write, cli):
    listed = write(CLEAN, "a.csv")
    shop = load_shop(write(SHOP + "articles: a.csv", "shop.yaml"))
    screws = shop.articles["#2 screw"]
    assert (screws.name, screws.pose.position) == ("tools", pytest.approx((4.5, 1.5), abs=0.06))
    assert shop.search_articles("fuchs") == ["Säge"]
    assert cli("check", listed, "--json").json["articles"] == 2
    errors = cli("check", write("article,place,x,y\nsaw,tols,,\nglue,,40,2\n", "a.csv")).err.splitlines()
    assert ("line 2: there is no place 'tols'. Did you mean 'tools'?" in errors[0], "line 3" in errors[1]) == (
        True,
        True,
    )


NAMES = [
    "Crème brûlée",
    "cordless drill",
    "drill bit set",
    "Akkuschrauber",
    "screw M6",
    "screw M8",
    "light bulb",
    "Maß",
]
SEARCH = ArticleSearch([*NAMES, "Дрель"], {"light bulb": ["lamp"]})


@pytest.mark.parametrize(
    ("words", "article"),
    [
        ("CREME BRULEE", "Crème brûlée"),
        ("mass", "Maß"),
        ("дрел", "Дрель"),
        ("drill cordless", "cordless drill"),
        ("crodless dril", "cordless drill"),
        ("akku schrauber", "Akkuschrauber"),
        ("schrauber", "Akkuschrauber"),
        ("lihgtbulb", "light bulb"),
        ("lmap", "light bulb"),
        ("scrw m8", "screw M8"),
        ("screw m7", None),
        ("unicorn", None),
        ("c", None),
    ],
)
def test_the_search_forgives(words, article):
    assert SEARCH.best_match(words) == article


def test_the_search_keeps_up_with_typing():
    assert (SEARCH.search("", 2), SEARCH.search("dr", 5)) == (NAMES[:2], ["drill bit set", "cordless drill"])


@given(st.lists(st.text(min_size=1, max_size=12), max_size=8, unique_by=str.casefold), st.text(max_size=12))
def test_any_article_is_found_by_its_name_and_any_words_are_safe(names, words):
    search = ArticleSearch(names, {})
    assert all(search.best_match(name) == name for name in names if name == name.strip())
    assert set(search.search(words, 3)) <= set(names)


def test_german_has_every_phrase_with_the_same_blanks():
    english, german = (built_in_language(code).phrases for code in ("en", "de"))
    for key in (phrase.value for phrase in STOCK_PHRASES):
        assert german[key] != english[key]
        assert sorted(PLACEHOLDER.findall(german[key])) == sorted(PLACEHOLDER.findall(english[key]))


def test_a_shop_may_change_some_phrases(write):
    write("language: de-AT\nphrases: {Goodbye: Servus!}", "at.yaml")
    dialog = Dialog(load_shop(write(SHOP + "language: at.yaml")))
    dialog.say(Phrase.GOODBYE)
    dialog.say(Phrase.FOLLOWING)
    assert [utterance.text for utterance in dialog.take_utterances()] == ["Servus!", "Ich folge Ihnen."]


def test_a_language_file_of_the_first_release_still_loads_and_warns_of_later_phrases(write, caplog):
    keys = "offer declined ask unknown_article too_many follow_me waiting arrived this_way here_we_are following"
    keys += " please_wait searching unsure may_i_pass lost battery_low sorry goodbye"
    language = load_language(write("language: fr\nphrases:\n" + "".join(f"  {key}: Oui\n" for key in keys.split())))
    assert language.phrases["goodbye"] == "Oui"
    assert "take a step" in language.phrases["take_a_step"]
    assert "lacks the phrases take_a_step" in caplog.text


def test_the_shop_of_an_old_recording_says_later_phrases_in_english():
    assert "take a step" in Shop(language="fr", phrases={"goodbye": "Adieu"}).words_for(Phrase.TAKE_A_STEP)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("language: fr\nphrases: {offer: Bonjour}", "lacks the phrases declined"),
        ("language: en\nphrases: {ofer: Hi}", "Did you mean 'offer'"),
        ("language: en\nphrases: {arrived: 'See {article.x}'}", "Did you mean 'article'"),
        ("language: en\ntranslations: {Hi: 'Hi {name}'}", "not in the original"),
    ],
)
def test_a_bad_language_file_is_refused(write, text, cause):
    with pytest.raises(InputError, match=cause):
        load_language(write(text))


@pytest.mark.parametrize("name", ["no", "a: b #c", "12", "null", "Tools"])
def test_a_saved_place_loads_again_and_comments_stay(write, name):
    path = write(SHOP + "patrol: [tools]\n")
    save_place(path, Place(name, Pose(8.004, 5, 1.5708)))
    assert load_shop(path).find_place(name).pose == pytest.approx((8, 5, 1.5708), abs=1e-3)
    assert "# by the till" in path.read_text()


def test_a_speed_mask_takes_a_base_and_a_multiplier(write):
    write(b"P5 2 2 255 " + bytes([20] * 4), "speed.pgm")
    header = "image: speed.pgm, mode: raw, resolution: 1, origin: [0, 0, 0], occupied_thresh: 1, free_thresh: 0"
    write(f"{{{header}, negate: 0}}", "speed.yaml")
    masks = ("speed.yaml", "{file: speed.yaml, base: 100, multiplier: -2}")
    shares = [load_shop(write(f"{SHOP}speed_mask: {mask}")).speed_mask.share_at((1, 1)) for mask in masks]
    assert shares == [0.2, 0.6]


def test_a_built_in_shop_is_not_written_to():
    with pytest.raises(InputError, match="robot-app init"):
        save_place(BUILT_IN_SHOPS / "home-store.yaml", Place("x", Pose(2, 2)))
