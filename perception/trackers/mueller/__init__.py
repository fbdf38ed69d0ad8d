"""The tracker of Müller et al. (2007), section IV: weighted Gaussians from any cues, fused as equals."""
