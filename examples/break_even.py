"""How far can condom use fall before a half-protective vaccine does more harm than good?

It depends on who changes: everyone who has heard of the vaccine, or only those who have had it.
"""

import hivabm

for who in ("everyone", "vaccinated"):
    # Small, to take seconds. Leave out `agents` and `replicates` for narrower intervals.
    result = hivabm.break_even("vaccine-5-hrg", who=who, models=["ode", "network"], agents=10_000, replicates=8, seed=1)
    print(*result.findings, sep="\n", end="\n\n")
    result.plot().savefig(f"break-even-{who}.png")
