"""python -m robot_app.benchmarks DATA [SECTION ...]"""

import sys
from pathlib import Path

from hardware.errors import suggest
from robot_app.benchmarks import close_tracking, localisation, missions, real_tracking, scaling
from robot_app.benchmarks.report import Bench

SECTIONS = {
    "tracking": real_tracking.measure,
    "close": close_tracking.measure,
    "scaling": scaling.measure,
    "missions": missions.measure,
    "localisation": localisation.measure,
}
_NEED_DATA = ("tracking", "localisation")


def main(data: str, *names: str) -> None:
    if unknown := [name for name in names if name not in SECTIONS]:
        sys.exit(f"There is no section '{unknown[0]}'. {suggest(unknown[0], SECTIONS)}")
    bench = Bench(Path(data))
    for name in names or SECTIONS:
        if name in _NEED_DATA and not (bench.data / name).is_dir():
            print(f"Skipping {name}: there is no real data in {data}.", file=sys.stderr)
        else:
            SECTIONS[name](bench)


if __name__ == "__main__":
    main(*sys.argv[1:] or ["../shared/data"])
