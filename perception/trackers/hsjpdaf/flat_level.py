"""The paper's baseline (section V-C): people are the nearest pairs of legs, found anew in each scan."""

from perception.trackers.hsjpdaf.leg_level import LegReport
from perception.trackers.hsjpdaf.pairing import nearest_pairs
from perception.trackers.hsjpdaf.person import Person
from perception.trackers.hsjpdaf.settings import HsjpdafSettings


class FlatLevel:
    """Only legs have identities, so a person goes by the number of their older leg."""

    def __init__(self, settings: HsjpdafSettings) -> None:
        self._settings = settings
        self._people: list[Person] = []

    def update(self, report: LegReport, dt: float, period: float) -> list[Person]:
        known = {person.number: person for person in self._people}
        self._people = []
        for legs in nearest_pairs(list(report.beta), self._settings.longest_stride):
            number = min(leg.number for leg in legs)
            shown = [report.measurements.position(report.seen[leg]) for leg in legs if leg in report.seen]
            if person := known.get(number):
                person.legs = legs
                person.predict(dt)
                if shown:
                    person.observe(shown, period)
                self._people.append(person)
            elif shown:
                self._people.append(Person(number, legs))
        return self._people
