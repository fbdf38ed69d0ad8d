"""What other threads hand to the loop between two ticks."""

from concurrent.futures import Future
from threading import RLock
from typing import NamedTuple

from behaviours.dialog import Reply
from behaviours.shop import Shop
from behaviours.shop.article_change import ArticleChange
from missions.executive.orders import Cancel, EmergencyStop, Order, PauseMission
from robot_app.loop.tick import Input

STOP_ORDERS = (EmergencyStop, PauseMission, Cancel)  # the orders that stop the wheels without waiting for a tick
_MAX_QUEUED = 100  # orders, and replies
_OFF = "The robot is off."


class PendingInput(NamedTuple):
    """What has arrived since the last tick. Each order has the future that takes its answer."""

    orders: list[tuple[Order, Future[str]]]
    replies: list[Reply]
    is_touched: bool = False


class NewArticles(NamedTuple):
    """A change of the article list, with the shop before and after it. The latter's indexes are ready."""

    old: Shop
    new: Shop
    change: ArticleChange


class Inbox:
    """A bounded, thread-safe queue of orders, replies and touches, which the loop empties once a tick."""

    def __init__(self) -> None:
        self.lock = RLock()
        self._pending, self.is_closed = PendingInput([], []), False
        self.new_articles: NewArticles | None = None  # until the loop takes them

    @property
    def has_stop_order(self) -> bool:
        """Whether a queued order stops the wheels, so that this tick must not drive."""
        return any(isinstance(order, STOP_ORDERS) for order, _ in self._pending.orders)

    def order(self, order: Order) -> Future[str]:
        """Queues an order. A full queue refuses it, unless it stops the wheels."""
        answer: Future[str] = Future()
        answer.set_running_or_notify_cancel()  # whoever tires of waiting cannot take the order back
        with self.lock:
            if self.is_closed:
                answer.set_result(_OFF)
            elif len(self._pending.orders) >= _MAX_QUEUED and not isinstance(order, STOP_ORDERS):
                answer.set_result("Too many orders are waiting.")
            else:
                self._pending.orders.append((order, answer))
        return answer

    def hear(self, reply: Reply) -> None:
        """Queues a customer's reply."""
        with self.lock:
            if len(self._pending.replies) < _MAX_QUEUED:
                self._pending.replies.append(reply)

    def touch(self) -> None:
        """Notes a touch of the screen."""
        with self.lock:
            self._pending = self._pending._replace(is_touched=True)

    def take(self) -> PendingInput:
        """Returns all that is queued, and empties the queue."""
        with self.lock:
            pending, self._pending = self._pending, PendingInput([], [])
        return pending

    def add_pending(self, given: Input) -> tuple[Input, list[Future[str]]]:
        """Empties the queue into a tick's input. Its orders come last, and wait for the answers that are returned."""
        orders, replies, is_touched = self.take()
        if is_touched:
            given = given._replace(sensed=given.sensed._replace(is_touched=True))
        whole = given._replace(
            replies=(*given.replies, *replies), orders=(*given.orders, *(each for each, _ in orders))
        )
        return whole, [answer for _, answer in orders]

    def close(self) -> None:
        """Refuses the queued orders and all later ones."""
        with self.lock:
            self.is_closed = True
        for _, answer in self.take().orders:
            answer.set_result(_OFF)
