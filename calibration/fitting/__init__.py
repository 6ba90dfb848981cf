"""Fitting a scenario's parameters to targets. docs/calibration.md describes the method."""
