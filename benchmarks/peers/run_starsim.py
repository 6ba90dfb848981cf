"""Starsim: its simple HIV model on a male-female network and nothing else, in monthly steps.

The rates are assumptions that give the model a typical amount of work, and describe no real place.
"""

from measure import measure


def simulate(agents: int, years: int) -> list[int]:
    import starsim as ss
    from starsim.library import HIV

    sim = ss.Sim(
        n_agents=agents,
        start=1998,
        dur=years,
        dt=1 / 12,
        diseases=HIV(beta=0.005, init_prev=0.02),
        networks=ss.MFNet(),
        rand_seed=1,
        verbose=0,
    )
    sim.run()
    return [int(count) for count in sim.results.n_alive]


if __name__ == "__main__":
    measure("Starsim, minimal", "starsim", simulate, agents=100_000, years=35)
