"""`gridgas upload` against an operator's service on loopback."""

import json
import socket
import ssl

import pytest
import trustme

from gridgas.services import build_service
from shared.service.config import OperatorConfig
from tests.support.files import gridgas, write_case
from tests.support.rig import client, serving

TOKEN = "owner-of-the-gas-network"


def gas_service():
    return build_service("gas", OperatorConfig(data=None), {"user": TOKEN, "gas": "link-to-the-gas-operator"})


@pytest.fixture(scope="module")
def url():
    with serving(gas_service()) as url:
        yield url


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GRIDGAS_GAS_OWNER_TOKEN", TOKEN)
    (tmp_path / "gas.csv").write_text("date,ct/kWh\n2026-07-15,3\n2026-07-16,4\n")
    return write_case(tmp_path, gas=[("price: 32", "price: {file: gas.csv}")]) / "gas.yaml"


def test_the_service_gets_the_values_and_not_the_reference(file, url, capsys):
    status, out, _ = gridgas(capsys, "upload", file, "--url", url, "--date", "2026-07-16", "--json")
    assert (status, json.loads(out)["turbines"]) == (0, ["MT1"])
    with client(url, TOKEN) as owner:
        assert owner.get("/v1/case").json()["supplies"][0]["price"] == [40] * 24
        assert owner.put("/v1/case", content=file.read_bytes()).status_code == 422


def test_a_wrong_or_absent_token_is_named_and_not_shown(file, url, capsys, monkeypatch):
    monkeypatch.setenv("GRIDGAS_GAS_OWNER_TOKEN", "secret-but-wrong")
    status, _, error = gridgas(capsys, "upload", file, "--url", url)
    assert status == 2 and "token was refused" in error and "secret" not in error
    monkeypatch.delenv("GRIDGAS_GAS_OWNER_TOKEN")
    assert "GRIDGAS_GAS_OWNER_TOKEN: is not set" in gridgas(capsys, "upload", file, "--url", url)[2]


def test_a_service_that_is_down(file, capsys):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        status, _, error = gridgas(
            capsys, "upload", file, "--url", f"http://127.0.0.1:{unheard.getsockname()[1]}"
        )
    assert status == 5 and "cannot be reached" in error


def test_tls_needs_a_known_authority(file, capsys):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path("ca.pem")
    with serving(gas_service(), context) as url:
        assert gridgas(capsys, "upload", file, "--url", url)[0] == 5
        assert gridgas(capsys, "upload", file, "--url", url, "--ca", "ca.pem")[0] == 0


def test_the_owner_hears_which_amendments_stay_and_which_no_longer_fit(file, url, capsys):
    upload = "upload", file, "--url", url, "--date", "2026-07-15"
    gridgas(capsys, *upload)
    with client(url, TOKEN) as owner:
        owner.patch("/v1/case", json={"profiles": {"spare": 1}}).raise_for_status()
        for name, amendment in {
            "noon": {"kind": "measurement", "measured": {"time": "2026-07-15T12:00"}},
            "front": {"kind": "forecast", "profile": "spare", "scale": 2, "from_step": 1},
        }.items():
            owner.put(f"/v1/days/2026-07-15/amendments/{name}", json=amendment).raise_for_status()
    _, out, error = gridgas(capsys, *upload)
    assert "still apply on top of it" in out and "noon" in out and "amendment front: is left out" in error
