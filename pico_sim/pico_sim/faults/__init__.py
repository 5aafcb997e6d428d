"""Faults made of general operators, which act on any signal between the robot and its stack."""
