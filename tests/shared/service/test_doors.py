"""Tokens, limits and TLS."""

import re
import ssl
import stat
from unittest.mock import Mock

import httpx
import pytest
import trustme

from shared.basics.errors import InputError
from shared.service.config import Tls
from shared.service.server import make_server
from shared.service.tls import tls_context
from shared.service.tokens import link_token, obtain, user_token
from tests.support.processes import Served, gridgas
from tests.support.rig import LINK_TOKENS, ROLES, SMALL_CASE, USER_TOKENS, Users, case_text, client

TOKENS = [*USER_TOKENS.values(), *LINK_TOKENS.values()]


def test_each_route_opens_to_one_token_only(rig):
    run_id, checked = rig.run()["id"], 0
    for user in rig.users:
        user.post("/v1/tokens", json={"name": "colleague"}).raise_for_status()
    reading = {"kind": "measurement", "measured": {"time": "2026-07-15T06:00:00+02:00"}}
    for owner in rig.owners:
        owner.put("/v1/days/2026-07-15/amendments/one", json=reading).raise_for_status()
    names = {"name": "colleague", "date": "2026-07-15", "id": "one"}
    for name, url in rig.urls.items():
        with httpx.Client(base_url=url, trust_env=False) as anybody:
            paths = anybody.get("/openapi.json").json()["paths"]
            assert anybody.get("/healthz").json() == {"status": "ok", "service": name}
            for template in paths.keys() - {"/healthz"}:
                right = LINK_TOKENS[name] if template.startswith("/v1/negotiations") else USER_TOKENS[name]
                path = template.format(run_id=run_id, number=1, table="rounds", **names)
                wrong = ["Bearer", f"Basic {right}", f"Bearer {right[:-1]}", f"Bearer {right}x", "Bearer é"]
                wrong += [f"Bearer {token}" for token in TOKENS if token != right]
                for method in paths[template]:
                    assert anybody.request(method, path, params={"token": right}).status_code == 401
                    for shown in wrong:
                        reply = anybody.request(method, path, headers={"Authorization": shown.encode()})
                        assert (reply.status_code, reply.headers["WWW-Authenticate"]) == (401, "Bearer")
                    opened = anybody.request(method, path, headers={"Authorization": f"Bearer {right}"})
                    assert opened.status_code not in (401, 404)
                    checked += 1
    assert checked > 40


def test_an_upload_cannot_make_the_service_read_a_file(rig, tmp_path):
    (tmp_path / "prices.csv").write_text("time,price\n2026-07-15T00:00:00+02:00,424242\n")
    for place in (tmp_path / "prices.csv", f"{rig.taps['gas'].url}/prices.csv"):
        reply = rig.gas.put("/v1/case", content=case_text("gas", ("17.31415", f"{{file: '{place}'}}")))
        assert reply.status_code == 422
        assert "upload" in reply.text and "424242" not in reply.text
    assert not any("prices" in request.first_line for request, _ in rig.taps["gas"].exchanges)


def test_input_past_a_limit_is_refused(rig):
    bomb = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))
    for text, status, words in [
        (" " * (16 * 2**20 + 1), 413, "16 MiB"),
        (iter([b" " * 2**20] * 17), 413, "16 MiB"),
        (bomb, 422, "limit"),
        ("[" * 100_000, 422, "nest"),
        (case_text("grid", ("steps: 4", "steps: 1000000000")), 422, "2016"),
        ("a: !!python/object/apply:os.getcwd []", 422, "not allowed"),
    ]:
        reply = rig.grid.put("/v1/case", content=text)
        assert (reply.status_code, words in reply.text.replace(",", "")) == (status, True), reply.text
    assert rig.coordinator.post("/v1/runs", content=" " * (8 * 2**20 + 1)).status_code == 413
    assert rig.coordinator.post("/v1/runs", content="[" * 100_000).status_code in (400, 422)


def test_other_origins_are_let_in_only_by_name(make_rig):
    rig = make_rig(cors_origins=("https://desk.example",))

    def allowed(user, origin):
        headers = {"Origin": origin, "Access-Control-Request-Method": "POST"}
        return user.options("/v1/runs", headers=headers).headers.get("Access-Control-Allow-Origin")

    assert allowed(rig.coordinator, "https://desk.example") == "https://desk.example"
    assert allowed(rig.coordinator, "https://other.example") is None
    assert allowed(rig.grid, "https://desk.example") is None


