"""The folder of the user's own and downloaded files, and what each replication needs from it."""

import os
from fnmatch import fnmatch
from pathlib import Path

from platformdirs import user_cache_path

from lcteach.errors import DataError, require_choice


def _hmd(codes: str, items: str = "Deaths Exposures") -> list[str]:
    return [f"{code}.{item}_1x1.txt" for code in codes.split() for item in items.split()]


DOSM = ["2001_2021_Death_by_state_sex_and_age_group_Malaysia.csv", "population_malaysia.csv"]
# By replication notebook. A name may hold * for any text, and | between alternatives.
PAPER_FILES = {
    "abd_hamid": [*_hmd("DEUTNP DEUTW JPN KOR USA"), *_hmd("KOR", "Mx"), *DOSM],
    "hong": [
        "Malaysia.csv",
        *_hmd("CAN CHE CZE IRL JPN KOR LVA NOR SVK SWE"),
        *_hmd("HKG", "fltper mltper"),
    ],
    "iqbal_hamid": DOSM,
    "redzwan": [*_hmd("FIN GBR_NP NLD PRT USA"), *DOSM, "API_SP.URB.GROW_*.csv|SP.URB.GROW.json"],
    "md_lazam": [
        "ons_imd_mort.csv",
        "ons_imd_pop.csv",
        "mskd_national_mortrates*.dta|health_ineq_online_table_15.csv",
    ],
}
HOW_TO_GET = (
    "Run `lcteach download papers`, or set LCTEACH_DATA to a folder that holds the files "
    "under their producers' names."
)


def data_folder() -> Path:
    """Return the folder that LCTEACH_DATA names, or else the user's cache folder."""
    named = os.environ.get("LCTEACH_DATA")
    return Path(named).expanduser() if named else user_cache_path("lcteach")


def matches(name: str, folder: Path | None = None) -> list[Path]:
    """Return the files of this name at any depth in the data folder, the shallowest first."""
    patterns = name.replace("[", "[[]").split("|")  # a bracket, as in data[1].csv, is just text
    paths = (folder or data_folder()).rglob("*")
    found = [path for path in paths if any(fnmatch(path.name, p) for p in patterns)]
    return sorted(filter(Path.is_file, found), key=lambda path: (len(path.parts), path))


def find(name: str | os.PathLike[str]) -> Path:
    """Return ``name`` if it is a file, or else the shallowest file so named in the data folder."""
    path = Path(name).expanduser()
    for place in (path, data_folder() / path):  # the second takes a name such as hmd/USA.txt
        if os.path.isfile(place):
            return place
    if found := matches(str(name)):
        return found[0]
    raise DataError(
        f"There is no file {str(name)!r}, here or in the data folder {data_folder()}. "
        f"Check the name. For a paper's data: {HOW_TO_GET}"
    )


def missing_files(paper: str) -> str:
    """Say which files a replication lacks and how to get them; empty if it has them all."""
    require_choice("paper", paper, PAPER_FILES)
    missing = [name.replace("|", " or ") for name in PAPER_FILES[paper] if not matches(name)]
    return f"Missing data files: {', '.join(missing)}. {HOW_TO_GET}" if missing else ""


def require_files(paper: str) -> None:
    """Stop a replication notebook at its start if the data folder lacks any of its files."""
    if reason := missing_files(paper):
        raise DataError(f"{reason} The data folder is {data_folder()}.")
