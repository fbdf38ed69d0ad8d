"""What the journal makes of scripted ticks."""

from dataclasses import replace

import numpy as np
import pytest

from behaviours.core.blackboard import Notice
from behaviours.core.help_calls import HelpCall, HelpChange, HelpEvent
from behaviours.dialog import DialogStage, Intent, Reply, Utterance
from behaviours.shop import Match, SearchResult
from behaviours.shop.phrases import Phrase
from hardware.geometry import STOP, Pose
from hardware.health import Fault, Health, LinkState
from missions.executive.mission_control import Ending, Outcome
from missions.executive.modes import Mode
from missions.executive.orders import Cancel
from perception.snapshot import Snapshot
from perception.user_model.person import Engagement, Person
from robot_app.config.journal_settings import JournalSettings
from robot_app.config.robot_settings import RobotSettings
from robot_app.config.state_folder import StateFolder
from robot_app.console.viewer import open_recording
from robot_app.evaluation.trial import Trial
from robot_app.journal.journal import Journal
from robot_app.journal.summary import read_report
from robot_app.recording.format import Setup
from robot_app.simulation.scenario import load_scenario
from robot_app.telemetry.state_builder import StateBuilder
from tests.consoles import SCENARIO, until
from tests.journals import stored

PARTNER = Person(1, (3.0, 3.0), (0.0, 0.0), np.eye(2), weight=1.0, need=0.0, partner=1.0, unseen=0.0)
ENGAGED = {"engagement": Engagement(1, 0.0), "people": (PARTNER,)}


@pytest.fixture(scope="module")
def first_tick(tmp_path_factory):
    (path := tmp_path_factory.mktemp("shop") / "shop.yaml").write_text(SCENARIO)
    trial = Trial(load_scenario(str(path)), RobotSettings(), 0)
    tick = next(ticks := trial.ticks())
    state = StateBuilder(trial.robot).state(tick)
    ticks.close()
    return trial.robot.shop, tick._replace(guard_reason="", command=STOP), state


class Script:
    def __init__(self, path, first_tick, **settings):
        shop, self._tick, self._state = first_tick
        self.folder, self._count = StateFolder(path), 0
        setup = Setup("guide", RobotSettings(journal=JournalSettings(**settings)), shop, None, 0)
        self.journal = Journal(self.folder, setup, lambda: shop, is_simulated=True)

    def play(self, seconds=0.5, blocker=None, **fields):
        """Ticks at 2 Hz, each with these fields of the tick, of its input or of its world."""
        world = {name: fields.pop(name) for name in list(fields) if name in Snapshot.__dataclass_fields__}
        given = {name: fields.pop(name) for name in ("faults", "health", "orders") if name in fields}
        for _ in range(round(2 * seconds)):
            now = self._count / 2
            tick = self._tick._replace(
                world=replace(Snapshot(now, Pose(2, 3)), **world),
                input=self._tick.input._replace(sensed=self._tick.input.sensed._replace(time=now), **given),
                **fields,
            )
            state = {"tick": self._count, "time": now, "blocker": blocker and {"name": blocker, "x": 0, "y": 0}}
            self.journal.add(tick, self._state | state)
            self._count += 1
        return self

    def entries(self, *fields):
        self.journal.close()
        found = [entry for entry in stored(self.folder.journal) if entry.kind != "run"]
        return [tuple(getattr(entry, field) for field in fields) for entry in found]


@pytest.fixture
def script(tmp_path, first_tick):
    return Script(tmp_path, first_tick, incident_size=0)


def says(*phrases):
    return {"spoken": tuple(Utterance(phrase, "") for phrase in phrases)}


def hears(intent, *more):
    return {"heard": (Reply(intent, *more),)}


ASKING, GUIDING, FOLLOWING = ({"stage": DialogStage(name)} for name in ("asking", "guiding", "following"))
OFFERING = {"stage": DialogStage.OFFERING}


