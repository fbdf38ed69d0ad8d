"""The field trial of Glas et al.: a shopping arcade with fixed lasers, several robots and a crowd."""
