"""The entry point: exit 0 is success, 1 a failed mission or device, 2 bad input, 130 an interrupt."""

import gc
import logging
import os
import signal
import sys
from threading import Timer

from hardware.common.errors import DeviceError, InputError
from hardware.common.printable import printable

_EXTRAS = {"motmetrics": "score", "paho": "fleet", "roslibpy": "ros", "sklearn": "train", "threadpoolctl": "train"}
_RESEND_DELAY = 0.05  # s after which a dropped interrupt is sent again
_FULL_COLLECTION_THRESHOLD = 200  # younger collections; at Python's 10, full ones take a tenth of the start


class _OnceForEachFile(logging.Filter):
    """Drops repeated warnings about a file's text, since one command may read a file several times."""

    def __init__(self) -> None:
        super().__init__()
        self._seen: set[str] = set()

    def filter(self, record: logging.LogRecord) -> bool:
        if not record.name.startswith("hardware.common.files."):
            return True
        is_new = record.getMessage() not in self._seen
        self._seen.add(record.getMessage())
        return is_new


def main() -> None:
    """Runs the command line, and turns expected errors into a message and an exit code instead of a traceback."""
    # The matrices are tiny: more BLAS threads would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(*gc.get_threshold()[:2], _FULL_COLLECTION_THRESHOLD)
    handler = logging.StreamHandler()
    handler.addFilter(_OnceForEachFile())
    logging.basicConfig(format="warning: %(message)s", handlers=[handler])
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # unwinds like Ctrl-C, which stops the wheels
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    sys.unraisablehook = _pass_on_interrupts
    try:
        from robot_app.cli.commands import app

        app()
    except KeyboardInterrupt:
        sys.exit(130)
    except InputError as error:
        _exit_with_error(str(error))
    except DeviceError as error:
        _exit_with_error(str(error), status=1)
    except OSError as error:
        _exit_with_error(f"{error.filename or 'input or output'}: {error.strerror}.")
    except ModuleNotFoundError as error:
        if not (extra := _EXTRAS.get(package := (error.name or "").partition(".")[0])):
            raise
        _exit_with_error(
            f"This needs {package}, which the extra '{extra}' brings. Install with it: pip install '.[{extra}]'"
        )


def _pass_on_interrupts(unraisable: "sys.UnraisableHookArgs") -> None:
    """Sends a Ctrl-C again that Python dropped because it arrived in a finaliser or a callback of numba's."""
    if isinstance(unraisable.exc_value, KeyboardInterrupt):
        Timer(_RESEND_DELAY, os.kill, (os.getpid(), signal.SIGTERM)).start()
    else:
        sys.__unraisablehook__(unraisable)


def _exit_with_error(message: str, status: int = 2) -> None:
    print("error:", printable(message), file=sys.stderr)
    sys.exit(status)
