"""Sign in to the Human Mortality Database with the user's own account, which is never stored."""

import getpass
import os
import sys
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import urlsplit

from lcteach.errors import DataError
from lcteach.sources.downloads.addresses import address
from lcteach.sources.downloads.client import Client

TOKEN = "__RequestVerificationToken"
NO_ACCOUNT = (
    "The Human Mortality Database needs your own account, which is free. "
    "Set HMD_EMAIL and HMD_PASSWORD, or run this in a terminal or a notebook to be asked for them."
)


class FormFields(HTMLParser):
    """The names and values of the input fields of a web page."""

    def __init__(self, page: bytes) -> None:
        super().__init__()
        self.values: dict[str | None, str] = {}
        self.feed(page.decode("utf-8", errors="replace"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        field = dict(attrs)
        if tag == "input":
            self.values[field.get("name")] = field.get("value") or ""


def secret(variable: str, question: str) -> str:
    """Return an environment variable, or else ask without an echo, which a notebook would save."""
    answer = os.environ.get(variable, "")
    if not answer and ("ipykernel" in sys.modules or (sys.stdin and sys.stdin.isatty())):
        try:
            answer = getpass.getpass(question)
        except (EOFError, NotImplementedError):  # a notebook that runs with nobody to ask
            answer = ""
    if not answer:
        raise DataError(NO_ACCOUNT)
    return answer


def is_safe_for_password(url: str) -> bool:
    """Say whether what is sent to ``url`` is encrypted, or else stays on this computer."""
    parts = urlsplit(url)
    return parts.scheme == "https" or parts.hostname in ("127.0.0.1", "::1", "localhost")


def sign_in(client: Client) -> None:
    """Fill in HMD's login form, so that ``client`` holds the cookie of a session."""
    url = address("HMD", "Account/Login")
    if not is_safe_for_password(url):
        raise DataError("LCTEACH_HMD_URL must start with https://, as it receives your password.")
    form = {
        "Email": secret("HMD_EMAIL", "HMD e-mail address (hidden; Enter to skip HMD): ").strip(),
        "Password": secret("HMD_PASSWORD", "HMD password (hidden): "),
    }
    fields = FormFields(client.get(url, "HMD login")).values
    if TOKEN not in fields:
        raise DataError("HMD's login page is not the one that lcteach knows.")
    reply = client.post(url, {**form, TOKEN: fields[TOKEN]})
    if reply.status_code in (307, 308):
        raise DataError("HMD's login asked for your password to be sent elsewhere. It was not.")
    if "Password" in FormFields(reply.content).values:
        raise DataError("HMD did not accept that e-mail address and password.")


class HmdAccount:
    """Signs in when the first file needs it, and only once: wrong tries can lock an account."""

    def __init__(self) -> None:
        self._signed_in = False
        self._failure = ""

    def save(self, url: str, label: str, client: Client, path: Path) -> None:
        """Write one of HMD's files to ``path``."""
        if not (self._signed_in or self._failure):
            try:
                sign_in(client)
                self._signed_in = True
            except DataError as error:
                self._failure = str(error)
        if self._failure:
            raise DataError(self._failure)
        with path.open("wb") as file:
            client.save(url, file, label)
