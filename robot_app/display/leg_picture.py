"""Real leg clusters beside simulated ones."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hardware.geometry import ORIGIN, Floats, Pose
from perception.cues.clusters import find_clusters
from perception.cues.leg_features import Feature, leg_features
from perception.evaluation.labelled_scans import BACKGROUND, PERSON, LabelledScan
from robot_app.display.figures import save
from robot_app.simulation.gait import Gait
from robot_app.simulation.laser import SimulatedLaser
from robot_app.simulation.shapes import Shape

_COMPARED = {
    Feature.WIDTH: ("width (m)", 0.0, 0.4),
    Feature.RADIUS: ("fitted radius (m)", 0.0, 0.2),
    Feature.LINEARITY: ("off the best line (m)", 0.0, 0.04),
    Feature.CIRCULARITY: ("off the best circle (m)", 0.0, 0.02),
    Feature.BOUNDARY_REGULARITY: ("boundary regularity (m)", 0.0, 0.03),
    Feature.INSCRIBED_ANGLE: ("inscribed angle (rad)", 1.0, 3.6),
}
_EXAMPLES = 12  # legs drawn in each row
_EXAMPLE_SPACING = 0.35  # m between them
_MIN_PERSON_SHARE = 0.6  # of a cluster's points, for it to count as a leg


def draw_legs(real: list[LabelledScan], path: Path) -> None:
    """Draws example outlines and feature histograms of real and simulated legs.

    Each real scan is paired with a simulated one: a person at the same distance, seen with the same beam spacing.
    """
    rng = np.random.default_rng(0)
    real = [scan for scan in real if ((scan.labels == PERSON) & np.isfinite(scan.beams.ranges)).any()]
    figure = Figure(figsize=(13, 8.5), layout="constrained")
    grid = figure.add_gridspec(4, 3, height_ratios=(1, 1, 2.4, 2.4))
    charts = [figure.add_subplot(grid[2 + index // 3, index % 3]) for index in range(len(_COMPARED))]
    kinds = (("real", "#0072b2", real), ("simulated", "#d55e00", [_simulated_like(scan, rng) for scan in real]))
    for row, (name, colour, scans) in enumerate(kinds):
        outlines, features = _legs_in(scans)
        _draw_outlines(
            figure.add_subplot(grid[row, :], title=f"{name} legs (the laser looks up the page)"), outlines, colour
        )
        for axes, (feature, (label, low, high)) in zip(charts, _COMPARED.items(), strict=True):
            values = features[:, feature]
            legend = f"{name}: median {np.median(values):.3f}"
            axes.hist(
                values,
                bins=30,
                range=(low, high),
                density=True,
                histtype="step",
                color=colour,
                linewidth=2,
                label=legend,
            )
            axes.set(xlabel=label, yticks=[])
            axes.locator_params("x", nbins=5)
            axes.legend(frameon=False, fontsize=9)
    save(figure, path)


def _simulated_like(real: LabelledScan, rng: np.random.Generator) -> LabelledScan:
    beams = real.beams
    distance = float(np.median(beams.ranges[(real.labels == PERSON) & np.isfinite(beams.ranges)])) + 0.05
    speed, spot = rng.uniform(0, 1.2), Pose(distance, 0, rng.uniform(-math.pi, math.pi))
    gait = Gait.arriving_at(spot, speed, rng)
    laser = replace(SimulatedLaser(), beam_count=round(math.pi / beams.step), first_angle=-math.pi / 2, step=beams.step)
    wall = Shape(distance + rng.uniform(0.5, 3), 0, 0, 0.05, 10, is_box=True)
    exact, owners = laser.trace(ORIGIN, None, [wall, *gait.legs()])
    simulated = beams._replace(ranges=laser.degrade(exact, rng), first_angle=laser.first_angle, full_circle=False)
    return LabelledScan(simulated, np.where(owners > 0, PERSON, BACKGROUND))


def _legs_in(scans: list[LabelledScan]) -> tuple[list[Floats], Floats]:
    """Each leg's points, turned so that the laser looks along y, and its features."""
    outlines, features = [], []
    for scan in scans:
        clusters = find_clusters(scan.beams)
        for index in np.flatnonzero(scan.label_fraction(PERSON, clusters) > _MIN_PERSON_SHARE):
            x, y = clusters.centroids[index]
            points = clusters.points[clusters.starts[index] : clusters.starts[index + 1]]
            outlines.append(Pose(x, y, math.atan2(y, x) - math.pi / 2).to_local(points))
            features.append(leg_features(scan.beams, clusters)[index])
    return outlines, np.array(features)


def _draw_outlines(axes: Axes, outlines: list[Floats], colour: str) -> None:
    for place, index in enumerate(np.linspace(0, len(outlines) - 1, _EXAMPLES).astype(int)):
        axes.plot(
            outlines[index][:, 0] + _EXAMPLE_SPACING * place, outlines[index][:, 1], ".", color=colour, markersize=3
        )
    axes.set(
        aspect="equal", xlim=(-0.2, _EXAMPLE_SPACING * _EXAMPLES - 0.15), ylim=(-0.12, 0.18), xticks=[], yticks=[0, 0.1]
    )
