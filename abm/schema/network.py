"""The contact network. Only the `network` model reads this, so fitting it never moves the twin."""

from typing import Any

from abm.schema.fields import ASSUMED, RATIO, Number, Section, Whole, parameter, share

_FITTED = "fitted by `hivabm calibrate baseline --to ode`"


def _multiplier(default: float, meaning: str) -> Any:
    return parameter(default, meaning, RATIO, _FITTED, 0, 50)


class Network(Section):
    """Marriages, regular commercial links and casual contacts.

    The low-risk hazard is what an infected person exerts in the twin: `low_risk_to_women` (or `_men`) plus
    `marriage_rate` × `newlywed_contacts` × the risk per contact.
    """

    married_share: Number = parameter(
        0.7,
        "Adults who are married; the marriage rate keeps this level.",
        "proportion",
        "Rao et al. 2009, Table 3: 60% of men and 80% of women",
        0,
        0.85,
    )
    separation_rate: Number = parameter(0.01, "Marriages ending in separation.", "per couple per year", ASSUMED, 0, 5)
    initial_concordance: Number = share(
        0.87, "Infected low-risk wives who are given an infected husband at the start.", _FITTED
    )
    spousal_multiplier: Number = _multiplier(0.922, "Hazard to a spouse, over the low-risk hazard.")
    casual_multiplier_to_women: Number = _multiplier(
        0.36, "Casual transmission by an infected man, over the low-risk hazard."
    )
    casual_multiplier_to_men: Number = _multiplier(
        0.663, "Casual transmission by an infected woman, over the low-risk hazard."
    )
    commercial_multiplier_to_women: Number = _multiplier(1.1, "Multiplies the risk per contact to sex workers.")
    commercial_multiplier_to_men: Number = _multiplier(0.898, "Multiplies the risk per contact to clients.")
    regular_share: Number = share(0.5, "A client's contacts that go to his regular sex workers.", ASSUMED)
    regular_links: Whole = parameter(1, "Regular links that a client holds.", "links", ASSUMED, 1, 20)
    regular_duration: Number = parameter(
        2.0, "Mean life of a link while both stay in commercial sex.", "years", ASSUMED, 0.01, 1000
    )
    regular_condom_ratio: Number = parameter(
        1.0, "Condom use with regular clients, over use with occasional ones.", RATIO, ASSUMED, 0, 1
    )
    client_activity_spread: Number = parameter(
        0.0, "Coefficient of variation of clients' contact rates.", RATIO, ASSUMED, 0, 3
    )
    sex_worker_activity_spread: Number = parameter(
        0.0, "Coefficient of variation of sex workers' appeal to clients.", RATIO, ASSUMED, 0, 3
    )
    clustering: Number = share(0.0, "Commercial partners chosen within the client's locality.", ASSUMED)
    locality_size: Whole = parameter(1000, "Adults in a locality at the start.", "agents", ASSUMED, 50, 1e9)
