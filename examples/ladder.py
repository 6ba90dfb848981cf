"""Which features of a contact network change the epidemic, and which change what a vaccine achieves?"""

import hivabm

# Small, to take seconds. Leave out `agents` and `replicates` to see the smaller steps above the noise.
result = hivabm.ladder("vaccine-5-hrg", agents=10_000, replicates=6, seed=1)

print(result.ladder[["feature", "active_prevalence", "share_averted"]].round(3))
print(*result.findings, sep="\n")
result.plot().savefig("ladder.png")
