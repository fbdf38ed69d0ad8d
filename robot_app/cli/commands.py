"""All commands, in the order of --help."""

import re

import typer

from robot_app.cli import (
    charger,
    console,
    detect,
    devices,
    editor,
    files,
    maps,
    models,
    report,
    run,
    scripting,
    search,
    service,
    simulation,
    site,
    tracking,
    training,
    tuning,
)

app = typer.Typer(
    help="A service robot that patrols, finds customers, guides and follows.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    simulation.demo,
    simulation.sim,
    run.run,
    service.service,
    report.report,
    tracking.track,
    tracking.score,
    detect.detect,
    maps.localise,
    training.train_legs,
    training.train_skin,
    files.check,
    search.search,
    editor.edit,
    charger.teach_charger,
):
    app.command()(command)
app.command("map")(maps.map_floor)
for group in (console, scripting, devices, models, site, tuning):
    group.register(app)
for info in app.registered_commands:  # or else --help cuts each summary off at the end of its line
    info.short_help = re.split(r"[.:;]\s", f"{info.callback.__doc__} ")[0] + "."
