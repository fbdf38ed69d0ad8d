"""[FIRST_SEED=N] python -m benchmarks DATA RUNS [SECTION ...]"""

import os
import sys
from pathlib import Path

from benchmarks import (
    camera,
    close_tracking,
    console,
    devices,
    docking,
    endurance,
    furniture,
    journal,
    localisation,
    mapping,
    missions,
    navigation,
    real_crowds,
    real_tracking,
    restarts,
    scaling,
    scripting,
    search,
    site,
    slow_computer,
    speech,
    speed,
    startup,
    user_model,
)
from benchmarks.report import Bench
from hardware.common.errors import suggest

SECTIONS = {
    "tracking": real_tracking.measure,
    "furniture": furniture.measure,
    "buildings": furniture.measure_buildings,
    "aids": furniture.measure_aids,
    "close": close_tracking.measure,
    "scaling": scaling.measure,
    "camera": camera.measure,
    "user-model": user_model.measure,
    "cues": user_model.measure_cues,
    "guiding": missions.measure_guiding,
    "following": missions.measure_following,
    "crowds": real_crowds.measure,
    "tours": navigation.measure_tours,
    "forecast": navigation.measure_forecast,
    "controller": navigation.measure_controller,
    "speed": speed.measure,
    "start": startup.measure,
    "localisation": localisation.measure,
    "restarts": restarts.measure,
    "mapping": mapping.measure,
    "stopping": devices.measure_stopping,
    "rehearsals": devices.measure_rehearsals,
    "slow": slow_computer.measure,
    "scripting": scripting.measure,
    "search": search.measure,
    "speech": speech.measure,
    "console": console.measure,
    "journal": journal.measure,
    "site": site.measure,
    "arcade": site.measure_arcade,
    "docking": docking.measure,
    "endurance": endurance.measure,
}
_DATA_FOLDERS = {
    "tracking": "tracking",
    "buildings": "legs",
    "localisation": "localisation",
    "mapping": "localisation",
    "restarts": "localisation",
    "crowds": "crowds",
    "search": "search",
    "forecast": "crowds",
    "speech": "speech",
}
_FIRST_SEED = 8000  # clear of those that the defaults were chosen on


def main(data: str = "../shared/data", runs: str = "30", *names: str) -> None:
    """Run the named sections, or all. `data` is the folder of real data, and `runs` the seeds for each scenario."""
    if unknown := [name for name in names if name not in SECTIONS]:
        sys.exit(f"There is no section '{unknown[0]}'. {suggest(unknown[0], SECTIONS)}")
    if not runs.isdecimal() or not int(runs):
        sys.exit(f"RUNS is '{runs}'. Give the number of seeds for each scenario.")
    first = os.environ.get("FIRST_SEED", str(_FIRST_SEED))  # make passes its command line's variables on
    if not first.isdecimal():
        sys.exit(f"FIRST_SEED is '{first}'. Give a whole number, such as 2000.")
    bench = Bench(Path(data), range(int(first), int(first) + int(runs)))
    for name in names or SECTIONS:
        if name in _DATA_FOLDERS and not (bench.data / _DATA_FOLDERS[name]).is_dir():
            print(f"Skipping {name}: there is no real data in {data}.", file=sys.stderr)
        else:
            SECTIONS[name](bench)


if __name__ == "__main__":
    main(*sys.argv[1:])
