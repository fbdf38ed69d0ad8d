from hardware.geometry import ORIGIN
from robot_app.simulation.scene_history import SceneHistory
from robot_app.simulation.shapes import circle


def scene(**places):
    return {owner: [circle(x, 0.0, 0.1) for x in xs] for owner, xs in places.items()}


def test_shapes_move_in_straight_lines_while_their_owners_come_and_go():
    history = SceneHistory()
    history.add(0.0, ORIGIN, scene(leaves=[0], stays=[2, 4], grows=[6]))
    history.add(1.0, ORIGIN, scene(leaves=[1], stays=[3, 5], grows=[7]))
    history.add(2.0, ORIGIN, scene(stays=[5, 7], grows=[8, 9], comes=[20]))
    assert history.shapes_at(0.5)[:, 0].tolist() == [0.5, 2.5, 4.5, 6.5]
    assert history.shapes_at(1.5)[:, 0].tolist() == [4, 6, 8, 9, 20]
