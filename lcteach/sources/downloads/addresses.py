"""Where each producer serves its files, by its documentation. None has been called live."""

import os

BASES = {
    "DOSM": "https://storage.dosm.gov.my",
    "GITHUB": "https://raw.githubusercontent.com",
    "HMD": "https://www.mortality.org",
    "INCOME": "https://opportunityinsights.org",
    "WHO": "https://ghoapi.azureedge.net/api",
    "WORLDBANK": "https://api.worldbank.org/v2",
    "WPP": "https://population.un.org/wpp/assets/Excel%20Files/1_Indicator%20(Standard)/CSV_FILES",
}


def address(site: str, path: str) -> str:
    """Return the address of ``path``. LCTEACH_<SITE>_URL replaces the base of a site that moved."""
    base = os.environ.get(f"LCTEACH_{site}_URL") or BASES[site]
    return f"{base.rstrip('/')}/{path}"
