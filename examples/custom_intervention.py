"""Does tracing spouses add anything to a treatment programme? An intervention written in plain Python.

From 2012, outreach workers visit the spouses of people on ART each year, and treat those who are living with
HIV, however early their infection. The share that they find is an assumption.

    python custom_intervention.py
"""

import hivabm

FIRST_YEAR = 2012
FOUND = 0.8  # of spouses, each year


def trace_spouses(simulation: hivabm.Simulation) -> None:
    if simulation.year + 1 < FIRST_YEAR:  # `year` is the one that has just ended
        return
    people = simulation.people()
    spouses = people.loc[people["on_art"], "spouse"].dropna()
    found = spouses[simulation.rng.random(len(spouses)) < FOUND]
    simulation.give("art", found)  # it passes over the uninfected and those already treated


programme = hivabm.scenario("baseline").with_interventions(
    {"type": "art", "start": FIRST_YEAR, "stages": ["late", "aids"], "rate": 0.3}, name="programme"
)
results = hivabm.run(
    [programme, hivabm.Custom("spouse-tracing", trace_spouses, extends=programme)],
    models="network",
    agents=20_000,
    replicates=8,
    seed=1,
)
print(*results.findings, sep="\n")
