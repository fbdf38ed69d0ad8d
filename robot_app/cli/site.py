"""Commands for fixed lasers and the fleet. Each imports its modules when it runs, to keep `--help` fast."""

import json
import math
import sys
from contextlib import ExitStack, closing, suppress
from itertools import takewhile
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from hardware.common.errors import InputError
from hardware.common.files.atomic import refuse_overwriting
from robot_app.cli.console import AllowedHosts, Host, Port, Token
from robot_app.cli.options import AsJson, CsvOut, RecordingPath, Seed, positive
from robot_app.console.address import LOOPBACK, ConsoleAddress
from robot_app.display.progress import announce_compiling, with_progress

SitePath = Annotated[Path | None, Option("--site", metavar="F", help="The site file, with the lasers' poses.")]


def track(
    recording: RecordingPath,
    out: CsvOut,
    site_path: SitePath = None,
    scan_topic: Annotated[str | None, Option(help="Without a site file, the one laser to use.")] = None,
    hidden: Annotated[bool, Option("--hidden", help="Give rows to people who are hidden in a scan, too.")] = False,
    seed: Seed = 0,
) -> None:
    """Find the people whom fixed lasers see: scan, stamp, id, x, y, vx, vy, probability."""
    from hardware.geometry import ORIGIN
    from hardware.recordings.recording import Recording
    from perception.evaluation.track_table import TrackRow, write_rows
    from perception.site.tracker import SiteTracker
    from robot_app.fleet.rounds import recorded_rounds
    from robot_app.fleet.site_file import FixedLaser, Site, load_site

    announce_compiling()
    if site_path and scan_topic:
        raise InputError("The site file names the lasers. Leave out --scan-topic.")
    refuse_overwriting(out, recording, *filter(None, [site_path]))
    opened = Recording(recording)
    site = (
        load_site(site_path) if site_path else Site({"laser": FixedLaser(ORIGIN, topic=opened.scan_topic(scan_topic))})
    )
    tracker = SiteTracker(site.poses, site.tracker, site.area, seed)
    rows = (
        TrackRow(number, stamp, found.id, *found.position, *found.velocity, found.probability)
        for number, stamp, time, scans in with_progress(recorded_rounds(opened, site.lasers), "rounds")
        for found in tracker.update(time, scans)
        if found.seen or hidden
    )
    print(f"Wrote {write_rows(out, rows)} rows to {out}.", file=sys.stderr)


def calibrate(
    recording: Annotated[
        Path | None, Argument(metavar="[REC]", help="The walk. Without it, the site file's lasers watch you now.")
    ] = None,
    out: Annotated[Path | None, Option("--out", help="The site file to write.")] = None,
    site_path: SitePath = None,
    duration: Annotated[float, Option(callback=positive, help="Seconds of a live walk.")] = 60.0,
    as_json: AsJson = False,
) -> None:
    """Find the lasers' poses from one person walking about. The first laser stays where it is."""
    from hardware.geometry import ORIGIN
    from hardware.recordings.recording import Recording
    from robot_app.fleet.calibration import calibrate_site, write_site
    from robot_app.fleet.rounds import live_rounds, recorded_rounds
    from robot_app.fleet.site_file import FixedLaser, Site, load_site
    from robot_app.fleet.warm_up import warm_up_server

    announce_compiling()
    refuse_overwriting(out, *filter(None, [recording]))
    site = load_site(site_path) if site_path else None
    if recording:
        opened = Recording(recording)
        topics = opened.scan_topics() or [opened.scan_topic()]
        site = site or Site({topic.lstrip("/"): FixedLaser(ORIGIN) for topic in topics})
        placements = calibrate_site(site, with_progress(recorded_rounds(opened, site.lasers), "rounds"))
    elif site:
        warm_up_server(has_map=False)
        print(f"Walk about, alone, for {duration:.0f} s.", file=sys.stderr)
        with closing(live_rounds(site.lasers)) as rounds:
            placements = calibrate_site(site, takewhile(lambda round_: round_.time < duration, rounds))
    else:
        raise InputError("Give a recording of the walk, or --site with a file that has the lasers' URLs.")
    if out:
        write_site(out, placements, site_path)
    lasers = {
        name: {"x": x, "y": y, "heading": math.degrees(theta), "samples": samples, "error": error}
        for name, ((x, y, theta), samples, error) in placements.items()
    }
    line = "{}: x {x:.3f} m, y {y:.3f} m, heading {heading:.2f}°; {samples} shared sightings agree to {error:.3f} m"
    lines = (line.format(name, **figures) for name, figures in lasers.items())
    print(json.dumps({"lasers": lasers}, indent=2) if as_json else "\n".join(lines))


def serve(
    site_path: Annotated[Path, Option("--site", metavar="F", help="The site file.")],
    fleet: Annotated[str, Option(metavar="URL", help="The MQTT broker, as in mqtt://127.0.0.1:1883.")],
    replay: Annotated[Path | None, Option(metavar="REC", help="Play a recording in place of the lasers.")] = None,
    no_console: Annotated[bool, Option("--no-console", help="Serve no console.")] = False,
    port: Port = None,
    host: Host = LOOPBACK,
    token: Token = None,
    allowed_hosts: AllowedHosts = None,
) -> None:
    """Track with the site's lasers and direct the robots that join, until Ctrl-C."""
    from hardware.common.clock import Pacer
    from hardware.recordings.recording import Recording
    from robot_app.console.fleet import fleet_console
    from robot_app.fleet.broker_address import parse_broker_url
    from robot_app.fleet.rounds import live_rounds, recorded_rounds
    from robot_app.fleet.server_loop import serve_site, state_changes
    from robot_app.fleet.site_file import load_site
    from robot_app.fleet.stops import FleetStops
    from robot_app.fleet.warm_up import warm_up_server

    announce_compiling()
    site, broker, pacer, before = load_site(site_path), parse_broker_url(fleet), Pacer(1.0), None
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        rounds = recorded_rounds(Recording(replay), site.lasers) if replay else live_rounds(site.lasers)
        stack.enter_context(closing(rounds))
        warm_up_server(has_map=site.shop.grid is not None)
        address = ConsoleAddress(host, port, token, allowed_hosts or ())
        stops = FleetStops()
        console = None if no_console else stack.enter_context(fleet_console(address, site.shop, broker.site, stops))
        for state in stack.enter_context(closing(serve_site(site, rounds, broker, stops=stops))):
            if before is None:
                print(f"Serving '{broker.site}' through {broker}.", file=sys.stderr)
            for change in state_changes(before, state):
                print(f"{state.time:9.1f} s  {change}", flush=True)
            if console:
                console.show(state)
            if replay:
                pacer.wait_until(state.time)
            before = state


def register(app: Typer) -> None:
    """Adds the `site` group of commands to the application."""
    site = Typer(help="Fixed lasers, and the server of a fleet.", no_args_is_help=True, rich_markup_mode=None)
    for command in (track, calibrate, serve):
        site.command()(command)
    app.add_typer(site, name="site")
