"""The national programme's five scenarios of Rao et al. 2009, on India or any state.

Rao's run from NACP II's levels in 2006. A setting has its own fitted past up to 2009, so here they begin in
2010, and each closes the same share of the gap to full coverage as Rao's does.
"""

from typing import Any

from abm.schema import Scenario
from abm.schema.interventions import Art, Condoms, NeedleExchange
from abm.trajectory import RISK_GROUPS
from calibration.published import published_table

START, YEARS = 2010.0, 5.0
_BEFORE = "nacp-2"
_NAMES = {"art-scale-up": "nacp-art-scale-up"}  # the others begin with nacp- already
# Table 8's figures worsen with effort. They are read as shares of the way from 2% of transmission to 0.5%.
_BLOOD_MADE_SAFE = {"nacp-3-50": 0.375, "nacp-3-75": 0.5625, "nacp-3-100": 0.75}
_ART_BEFORE_AIDS = 0.85  # of adults on ART in 2009; the fitted settings have 0.78 to 0.97


def programmes() -> dict[str, dict[Any, Any]]:
    """Each programme's title and levels, by its name in the library."""
    rows = published_table("rao-2009/tables-5-7-8-programmes").to_dict("records")
    return {_NAMES.get(row["programme"], row["programme"]): row for row in rows}


def with_programme(setting: Scenario, name: str) -> Scenario:
    """A setting of India with one programme added. A level that builds on a fitted one follows its draws."""
    levels, before = programmes()[name], programmes()[_BEFORE]

    def raised(level: str, now: float) -> float:
        return round(float(1 - (1 - now) * (1 - levels[level]) / (1 - before[level])), 6)

    added: list[dict[str, Any]] = []
    if levels["art_coverage"] > before["art_coverage"]:
        added += [{"type": "art", "name": "art", "stages": ["aids"], "coverage": levels["art_coverage"]}]
    follows = {}
    if name in _BLOOD_MADE_SAFE:
        past_use, past_coverage = (
            setting.interventions_of(Condoms)[0].use,
            setting.interventions_of(NeedleExchange)[0].coverage,
        )
        condoms = {
            "condoms": (["commercial", "msm"], raised("condoms_commercial", past_use)),
            "casual-condoms": (["casual"], raised("condoms_casual", setting.condoms.casual)),
            "marital-condoms": (["marital"], raised("condoms_regular", setting.condoms.marital)),
        }
        added += [
            *(
                {"type": "condoms", "name": label, "partnerships": where, "use": use}
                for label, (where, use) in condoms.items()
            ),
            {
                "type": "needle-exchange",
                "name": "needles",
                "coverage": raised("needle_exchange", past_coverage),
            },
            {
                "type": "pmtct",
                "name": "pmtct",
                "coverage": levels["pmtct_coverage"],
                "protection": levels["pmtct_protection"],
            },
            {"type": "blood-safety", "name": "blood", "coverage": _BLOOD_MADE_SAFE[name]},
        ]
        follows = {
            "interventions.past-condoms.use": ("interventions.condoms.use", "condoms_commercial"),
            "interventions.past-needles.coverage": ("interventions.needles.coverage", "needle_exchange"),
        }

    timed = ({**each, "start": START, "ramp": YEARS} for each in added)
    content = _with_late_art_apart(setting).with_interventions(*timed).to_dict()
    posterior = content.get("posterior", {"keys": []})
    for past, (key, level) in follows.items():
        if past in posterior["keys"]:
            column = posterior["keys"].index(past)
            posterior["keys"].append(key)
            for draw in posterior["draws"]:
                draw.append(raised(level, draw[column]))
    place = setting.title.partition(",")[0]
    return Scenario.from_dict({**content, "title": f"{place}: {levels['title']}"})


def _with_late_art_apart(setting: Scenario) -> Scenario:
    """The setting with its places for ART before AIDS counted on their own, once the programmes have begun.

    Its count is of all stages together. Treating more people with AIDS would use those places up, and the late
    stage, left untreated, would make ART seem to raise infections.
    """
    past = next((each for each in setting.interventions_of(Art) if each.name == "past-art"), None)
    if past is None or not past.counts:
        return setting
    places = {f"{START:.0f}": round(_ART_BEFORE_AIDS * past.counts[-1][1])}
    # People with AIDS are in no risk group, so they take none of these places.
    late = {"type": "art", "name": "late-art", "historical": True, "groups": RISK_GROUPS, "counts": places}
    return setting.with_values({"interventions.past-art.stop": START + 1}).with_interventions({**late, "start": START})
