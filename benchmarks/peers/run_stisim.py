"""STIsim: HIV on its structured sexual network, with births, deaths, testing and ART, in monthly steps.

The rates are assumptions that give the model a typical amount of work, and describe no real place.
"""

from measure import measure


def simulate(agents: int, years: int) -> list[int]:
    import starsim as ss
    import stisim as sti

    sim = ss.Sim(
        n_agents=agents,
        start=1998,
        dur=years,
        dt=1 / 12,
        diseases=sti.HIV(init_prev=0.02),
        networks=sti.StructuredSexual(),
        demographics=[ss.Births(birth_rate=ss.peryear(25)), ss.Deaths(death_rate=ss.peryear(10))],
        interventions=[sti.HIVTest(test_prob_data=0.2), sti.ART()],
        rand_seed=1,
        verbose=0,
    )
    sim.run()
    return [int(count) for count in sim.results.n_alive]


if __name__ == "__main__":
    # Each step has a large fixed cost, so a small population would understate its speed severalfold.
    measure("STIsim", "stisim", simulate, agents=100_000, years=12)
