"""The entry point: exit 0 is success, 1 a failed mission or device, 2 bad input."""

import logging
import os
import signal
import sys

import typer

from hardware.errors import DeviceError, InputError
from hardware.printable import printable
from robot_app.cli import console, devices, files, maps, running, scripting, simulating, site, tracking, training

app = typer.Typer(
    help="A service robot that patrols, finds customers, guides and follows.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    simulating.demo,
    simulating.sim,
    running.run,
    tracking.track,
    tracking.score,
    maps.localise,
    training.train_legs,
    training.train_skin,
    files.check,
):
    app.command()(command)
app.command("map")(maps.map_floor)
for group in (console, scripting, devices, site):
    group.register(app)

_EXTRAS = {"motmetrics": "score", "paho": "fleet", "roslibpy": "ros", "sklearn": "train", "threadpoolctl": "train"}


def main() -> None:
    # The matrices are tiny: more BLAS threads would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    logging.basicConfig(format="warning: %(message)s")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # unwinds like Ctrl-C, which stops the wheels
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app()
    except InputError as error:
        _refuse(str(error))
    except DeviceError as error:
        _refuse(str(error), status=1)
    except OSError as error:
        _refuse(f"{error.filename or 'input or output'}: {error.strerror}.")
    except ModuleNotFoundError as error:
        if not (extra := _EXTRAS.get(package := (error.name or "").partition(".")[0])):
            raise
        _refuse(f"This needs {package}, which the extra '{extra}' brings. Install with it: pip install '.[{extra}]'")


def _refuse(message: str, status: int = 2) -> None:
    print("error:", printable(message), file=sys.stderr)
    sys.exit(status)
