"""What a track's past says about whether it is a person. A trained judge weighs these clues."""

from enum import IntEnum


class Clue(IntEnum):
    # Of the latest scan.
    SHAPE = 0  # log odds
    ARRIVED = 1  # in a place that was seen free
    STAYED = 2  # in a place that was seen taken
    CARRIED = 3  # kept its place before a moving laser, as the robot's own parts and glints on walls do
    ELBOW_ROOM = 4  # m to the nearest furniture
    BOTH_LEGS = 5
    FAINT = 6
    VACATED = 7  # 1 if the place of half a second ago is free now, -1 if it is taken
    SURPRISE = 8  # m from the prediction
    # The same nine, averaged over about a second.
    USUAL_SHAPE = 9
    USUALLY_ARRIVED = 10
    USUALLY_STAYED = 11
    USUALLY_CARRIED = 12
    USUAL_ELBOW_ROOM = 13
    USUALLY_BOTH_LEGS = 14
    USUALLY_FAINT = 15
    USUALLY_VACATED = 16
    USUAL_SURPRISE = 17
    # Of the track as a whole.
    WATCHED = 18  # log of the seconds for which it was seen
    SEEN_SHARE = 19  # of the recent scans that should have shown it
    SPEED = 20  # m/s
    STRIDE = 21  # m gained in the last second
    WANDERING = 22  # m covered in that second without gaining any
    WALKED = 23  # m through free space, ever
    BEST_SHAPE = 24  # the highest usual shape, slowly forgotten
    DISTANCE = 25  # m from the laser
    POSE_IS_MEASURED = 26
    FLECKS = 27  # how many false returns this laser gives lately, as in sunlight
