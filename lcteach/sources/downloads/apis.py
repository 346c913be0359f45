"""The two JSON services: several replies are joined into one file of the same shape."""

import json
from pathlib import Path
from typing import Any

from lcteach.errors import DataError
from lcteach.sources.downloads.addresses import address
from lcteach.sources.downloads.client import Client
from lcteach.sources.downloads.verify import is_web_page

MOST_PAGES = 50  # an indicator for every country and year fills two
WHO_INDICATORS = [f"LIFE_00000000{code}" for code in (29, 30, 32, 33)]  # nMx, nqx, ndx, nLx
STRANGE_REPLY = "The reply is not in the form that lcteach knows."


def get_json(client: Client, url: str, label: str) -> Any:
    reply = client.get(url, label)
    if is_web_page(reply[:4096]):
        raise DataError("The reply is a web page, such as a login page, and not the data.")
    try:
        return json.loads(reply)
    except ValueError:
        raise DataError("The reply is not whole JSON.") from None


def save_world_bank(indicator: str, client: Client, path: Path) -> None:
    """Write every page of an indicator, for all countries, as if it had come on one page."""
    query = f"country/all/indicator/{indicator}?format=json&per_page=10000"
    rows: list[Any] = []
    for page in range(1, MOST_PAGES + 1):
        match get_json(client, address("WORLDBANK", f"{query}&page={page}"), indicator):
            case [{"message": _}, *_] | [{"total": 0}, *_]:
                raise DataError(f"The World Bank has no data for an indicator {indicator}.")
            case [{"page": sent, "pages": int(pages), "total": int(total)} as header, list(more)]:
                rows += more
            case _:
                raise DataError(STRANGE_REPLY)
        if sent != page or page >= pages:
            break
    if sent != page or len(rows) != total:
        raise DataError(f"The World Bank's pages do not add up to the {total} rows it announced.")
    header |= {"page": 1, "pages": 1, "per_page": total}
    path.write_text(json.dumps([header, rows]), encoding="utf-8")


def save_who(country: str, client: Client, path: Path) -> None:
    """Write the life-table columns of one country, which WHO serves as one indicator each."""
    rows: list[Any] = []
    for indicator in WHO_INDICATORS:
        url = address("WHO", f"{indicator}?$filter=SpatialDim eq '{country}'")
        match get_json(client, url, f"WHO {country}"):
            case {"@odata.nextLink": str()}:
                raise DataError("WHO sent only a part of the table.")
            case {"value": []}:
                raise DataError(f"WHO has no life table for {country}. Check the country's code.")
            case {"value": list(more)}:
                rows += more
            case _:
                raise DataError(STRANGE_REPLY)
    reply = {"@odata.context": address("WHO", "$metadata"), "value": rows}
    path.write_text(json.dumps(reply), encoding="utf-8")