@pytest.mark.parametrize(
    ("steps", "last", "outcome"),
    [
        ([OFFERING], says(Phrase.DECLINED), "declined"),
        ([OFFERING], {}, "no answer"),
        ([ASKING], says(Phrase.SORRY), "no answer"),
        ([ASKING | says(Phrase.UNKNOWN_ARTICLE)], says(Phrase.SORRY), "nothing found"),
        ([ASKING | says(Phrase.UNKNOWN_ARTICLE), GUIDING | says(Phrase.ARRIVED)], {}, "served"),
        ([GUIDING | says(Phrase.ARRIVED), GUIDING], says(Phrase.SORRY), "robot gave up"),
        ([GUIDING], hears(Intent.FINISH), "left early"),
        ([GUIDING], {"orders": (Cancel(),), "outcomes": (Outcome("guide", Ending.CANCELLED, "", 1),)}, "interrupted"),
        ([GUIDING, GUIDING | {"people": (), "seconds": 5}], says(Phrase.SORRY), "customer lost"),
        ([FOLLOWING], hears(Intent.FINISH), "served"),
        ([FOLLOWING, FOLLOWING | {"people": (), "seconds": 5}], {}, "customer lost"),
        ([says(Phrase.QUESTION), hears(Intent.CHOICE, "tea")], {}, "talked"),
        ([{}], {}, None),
    ],
)
def test_how_a_visit_ended(script, steps, last, outcome):
    for step in steps:
        script.play(**ENGAGED | step)
    visits = [found for kind, found in script.play(**last).entries("kind", "outcome") if kind == "visit"]
    assert visits == ([outcome] if outcome else [])


@pytest.mark.parametrize("keeps_words", [True, False])
def test_requests_that_found_nothing(tmp_path, first_tick, keeps_words):
    script = Script(tmp_path, first_tick, keeps_words=keeps_words)
    hammer = Match("hammer", "door")
    parts = SearchResult("hammer", (hammer,), True), SearchResult(" Unicorn\x1b\ud800\nfood ")
    script.play(**ASKING | hears(Intent.ARTICLE, "hammer, ...", parts) | says(Phrase.UNKNOWN_ARTICLE))
    script.play(**ASKING | hears(Intent.ARTICLE, "ham", (SearchResult("ham", (hammer,)),)) | says(Phrase.QUESTION))
    script.play(**ASKING | hears(Intent.NO) | says(Phrase.ASK))
    script.play(**GUIDING | hears(Intent.ARTICLE, "hammer", parts[:1]))
    words = ["unicorn?? food", "ham"] if keeps_words else ["", ""]
    assert script.entries("subject", "outcome") == list(zip(words, ["no match", "suggestions declined"], strict=True))
    assert (b"unicorn" in script.folder.journal.read_bytes().lower()) == keeps_words


def test_a_fault_that_flickers_is_one_entry_and_short_losses_are_none(script):
    for _ in range(3):
        script.play(1, faults=frozenset({Fault.LASER_SILENT})).play(1, is_lost=True)
    script.play(3).play(2, **ENGAGED | GUIDING | {"people": ()}).play(3).play(1, guard_reason="no fresh scan")
    assert [row for row in script.entries("kind", "subject", "duration") if row[0] != "visit"] == [
        ("fault", "a laser is silent", 5.0)
    ]


def test_losses_stops_faults_and_charging(script):
    camera = Health("camera front", "", LinkState.LOST, detail="rtsp://me:secret@localhost does not answer")
    script.play(1).play(8, is_lost=True, robot=Pose(9, 9)).play(3).play(4, mode=Mode.STOPPED, guard_reason="emergency")
    script.play(2, mode=Mode.PAUSED).play(3, guard_reason="scans arrive too late").play(6, health=(camera,))
    script.play(4, **ENGAGED | GUIDING | {"people": ()}).play(**ENGAGED | GUIDING | says(Phrase.ARRIVED))
    script.play(outcomes=(Outcome("guide", Ending.FAILED, "no way", 1),), notices=(Notice("A spill.", (0, 0)),))
    script.play(2, is_charging=True, battery=0.2).play(1).play(2, is_charging=True, battery=0.9)
    assert set(script.entries("kind", "subject", "text", "outcome", "duration", "place")) == {
        ("pose lost", "", "", "found again", 8, "door"),
        ("stop", "emergency stop", "", "reset", 4, "door"),
        ("stop", "paused", "", "resumed", 2, "door"),
        ("stop", "scans arrive too late", "", "over", 3, "door"),
        ("fault", "camera front is not connected", "rtsp://localhost does not answer", "over", 6, "door"),
        ("customer lost", "guiding", "", "found again", 4, "door"),
        ("visit", "guiding", "", "served", 4.5, "door"),
        ("mission failed", "guide", "no way", "noted", 0, "door"),
        ("notice", "", "A spill.", "noted", 0, "door"),
        ("charging", "", "20% to 90%", "run ended", 4.5, "door"),
    }


