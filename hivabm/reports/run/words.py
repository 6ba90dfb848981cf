"""Measures, groups and models, as a reader would say them."""

MODELS = {"ode": "twin", "well-mixed": "well-mixed model", "network": "network model"}
_GROUPS = {
    "low_risk_men": "low-risk men",
    "low_risk_women": "low-risk women",
    "msm": "men who have sex with men",
    "idu": "people who inject drugs",
    "age_15_49": "ages 15–49",
}
_MEASURES = {
    "active_prevalence": "Active prevalence",
    "plhiv": "People living with HIV",
    "aids": "People with AIDS",
    "aids_cases": "New AIDS cases",
    "aids_deaths": "AIDS deaths",
    "incidence": "Incidence per year",
    "on_art": "People on ART",
    "art_coverage": "People living with HIV on ART",
    "vaccine_coverage": "Uninfected people protected by a vaccine",
    "prep_coverage": "Uninfected people on PrEP",
    "pmtct_coverage": "Mothers in need given prophylaxis",
    "condom_use": "Condom use in commercial sex",
}


def group_name(group: str) -> str:
    return _GROUPS.get(group, group.replace("_", " "))


def measure_name(measure: str) -> str:
    return _MEASURES.get(measure, measure.replace("_", " ").capitalize())


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
