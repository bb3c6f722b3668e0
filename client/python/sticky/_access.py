"""Tokens and TLS."""

import ipaddress
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import grpc

from sticky._errors import InputError

FilePath = str | os.PathLike[str]


def read_file(keyword: str, path: FilePath) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{keyword}: cannot read {path}: {error.strerror}") from None


def read_token(path: FilePath) -> str:
    for line in read_file("token_file", path).decode(errors="replace").splitlines():
        if line.split() and not line.strip().startswith("#"):
            return line.split()[0]
    raise InputError(f"token_file: {path} holds no token")


def _read_pem(keyword: str, path: FilePath | None) -> bytes | None:
    if path is None:
        return None
    text = read_file(keyword, path)
    if b"-----BEGIN " not in text:
        raise InputError(f"{keyword}: {path} is not a PEM file")
    return text


def tls_credentials(ca: FilePath | None, cert: FilePath | None, key: FilePath | None) -> Any:
    if (cert is None) != (key is None):
        raise InputError("tls_cert and tls_key go together")
    return grpc.ssl_channel_credentials(
        _read_pem("tls_ca", ca), _read_pem("tls_key", key), _read_pem("tls_cert", cert)
    )


def _is_loopback(address: str) -> bool:
    host = address.rpartition(":")[0]
    try:
        return host in ("localhost", "[::1]") or ipaddress.IPv4Address(host).is_loopback
    except ValueError:
        return False


@dataclass(frozen=True)
class Access:
    """An address, with credentials that are safe to send there."""

    address: str
    token: str | None = field(default=None, repr=False)
    credentials: Any = None

    def __post_init__(self) -> None:
        if not isinstance(self.address, str) or not self.address:
            raise InputError(f"the server's address is {self.address!r}, but must be 'HOST:PORT'")
        if self.token is None:
            return
        if not self.token or not all(" " < letter <= "~" for letter in self.token):
            raise InputError("the token must be ASCII, with no spaces")
        if self.credentials is None and not _is_loopback(self.address):
            raise InputError(f"a token would travel to {self.address} in clear; use TLS")
