"""Commands and requests as the first release's manual gives them. Both that release and this one are given them."""

import csv
import json

# By the name of the file that holds the first release's output. They run in a copy of the folder `files`.
COMMANDS = {
    "check.json": "check shop --json",
    "check-problem.json": "check misspelt.yaml --json",
    "nodes.json": "nodes Ask --json",
    "sim.json": "sim shop/scenario.yaml --duration 1 --seed 1 --json",
    "run.json": "run guide --replay run.mcap --no-console --json",
    "ticks.csv": "run follow --replay run.mcap --scan-topic /scan --no-console --out OUT",
    "tracks.csv": "track run.mcap --out OUT",
    "score.json": "score outputs/tracks.csv outputs/tracks.csv --json",
    "poses.csv": "localise run.mcap --map map.yaml --start=0,0,0 --out OUT",
    "site-tracks.csv": "site track run.mcap --out OUT",
    "emulate.json": "emulate follow --duration 0.01 --json",
}
PAGES = ("/", "/kiosk", "/openapi.json")
READINGS = ("/api/state", "/api/history/0", "/api/scene", "/api/kiosk/state", "/api/kiosk/articles?q=hammer")
STREAMS = ("/api/stream", "/api/kiosk/stream")
ORDERS = (
    ("/api/kiosk/touch", None),
    ("/api/kiosk/reply", {"intent": "article", "words": "hammer"}),
    ("/api/mission/pause", None),
    ("/api/mission/resume", None),
    ("/api/places", {"name": "corner", "pose": {"x": 3, "y": 2}}),
    ("/api/mission/follow", {"id": 999}),
    ("/api/mission/go-to", {"x": 4, "y": 3, "theta": 0}),
    ("/api/mission/cancel", None),
    ("/api/pose", {"x": 2, "y": 3, "theta": 0}),
    ("/api/emergency-stop", None),
    ("/api/mission/start", None),
    ("/api/emergency-stop/reset", {"confirm": False}),
    ("/api/emergency-stop/reset", {"confirm": True}),
    ("/api/mission/start", {"mission": "patrol", "parameters": {}}),
    ("/api/time/breakpoints", {"nodes": []}),
    ("/api/time/hold", None),
    ("/api/time/step", None),
    ("/api/time/run", None),
)


def arguments(name, out):
    """Those of the command that writes the output of this name. A table goes to the file `out`."""
    return [str(out) if word == "OUT" else word for word in COMMANDS[name].split()]


def columns(path):
    with path.open(newline="") as file:
        return next(csv.reader(file))


def answers(url):
    """Each request with the status and the JSON that the console at this URL answers."""
    import httpx
    from websockets.sync.client import connect

    found = {}
    with httpx.Client(base_url=url, timeout=600, trust_env=False) as client:
        for path in PAGES:
            found[f"GET {path}"] = {"status": client.get(path).status_code, "json": None}
        for path in READINGS:
            answer = client.get(path)
            found[f"GET {path}"] = {"status": answer.status_code, "json": answer.json()}
        for path in STREAMS:
            with connect(url.replace("http", "ws") + path, proxy=None) as stream:
                found[f"WebSocket {path}"] = {"status": 101, "json": json.loads(stream.recv(600))}
        for path, body in ORDERS:
            answer = client.post(path, json=body)
            found[f"POST {path} {json.dumps(body)}"] = {"status": answer.status_code, "json": answer.json()}
    return found
