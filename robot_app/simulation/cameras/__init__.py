"""Simulated cameras, at two levels: rendered pixels through the real detectors, or a model of the detections."""