def test_a_token_comes_from_the_environment_or_a_file_or_is_made_and_kept(tmp_path, monkeypatch):
    monkeypatch.setenv("GRIDGAS_API_TOKEN", "")
    monkeypatch.delenv("GRIDGAS_API_TOKEN_FILE", raising=False)
    source = user_token("coordinator", tmp_path / "one")
    made = source.find_or_make()
    assert made == source.find_or_make() != user_token("coordinator", tmp_path / "two").find_or_make()
    assert stat.S_IMODE(source.kept_at.stat().st_mode) == 0o600

    monkeypatch.setenv("GRIDGAS_API_TOKEN_FILE", str(tmp_path / "secret"))
    with pytest.raises(InputError, match="GRIDGAS_API_TOKEN_FILE"):
        source.find_or_make()
    (tmp_path / "secret").write_bytes(b"\xef\xbb\xbffrom-a-file\r\n")
    assert source.find_or_make() == "from-a-file"
    monkeypatch.setenv("GRIDGAS_API_TOKEN", "from-the-environment")
    assert source.find_or_make() == "from-the-environment"

    monkeypatch.setenv("GRIDGAS_GAS_TOKEN", "from-the-environment")
    with pytest.raises(InputError, match="must all differ"):
        obtain({"user": source, "gas": link_token("gas", tmp_path)})


def test_a_service_says_where_its_token_is_and_never_logs_it(stack, tmp_path):
    addresses = ["--grid", "http://127.0.0.1:1", "--gas", "http://127.0.0.1:1"]
    served = stack.enter_context(Served("coordinator", tmp_path, *addresses))
    dispatcher = stack.enter_context(client(served.url, served.token))
    assert dispatcher.get(f"/v1/runs/{served.token}?token={served.token}").status_code == 404
    assert dispatcher.get("/v1/runs", headers={"Authorization": f"Bearer {served.token}x"}).status_code == 401
    assert str(tmp_path / "api.token") in served.log
    assert "without TLS" not in served.log
    assert served.token not in served.log + dispatcher.get("/metrics").text
    assert gridgas("token", "coordinator", "--data", tmp_path).stdout == f"{served.token}\n"
    served.process.terminate()
    assert served.process.wait() == 0


def test_listening_beyond_loopback_without_tls_gets_a_warning(caplog):
    listener = Mock(getsockname=lambda: ("0.0.0.0", 8000))
    make_server(Mock(), listener, ssl.create_default_context(ssl.Purpose.CLIENT_AUTH))
    assert "without TLS" not in caplog.text
    make_server(Mock(), listener)
    assert "without TLS" in caplog.text


@pytest.mark.slow
def test_a_run_over_tls_with_client_certificates(stack, tmp_path):
    authority, stranger = trustme.CA(), trustme.CA()
    ca, pem = tmp_path / "ca.pem", tmp_path / "own.pem"
    authority.cert_pem.write_to_path(ca)
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(pem)
    tls = ["--tls-cert", pem, "--tls-key", pem, "--tls-client-ca", ca]
    served = {
        role: stack.enter_context(Served(role, tmp_path, SMALL_CASE / f"{role}.yaml", *tls)) for role in ROLES
    }
    addresses = ["--grid", served["grid"].url, "--gas", served["gas"].url]
    outward = ["--operator-ca", ca, "--operator-cert", pem, "--operator-key", pem]
    served["coordinator"] = stack.enter_context(Served("coordinator", tmp_path, *addresses, *tls, *outward))

    def caller(service, issuer):
        context = ssl.create_default_context(cafile=ca)
        if issuer:
            issuer.issue_cert("someone").configure_cert(context)
        return stack.enter_context(client(service.url, service.token, context))

    users = Users()
    for name, service in served.items():
        assert service.url.startswith("https:")
        setattr(users, name, caller(service, authority))
        for issuer in (None, stranger):
            with pytest.raises(httpx.TransportError):
                caller(service, issuer).get("/healthz")
    users.settled_cost(users.run())

    (tmp_path / "distrustful").mkdir()
    distrustful = stack.enter_context(
        Served("coordinator", tmp_path / "distrustful", *addresses, "--patience", "0.1")
    )
    users.coordinator = stack.enter_context(client(distrustful.url, distrustful.token))
    assert re.search("grid operator .*TLS failed", users.run()["message"])


def test_a_private_authority_is_not_held_to_the_strict_profile(tmp_path, monkeypatch):
    """Python 3.13 sets the flag by default; here it is set as those releases do."""
    default_context = ssl.create_default_context

    def strict(*arguments, **options):
        context = default_context(*arguments, **options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    monkeypatch.setattr(ssl, "create_default_context", strict)
    trustme.CA().cert_pem.write_to_path(tmp_path / "ca.pem")
    for authority, is_strict in ((tmp_path / "ca.pem", False), (None, True)):
        context = tls_context(Tls(authority=authority), ssl.Purpose.SERVER_AUTH)
        assert bool(context.verify_flags & ssl.VERIFY_X509_STRICT) == is_strict
