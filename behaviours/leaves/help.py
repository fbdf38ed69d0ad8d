"""Leaves that call for a person's help."""

from py_trees.common import Status
from typing_extensions import override

from behaviours.core.node import Action
from behaviours.core.port_types import Text
from behaviours.core.ports import In, port
from behaviours.leaves.observation import operator_text


class CallForHelp(Action):
    """Calls staff: in the console until somebody acknowledges it, and by a webhook or MQTT if one is set.

    While a call with the same topic is open, no new one is made. The call outlives the node and the mission.
    """

    title = "call for help: {text}"
    text: In[Text] = port("What staff should know; {name} stands for a variable.")
    topic: In[str] = port("What it is about, in a word. Each topic has one open call.", default="help")
    wait: In[bool] = port("Whether to stand until somebody acknowledges the call.", default=False)

    @override
    def update(self) -> Status:
        call = self.context.help_calls.call(self.topic, operator_text(self, "text"))
        return self.running("waiting for staff") if self.wait and not call.is_acknowledged else self.success(call.text)


class ClearCallForHelp(Action):
    """Withdraws a call for help whose cause has gone. It also succeeds if there is none."""

    title = "clear the call about {topic}"
    topic: In[str] = port("The topic that CallForHelp was given.", default="help")

    @override
    def update(self) -> Status:
        self.context.help_calls.clear(self.topic)
        return self.success()
