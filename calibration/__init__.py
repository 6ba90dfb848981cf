"""Deterministic models, estimators and targets, and fitting the microsimulation to them."""
