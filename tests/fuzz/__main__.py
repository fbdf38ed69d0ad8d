"""Coverage-guided fuzzing of the wire formats and file parsers: python -m tests.fuzz SECONDS [TARGET ...]"""

import logging
import os
import subprocess
import sys
import tempfile
from inspect import isclass, isfunction
from pathlib import Path

from tests.fuzz.catalogue import TARGETS
from tests.fuzz.mutator import mutator
from tests.fuzz.target import workshop

OURS = ("hardware", "perception", "behaviours", "missions", "robot_app")


def instrument(atheris):
    """What has been imported by now, bar the modules with hot loops, whose bytecode numba must read."""
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] in OURS and not hasattr(module, "compiled"):
            own = [value for value in vars(module).values() if getattr(value, "__module__", None) == name]
            for value in own + [member for kind in filter(isclass, own) for member in vars(kind).values()]:
                if isfunction(value) and value.__module__ == name:
                    atheris.instrument_func(value)


def fuzz(name, seconds, folder):
    import atheris

    logging.disable()
    target, shop, corpus = TARGETS[name], workshop(folder), folder / "corpus"
    corpus.mkdir()
    for number, sample in enumerate(samples := target.samples(folder)):
        (corpus / str(number)).write_bytes(sample)
        target.take(sample, shop)
    longest = max(map(len, samples))
    instrument(atheris)
    options = [f"-max_total_time={seconds}", "-timeout=20", f"-artifact_prefix=fuzz-{name}-", "-print_final_stats=1"]
    mutate = mutator(samples, lambda data, size: atheris.Mutate(data, size))  # which `Fuzz` replaces
    arguments = [name, str(corpus), "-verbosity=0", f"-max_len={max(4096, 2 * longest)}", *options]
    atheris.Setup(arguments, lambda data: target.take(data, shop), custom_mutator=mutate)
    atheris.Fuzz()


def main(seconds, *names):
    """libFuzzer ends its process, so each target gets one."""
    if scratch := os.environ.get("FUZZ_FOLDER"):
        return fuzz(names[0], seconds, Path(scratch))
    failed = []
    for name in names or TARGETS:
        print(f"== {name}", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, "-m", "tests.fuzz", seconds, name]
            if subprocess.run(command, env=os.environ | {"FUZZ_FOLDER": folder}, check=False).returncode:
                failed.append(name)
    return f"These failed, and their inputs are in fuzz-*: {', '.join(failed)}" if failed else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
