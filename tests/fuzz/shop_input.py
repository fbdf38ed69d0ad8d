"""What reaches a shop from outside: the editor's requests, stock exports, and customers' words."""

import json
from contextlib import suppress
from functools import cache, partial
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
from fastapi import HTTPException
from pydantic import ValidationError

from behaviours.dialog import DialogStage
from behaviours.listening.interpreter import Expectation, Interpreter
from behaviours.shop.search.vector_store import _take_known
from hardware.common.errors import InputError
from missions.shop_files.shop_draft import ShopDraft
from missions.shop_files.shop_file import load_shop
from perception.speech.transcript import SpeechTranscript
from robot_app.console.editor import ShopEditor
from robot_app.console.routes.editor import editor_router
from robot_app.telemetry.state import encode
from tests.fuzz.target import Target, as_file, given, in_archive

SHOP = b"""# A comment.
version: 1
floor: {width: 5, depth: 4, shelves: [[2, 2, 3, 3]]}
places:
  door: {x: 1.0, y: 1.0} # another
  "Aisle 7":
    x: 4
    y: 1
home: door
patrol: [door, Aisle 7]
articles: {saw: door, nails: Aisle 7}
"""
REQUESTS = b"""/place {"name": "till", "x": 1, "y": 3, "heading": 90, "replace": true}
/zone {"name": "wet", "zone": {"kind": "slow", "max_speed": 0.3, "corners": [[0, 0], [1, 0], [1, 1]]}}
/{kind}/rename place {"name": "door", "new_name": "way in"}
/articles {"name": "till", "articles": ["bags"]}
/patrol {"stops": ["till", "way in"]}
/home {"name": "till"}
/erase {"spots": [[2, 2, 0.3]]}
/restore {"spots": [[2, 2, 0.1]]}
/{kind}/delete place {"name": "Aisle 7"}
/file/{action} undo"""
EXPORTS = (
    b"sep=;\nArt.-Nr.;Bezeichnung;Gang;EAN;Preis;Suchbegriffe\n17;S\xe4ge;7;4006381333931;9,90;Fuchsschwanz|Blatt\n",
    b'Stock\n\nTitle,Author,Section,ISBN\nEmma,"Austen, Jane",door,9.78034E+12\nEmma,Other,Aisle 7,\nTotal,,,\n',
    b"article\tx\ty\tdepartment\nlamp\t2.5\t2,1\tlight\n",
)
QUESTIONS = (
    b"where are the cordless drils and a spade, please",
    b"wall paint but not a roller\nlamp",
    b"4006381333931",
    "ich suche eine Gießkanne".encode(),
)
KEYS = np.arange(3, dtype=np.uint64)  # of the texts in a kept search index


def edit(shop, requests, folder):
    """A request a line: its route, the value in its path if there is one, and its body.

    A draft that is saved must open again, and be the same.
    """
    path = folder / "edited.yaml"
    path.write_bytes(shop)
    try:
        draft = ShopDraft(path)
    except InputError:
        return None
    if draft.floor.grid is None or draft.floor.grid.free.size > 100_000:  # each request would take seconds
        return None
    editor, done = ShopEditor(draft, 0.27, simulator=None), 0
    routes = {route.path.removeprefix("/api/editor"): route for route in editor_router(editor, "", "").routes}
    for line in requests.decode(errors="replace").split("\n")[:12]:
        name, _, body = line.partition(" ")
        if name in routes and not name.startswith("/simulation") and (values := _arguments(routes[name], body)):
            with suppress(HTTPException):
                done += bool(encode(routes[name].endpoint(**values)))
    with suppress(InputError):
        draft.save()
    assert not draft.is_saved or ShopDraft(path).entries == draft.entries
    return done


def _arguments(route, text):
    """As FastAPI would validate them."""
    values = {}
    for name, kind in route.endpoint.__annotations__.items():
        if name == "body":
            try:
                values[name] = kind.model_validate(json.loads(text))
            except (ValidationError, ValueError, RecursionError):
                return None
        elif name != "return":
            values[name], _, text = text.partition(" ")
            if values[name] not in kind.__args__:
                return None
    return values


def stocked(path):
    """The list as a shop's, in which each article's own name is then searched for."""
    shop_file = path.with_name("stocked.yaml")
    shop_file.write_bytes(SHOP.partition(b"articles:")[0] + b"articles: " + path.name.encode())
    shop = load_shop(shop_file)
    return [shop.search.find_all(name) for name in list(shop.articles)[:5]]


@cache
def starter_search(folder):
    return load_shop(folder / "shop.yaml").search


def search(data, folder):
    words, index = data.decode(errors="surrogateescape"), starter_search(folder)
    return [*index.search(words, 5), *(match for result in index.find_all(words) for match in result.matches)]


@cache
def starter_interpreter(folder):
    return Interpreter(None, load_shop(folder / "shop.yaml"))


def spoken(data, folder):
    """The first byte chooses the stage of the conversation and its language. The rest is the speech model's text."""
    interpreter, choice = starter_interpreter(folder), data[0] if data else 0
    language = interpreter.shop.languages[choice % 2]
    expectation = Expectation(language, list(DialogStage)[choice // 2 % len(DialogStage)])
    transcript = SpeechTranscript(data[1:400].decode(errors="replace"))
    interpreter._model = SimpleNamespace(encode=lambda *_: lambda prompt: transcript)
    with patch("behaviours.listening.transcriber.speech_in"):
        return interpreter.hear(None, expectation, ["May I help you?"]).reply


def sentences(folder):
    stages = range(2 * len(DialogStage))
    return [bytes([stage]) + words for stage in stages for words in (*QUESTIONS[::3], b"Yes, follow me. [music]")]


def write_index(path):
    np.savez(path, keys=KEYS, vectors=np.ones((len(KEYS), 4), np.int8))


def kept_vectors(path):
    is_known = np.zeros(len(KEYS), bool)
    _take_known(path, KEYS, np.zeros((len(KEYS), 4), np.int8), is_known)
    return bool(is_known.any())


TARGETS = {
    "spoken": Target(spoken, sentences),
    "index": in_archive("index.npz", "keys.npy", write_index, kept_vectors),
    "vectors": in_archive("index.npz", "vectors.npy", write_index, kept_vectors),
    "edits": Target(partial(edit, SHOP), given(REQUESTS, *REQUESTS.splitlines())),
    "edited": Target(lambda data, folder: edit(data, REQUESTS, folder), given(SHOP)),
    "export": Target(partial(as_file, "export.csv", stocked), given(*EXPORTS)),
    "search": Target(search, given(*QUESTIONS)),
}
