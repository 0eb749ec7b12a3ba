"""TLS for both ends of a connection."""

import ssl

from shared.basics.errors import Fault, InputError
from shared.service.config import Tls


def tls_context(tls: Tls, purpose: ssl.Purpose) -> ssl.SSLContext:
    """For a server the purpose is CLIENT_AUTH, and an authority makes client certificates compulsory."""
    files = [path for path in (tls.certificate, tls.key, tls.authority) if path]
    if missing := [path for path in files if not path.is_file()]:
        raise InputError("", [Fault(str(path), "no such file") for path in missing])
    try:
        context = ssl.create_default_context(purpose, cafile=tls.authority)
        if tls.certificate:
            context.load_cert_chain(tls.certificate, tls.key, password=lambda: b"")
    except OSError as error:
        cause = f"not PEM certificates with their unencrypted key ({error.strerror})"
        raise InputError("", [Fault(", ".join(map(str, files)), cause)]) from error
    if tls.authority:
        context.verify_mode = ssl.CERT_REQUIRED
        # From Python 3.13 the default refuses an authority without `keyUsage`, like `openssl req -x509`'s.
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    return context
