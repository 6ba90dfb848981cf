"""Mesa: a plain HIV model with one object per agent, each visited in random order every month.

The rates are assumptions that give the model a typical amount of work, and describe no real place.
"""

from measure import measure  # isort: skip (first, since it limits the threads of what loads after it)

import mesa

# Chances per month.
DEATH = 0.02 / 12
AIDS_DEATH = 0.1 / 12
MARRIAGE = 0.2 / 12
SEPARATION = 0.05 / 12
INFECTING_SPOUSE = 0.1 / 12
INFECTING_OTHER = 0.12 / 12


class Person(mesa.Agent):
    def __init__(self, model: "Epidemic", *, infected: bool = False) -> None:
        super().__init__(model)
        self.male = self.random.random() < 0.5
        self.alive = True
        self.infected = infected
        self.spouse: Person | None = None
        model.by_sex[self.male].append(self)

    def step(self) -> None:
        chance = self.model.random.random
        if chance() < DEATH + AIDS_DEATH * self.infected:
            self.separate()
            self.alive = False
            self.remove()
            return
        if self.spouse is None:
            if chance() < MARRIAGE and (other := self.meet()) and other.spouse is None:
                self.spouse, other.spouse = other, self
        elif chance() < SEPARATION:
            self.separate()
        if self.infected:
            if self.spouse is not None and chance() < INFECTING_SPOUSE:
                self.spouse.infected = True
            if chance() < INFECTING_OTHER and (other := self.meet()):
                other.infected = True

    def meet(self) -> "Person | None":
        """Someone of the other sex, unless the one drawn has died this year."""
        other = self.random.choice(self.model.by_sex[not self.male])
        return other if other.alive else None

    def separate(self) -> None:
        if self.spouse is not None:
            self.spouse.spouse = None
            self.spouse = None


class Epidemic(mesa.Model):
    def __init__(self, agents: int) -> None:
        super().__init__(rng=1)
        self.by_sex: list[list[Person]] = [[], []]
        for _ in range(agents):
            Person(self, infected=self.random.random() < 0.02)
        self.living: list[int] = []

    def step(self) -> None:
        if self.steps % 12 == 0:
            self.by_sex = [[person for person in people if person.alive] for people in self.by_sex]
        self.living.append(len(self.agents))
        self.agents.shuffle_do("step")
        for _ in range(self.rng.poisson(DEATH * len(self.agents))):
            Person(self)


def simulate(agents: int, years: int) -> list[int]:
    model = Epidemic(agents)
    for _ in range(12 * years):
        model.step()
    return model.living


if __name__ == "__main__":
    measure("Mesa, one object per agent", "mesa", simulate, agents=10_000, years=35)
