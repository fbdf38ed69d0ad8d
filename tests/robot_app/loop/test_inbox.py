import pytest

from behaviours.dialog import Intent, Reply
from missions.executive.orders import Cancel, EmergencyStop, PauseMission, Resume
from perception.sensor_data import SensorData
from robot_app.loop import Input
from robot_app.loop.inbox import Inbox


def test_everything_is_taken_once_and_an_order_cannot_be_taken_back():
    inbox = Inbox()
    answer = inbox.order(Resume())
    inbox.touch()
    inbox.hear(Reply(Intent.YES))
    assert not answer.cancel()
    assert inbox.take() == ([(Resume(), answer)], [Reply(Intent.YES)], True)
    assert inbox.take() == ([], [], False)


@pytest.mark.parametrize("stop", [Cancel(), PauseMission(), EmergencyStop()], ids=lambda order: order.kind)
def test_a_full_inbox_refuses_all_but_a_stop(stop):
    inbox = Inbox()
    for _ in range(101):
        inbox.hear(Reply(Intent.YES))
        answer = inbox.order(Resume())
    assert (answer.result(0), inbox.has_stop_order) == ("Too many orders are waiting.", False)
    assert (inbox.order(stop).done(), inbox.has_stop_order) == (False, True)
    orders, replies, _ = inbox.take()
    assert (len(orders), len(replies), inbox.has_stop_order) == (101, 100, False)


def test_closing_answers_every_order():
    inbox = Inbox()
    waiting = inbox.order(Resume())
    inbox.close()
    assert waiting.result(0) == inbox.order(Cancel()).result(0) == "The robot is off."


def test_what_is_pending_joins_a_ticks_input_after_its_own():
    inbox, given = Inbox(), Input(SensorData(3.0, ()), (Reply(Intent.NO),), (Cancel(),))
    assert inbox.add_pending(given) == (given, [])
    answer = inbox.order(Resume())
    inbox.touch()
    inbox.hear(Reply(Intent.YES))
    whole = Input(SensorData(3.0, (), is_touched=True), (Reply(Intent.NO), Reply(Intent.YES)), (Cancel(), Resume()))
    assert inbox.add_pending(given) == (whole, [answer])
