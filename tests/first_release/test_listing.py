"""The comparison itself: it must notice each way of breaking a promise, and let additions pass."""

from copy import deepcopy
from typing import Annotated, NamedTuple

import pytest
import typer
from fastapi import FastAPI
from pydantic import create_model

from tests.first_release.listing import broken_promises, command_listing, describe, missing_fields, route_listing


@pytest.mark.parametrize(
    ("later", "broken"),
    [
        (lambda a, b=0, c=0, *, d=0: 0, None),
        (lambda a=0, b=0: 0, None),
        (lambda a: 0, "f no longer has b"),
        (lambda a, c=0, b=0: 0, "f no longer has b as argument 1"),
        (lambda a, *, b=0: 0, "f no longer has b as argument 1"),
        (lambda a, b: 0, "f now demands b"),
        (lambda a, b=0, *, c: 0, "f now demands c"),
    ],
)
def test_a_function(later, broken):
    assert broken_promises(describe("f", lambda a, b=0: 0), describe("f", later))[:1] == ([broken] if broken else [])


def test_a_renamed_field():
    old, new = (describe("Spot", NamedTuple("Spot", [(name, float)])) for name in ("x", "east"))
    assert "Spot.x is gone" in broken_promises(old, new)


def test_a_command():
    def listing(flag, default):
        def go(speed: Annotated[int, typer.Option(flag)] = default): ...

        (app := typer.Typer(add_completion=False)).command()(go)
        return command_listing(typer.main.get_command(app), "go")

    assert broken_promises(listing("--speed", 1), listing("--speed", 2)) == []
    assert broken_promises(listing("--speed", 1), listing("--pace", 1)) == ["go no longer has --speed with a value"]
    assert broken_promises(listing("--speed", 1), listing("--speed", ...)) == ["go now demands --speed"]


def test_a_route():
    def listing(path="/go", **fields):
        def go(body: create_model("Body", **fields)): ...

        (app := FastAPI()).post(path)(go)
        return route_listing(app.openapi())

    old = listing(x=(float, ...))
    assert broken_promises(old, listing(x=(float, 0), y=(float, 0))) == []
    assert broken_promises(old, listing("/drive", x=(float, ...))) == ["POST /go is gone"]
    assert broken_promises(old, listing(x=(str, ...))) == ["POST /go no longer has body.x: number"]
    assert broken_promises(old, listing(x=(float, ...), y=(float, ...))) == ["POST /go now demands body.y"]


def test_an_answer():
    old = {"people": [{"id": 1, "x": 0.5}], "battery": None}
    new = deepcopy(old) | {"battery": 0.5, "more": 1}
    assert missing_fields(old, new) == []
    new["people"][0] = {"id": "1"}
    assert missing_fields(old, new) == [".people[].x is gone", ".people[].id is no longer of the type number"]
