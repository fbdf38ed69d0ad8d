"""A decorator that hands a failure on to staff."""

from py_trees.common import Status
from typing_extensions import override

from behaviours.control.decorators import Decorator
from behaviours.core.ports import In, port


class CallForHelpOnFailure(Decorator):
    """Calls staff when its child fails, with the reason, and fails too. A later success withdraws the call."""

    title = "or call for help"
    text: In[str] = port("What staff are told, before the reason.")
    topic: In[str] = port("A word for the cause. One call is open for each.", default="help")

    @override
    def update(self) -> Status:
        status = self.run(self.child)
        if status is Status.SUCCESS:
            self.context.help_calls.clear(self.topic)
        elif status is Status.FAILURE:
            reason = (self.child.tip() or self.child).feedback_message
            self.context.help_calls.call(self.topic, f"{self.text}: {reason}." if reason else f"{self.text}.")
        return status
