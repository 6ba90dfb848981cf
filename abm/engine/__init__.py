"""The microsimulation: events in continuous time, compiled with numba.

Each process offers candidate events at an upper bound of its rate, and turns down the excess, so there is no
time step and no error from one. `loop.py` is the place to start reading.
"""
