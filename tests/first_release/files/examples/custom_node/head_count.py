"""A node of one's own. Try it, in this folder: ROBOT_APP_NODES=head_count.py robot-app sim scenario.yaml"""

from robot_app.scripting import Action, In, Out, Status, node, output, port


@node
class CountHeads(Action):
    """Stands for a while, and counts the most people that were in sight at once."""

    seconds: In[float] = port("How long to look.", default=3.0, unit="s", gt=0)
    count: Out[int] = output("How many people there were.")

    def initialise(self) -> None:
        super().initialise()  # starts `elapsed`
        self._most = 0

    def update(self) -> Status:
        self._most = max(self._most, len(self.world.in_sight))
        if self.elapsed < self.seconds:
            return self.running(f"{self._most} so far")
        self.count.write(self._most)
        return self.success(f"{self._most} people")
