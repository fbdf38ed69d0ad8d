"""The Joint Leg Tracker of Leigh, Pineau, Olmedo and Zhang (2015), section IV-B."""
