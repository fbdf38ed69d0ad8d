from behaviours.navigation.manoeuvres import NOMINAL, Manoeuvre, ManoeuvreSampler


def rows(manoeuvres):
    return {Manoeuvre(*row) for row in manoeuvres.tolist()}


def test_a_share_of_the_samples_always_holds_the_default_the_stops_and_the_last_choice():
    whole, sampler = ManoeuvreSampler().sample(0.1), ManoeuvreSampler()
    stops = {row for row in rows(whole) if not (row.share or row.extra_speed or row.later_share)}
    assert stops
    for _ in range(10):
        sampler.choose(whole[-1])
        few = sampler.sample(0.0, 0.25)
        assert 0.25 * len(whole) <= len(few) <= 0.25 * len(whole) + len(stops) + 3
        assert (few[NOMINAL] == whole[NOMINAL]).all()
        assert rows(few) >= stops | rows(whole[-1:])
