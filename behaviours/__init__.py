"""Behaviour tree leaves, the blackboard and the dialog."""
