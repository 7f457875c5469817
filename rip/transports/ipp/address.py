"""Parses an `ipp://` or `ipps://` URI and its options."""

import re
from dataclasses import field
from typing import Self
from urllib.parse import quote, unquote, urlsplit

from rip.codecs.ipp import Version
from rip.core.errors import Notify, UsageError
from rip.core.values import frozen
from rip.transports.uri_options import UriOptions

_OPTIONS = ("contimeout", "encryption", "fingerprint", "timeout", "version", "waitjob")
_OPTIONS_OF_CUPS = ("snmp", "waitprinter")  # Accepted, and without effect here.
_TLS = {"never": False, "ifrequested": False, "always": True, "required": True}
_VERSIONS = {"1.0": (1, 0), "1.1": (1, 1), "2.0": (2, 0), "2.1": (2, 1), "2.2": (2, 2)}
_LONGEST_CONNECT_S = 3600.0


@frozen(kw_only=True)
class Address:
    """An `ipp://` or `ipps://` URI, taken apart."""

    uri: str  # Without options or password: for the printer, and for messages.
    host: str
    port: int
    secure: bool
    login: str | None = field(repr=False)
    version: Version
    connect_timeout_s: float  # For one attempt.
    reconnect_s: float  # How long a connection that fails is tried again.
    timeout_s: float  # How long the printer may stall, or stay busy.
    first_answer_s: float  # How long it may stay too busy to describe itself.
    wait_for_job: bool
    fingerprint: str | None

    @classmethod
    def parse(cls, text: str, notify: Notify) -> Self:
        try:
            parts = urlsplit(text)
            host, port = (parts.hostname or "").encode("idna").decode(), parts.port or 631
        except ValueError:
            host = ""
        if not host or not host.isprintable() or " " in host:
            raise UsageError("a printer's address reads ipp://HOST[:PORT]/ipp/print")
        place = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
        uri = f"{parts.scheme}://{place}{quote(parts.path or '/ipp/print', safe='/%')}"
        options = UriOptions(f"{uri}?{parts.query}", _OPTIONS + _OPTIONS_OF_CUPS, notify)
        pin = re.search(r"(?:^|[+&])fingerprint=([^+&]*)", unquote(parts.query).lower())
        secure = parts.scheme == "ipps"
        if not secure and (parts.password or pin or options.choice("encryption", _TLS, False)):
            raise UsageError(f"{uri}: passwords, fingerprints and encryption need ipps://")
        timeout_s = options.time_limit_s("timeout", 300)
        return cls(
            uri=uri,
            host=host,
            port=port,
            secure=secure,
            login=unquote(f"{parts.username}:{parts.password}") if parts.password else None,
            version=options.choice("version", _VERSIONS, (2, 0)),
            connect_timeout_s=min(options.time_limit_s("contimeout", 30), _LONGEST_CONNECT_S),
            reconnect_s=options.time_limit_s("contimeout", 10),
            timeout_s=timeout_s,
            first_answer_s=min(timeout_s, options.time_limit_s("contimeout", 0)),
            wait_for_job=options.flag("waitjob", True),
            fingerprint=pin[1].replace(":", "") if pin else None,
        )
