import re
from itertools import islice
from xml.etree import ElementTree

import pydot
import pytest
from rich.console import Console

from behaviours.control.composites import in_order
from behaviours.leaves.destination import GoToDestination
from missions.built_in_missions import MISSIONS
from missions.drawing.outline import outline
from missions.drawing.tree_formats import FORMATS
from missions.mission import Mission
from robot_app.config.robot_settings import RobotSettings
from robot_app.display.terminal import frame
from robot_app.evaluation.trial import Trial
from robot_app.simulation.scenario import load_scenario

AWKWARD = '<b>"]; x -> y [&amp;\\'


@pytest.mark.parametrize("mission", MISSIONS)
@pytest.mark.parametrize("kind", [*FORMATS, "xml", "yaml"])
def test_every_mission_draws_in_every_format(cli, mission, kind):
    code, out, _ = cli("tree", mission, "--format", kind)
    assert code == 0
    out = re.sub(r"#(\d+);", lambda escape: chr(int(escape[1])), out) if kind == "mermaid" else out
    assert all(node.name in out for node in MISSIONS[mission].build().iterate())


def test_names_stay_text():
    root = outline(in_order("root", GoToDestination(name=AWKWARD)))
    assert AWKWARD in ElementTree.fromstring(FORMATS["svg"](root)).itertext()
    exported = Mission("awkward", lambda: in_order("root", GoToDestination(name=AWKWARD))).as_xml()
    assert ElementTree.fromstring(exported).find(".//Sequence/GoToDestination").get("name") == AWKWARD
    (graph,) = pydot.graph_from_dot_data(FORMATS["dot"](root))
    assert (len(graph.get_nodes()), len(graph.get_edges())) == (2, 1)
    assert FORMATS["mermaid"](root).count('"') == 4


@pytest.mark.parametrize(("height", "shows_idle_branches"), [(120, True), (24, False)])
def test_the_live_tree_marks_the_running_leaf_and_fits_the_terminal(height, shows_idle_branches):
    trial = Trial(load_scenario("shopping"), RobotSettings(), 0)
    ticks = trial.ticks()
    tick = list(islice(ticks, 3))[-1]
    console = Console(width=100)
    with console.capture() as capture:
        console.print(frame(tick, trial.robot.tree, ["robot: [red]Hello"], height))
    text = capture.get()
    assert ("▶ go there" in text, "m to garden" in text, "[red]Hello" in text) == (True, True, True)
    assert ("lead the way" in text) == shows_idle_branches
    assert text.count("\n") <= height
