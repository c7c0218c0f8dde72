"""How every TLS client verifies its server."""

import ssl
from pathlib import Path


def client_context(ca: Path | None) -> ssl.SSLContext:
    """Verifies the chain and the host name, against `ca` or else the system's authorities."""
    if ca is None:
        return ssl.create_default_context()
    file, folder = (None, ca) if ca.is_dir() else (ca, None)
    context = ssl.create_default_context(cafile=file, capath=folder)
    # From 3.13 on, Python also demands extensions that a plant's own certificates seldom have.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    return context
