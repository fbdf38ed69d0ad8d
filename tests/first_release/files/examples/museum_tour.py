"""A greeting and a tour, in Python. Try it: python examples/museum_tour.py"""

from pathlib import Path

from robot_app.scripting import Ask, Behaviour, GuideTo, ReleasePartner, Say, WaitForPerson, in_order, on_simulator

MUSEUM = Path(__file__).with_name("shop.yaml")
STORIES = {"fossils": "These ammonites swam in a warm sea.", "minerals": "This crystal weighs forty kilos."}


def tour() -> Behaviour:
    greet = in_order("greet", WaitForPerson(), Say("Welcome to the museum!"), Ask("Would you like a short tour?"))
    stops = [in_order(room, GuideTo(room), Say(story)) for room, story in STORIES.items()]
    return in_order("tour", greet, *stops, Say("Thank you for coming."), ReleasePartner())


if __name__ == "__main__":
    with on_simulator(shop=MUSEUM, customers=1) as robot:  # or on_devices("rplidar:///dev/ttyUSB0", base=..., shop=...)
        robot.subscribe(print)
        print(robot.run(tour))
