"""Simulation, sample size and calibration."""
