"""Studies that run one scenario many ways: break-even, the ladder, sweeps and sensitivity."""
