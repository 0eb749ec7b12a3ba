"""TLS for both ends of a connection."""

import ssl

from shared.basics.errors import Fault, InputError
from shared.service.config import Tls


def tls_context(tls: Tls, purpose: ssl.Purpose) -> ssl.SSLContext:
    """Return an SSL context made from the given files, or raise `InputError` if they cannot be used.

    A server passes the purpose `CLIENT_AUTH`; if it also names an authority, clients must present a
    certificate. A client passes `SERVER_AUTH`.
    """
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
        # From Python 3.13 on, the default flags reject an authority without the `keyUsage` extension, such as
        # one made by `openssl req -x509`.
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    return context