def test_stuck_is_held_up_without_progress(script):
    for step in range(12):
        script.play(1, "person 7", robot=Pose(2 + 0.5 * step, 3))
    script.play(6, robot=Pose(9, 3)).play(7, "an obstacle at (9.5, 3.0)", robot=Pose(9, 3)).play(robot=Pose(7, 3))
    script.play(guard_reason="stopped for an obstacle", robot=Pose(4, 3)).play(9, robot=Pose(4, 3))  # it has arrived
    script.play(1, "person 7").play(6, guard_reason="stopped for an obstacle").play(6)
    assert script.entries("kind", "subject", "x", "outcome") == [
        ("stuck", "an obstacle", 9, "drove on"),
        ("stuck", "a person", 2, "stopped trying"),
    ]


def test_a_call_for_help_is_noted_once_and_a_customers_is_no_incident(tmp_path, first_tick):
    script = Script(tmp_path, first_tick).play(2)
    for number, topic in enumerate(("customer", "dock")):
        call = HelpCall(number, topic, "Please come.", "door", (2, 3), 0.0)
        raised = {"help_events": (HelpEvent(HelpChange.RAISED, call),), "notices": (Notice(call.text, (2, 3)),)}
        script.play(help_calls=(call,), **raised).play(2, help_calls=(call,))
        script.play(help_events=(HelpEvent(HelpChange.CLEARED, call._replace(is_acknowledged=not number)),))
    found = [(*row[:-1], bool(row[-1])) for row in script.entries("subject", "outcome", "duration", "incident")]
    assert found == [("customer", "answered", 2.5, False), ("dock", "cleared", 2.5, True)]


def test_what_is_under_way_is_on_the_disk_with_its_duration(script):
    script.play(61, mode=Mode.STOPPED, battery=0.5)
    until(lambda: [(e.outcome, e.duration) for e in stored(script.folder.journal)] == [("", 60), ("", 60)])
    script.play(10, robot=Pose(3, 3), battery=0.4).journal.close()
    report, _ = read_report(script.folder, None, 1)
    assert (report["running_time"], report["distance"], report["simulated_runs"]) == (70.5, 1.0, 1)
    assert [(row["start"][-5:], row["level"]) for row in report["battery"]] == [("12:00", 0.5), ("12:01", 0.4)]


def test_an_incident_has_the_last_30_seconds_and_does_not_repeat_at_once(tmp_path, first_tick):
    script, faults = Script(tmp_path, first_tick).play(40), frozenset({Fault.BUMPER, Fault.CLIFF})
    script.play(faults=faults).play(5).play(faults=faults).play(30).play(faults=faults)
    names = [name for (name,) in script.entries("incident")]
    assert (names[0] == names[1], names[2:4], names[4] == names[5]) == (True, ["", ""], True)
    assert sorted(path.name for path in script.folder.incidents.iterdir()) == [names[0], names[4]]
    states = list(open_recording(script.folder.incidents / names[0], [], RobotSettings())[1])
    assert (states[0]["time"], states[-1]["time"], len(states)) == (10, 40, 61)


def test_times_are_on_the_shops_clock(tmp_path, first_tick):
    shop, *rest = first_tick
    script = Script(tmp_path, (replace(shop, time_zone="Asia/Kolkata"), *rest)).play(2).play(mode=Mode.STOPPED)
    ((local_time, incident),) = script.entries("local_time", "incident")
    assert (local_time[11:], incident[11:19]) == ("12:00:02+05:30", "12-00-02")


def test_a_failure_of_the_journal_does_not_reach_the_loop(script, caplog):
    script.play().play(2, notices=None).journal.close()
    assert caplog.text.count("The journal ends here") == 1
