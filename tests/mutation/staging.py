"""Copies the project for mutmut, and rewrites the copy so that mutmut reaches what it would skip."""

import ast
import json
import shutil
from pathlib import Path

ROOT = Path(__file__).parents[2]
PACKAGES = ["hardware", "perception", "behaviours", "missions", "robot_app"]
# The functions to mutate in each file. None means all.
TARGETS = {
    **{f"hardware/safety/{path.name}": None for path in sorted(ROOT.glob("hardware/safety/[!_]*.py"))},
    "behaviours/navigation/crowd_speed.py": None,
    "behaviours/navigation/zones.py": None,
    "behaviours/leaves/keep_out.py": None,
    "behaviours/leaves/teleoperation.py": None,
    "missions/executive/dead_man.py": None,
    "missions/executive/mission_control.py": {"start", "cancel", "tick", "_run", "_end", "is_leaving_zone"},
    "robot_app/loop/inbox.py": None,
    "robot_app/loop/motion_stage.py": None,
    "robot_app/loop/reduction.py": {"restrict"},
    "robot_app/loop/restart.py": {"__init__", "release", "update"},
    "robot_app/loop/robot.py": {"order", "run", "_execute", "_stop_at_once", "_restore"},
}
# Quick and deterministic, since each runs hundreds of times.
TESTS = [
    "tests/hardware/safety",
    "--ignore=tests/hardware/safety/test_no_contact.py",
    "--ignore=tests/hardware/safety/test_stopping.py",
    "--deselect=tests/hardware/safety/test_guard.py::test_commands_are_finite_and_within_the_limits",
    "tests/behaviours/navigation/test_zones.py",
    "tests/behaviours/navigation/test_crowd_speed.py",
    "tests/behaviours/test_keep_out.py",
    "tests/missions/executive/test_mission_control.py",
    "tests/missions/executive/test_help_calls.py",
    "tests/robot_app/loop/test_restart.py",
    "tests/robot_app/loop/test_inbox.py",
    "tests/robot_app/loop/test_stops.py",
    "tests/robot_app/loop/test_teleoperation.py",
]
MUTMUT_SETTINGS = {
    "source_paths": list(TARGETS),
    "also_copy": PACKAGES,
    "pytest_add_cli_args_test_selection": TESTS,
    "pytest_add_cli_args": ["--assert=plain", "--tb=line", "-p", "no:cacheprovider", "-p", "no:unraisableexception"],
    "disable_mutation_types": ["string.lower", "string.upper"],  # each string is still changed once
    "timeout_multiplier": 5.0,
    "use_git_change_detection": False,
}


def stage(folder):
    """Replaces `folder` with a copy of the project in which `mutmut run` works."""
    shutil.rmtree(folder, ignore_errors=True)
    for name in [*PACKAGES, "tests"]:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("*.pyc"))
    settings = "".join(f"{key} = {json.dumps(value)}\n" for key, value in MUTMUT_SETTINGS.items())
    (folder / "pyproject.toml").write_text(f"{(ROOT / 'pyproject.toml').read_text()}\n[tool.mutmut]\n{settings}")
    for path, names in TARGETS.items():
        (folder / path).write_text(exposed((ROOT / path).read_text(), names))


def exposed(source, names=None):
    """Source that does the same, and in which mutmut mutates the functions with these names and no others.

    mutmut skips decorated functions, so `@property` becomes `name = property(name)`. It deletes no statement either,
    so the call `stop()` becomes `_ = stop()`, which it mutates to `_ = None`.
    """
    module, found = ast.parse(source), set()
    for owner in [module, *(node for node in module.body if isinstance(node, ast.ClassDef))]:
        for function in [node for node in owner.body if isinstance(node, ast.FunctionDef)]:
            found.add(function.name)
            if names is not None and function.name not in names:
                function.decorator_list.insert(0, ast.parse("lambda skipped: skipped", mode="eval").body)
                continue
            _CallsToAssignments().visit(function)
            for decorator in function.decorator_list:
                applied = ast.parse(f"{function.name} = {ast.unparse(decorator)}({function.name})").body[0]
                owner.body.insert(owner.body.index(function) + 1, applied)
            function.decorator_list = []
    if missing := (names or set()) - found:
        raise SystemExit(f"There is no function {', '.join(sorted(missing))}. Correct TARGETS in {__file__}.")
    return ast.unparse(ast.fix_missing_locations(module)) + "\n"


class _CallsToAssignments(ast.NodeTransformer):
    def visit_Expr(self, node):
        return ast.Assign([ast.Name("_", ast.Store())], node.value) if isinstance(node.value, ast.Call) else node
