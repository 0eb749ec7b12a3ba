"""The three OpenAPI documents describe the services, and no request made from them breaks one."""

import subprocess
import sys

import pytest

from tests.support.processes import Deployment, environment
from tests.support.rig import ROLES

CHECKS = "not_a_server_error,content_type_conformance,response_schema_conformance,status_code_conformance"


def test_every_route_documents_its_token_and_its_problems(rig):
    for user in (rig.coordinator, *rig.owners):
        document = user.get("/openapi.json").json()
        for path, operations in document["paths"].items():
            for operation in operations.values():
                assert operation["description"]
                assert ("security" in operation) == (path != "/healthz")
                for status, response in operation["responses"].items():
                    assert int(status) < 400 or list(response["content"]) == ["application/problem+json"]


def test_the_example_cases_can_be_uploaded_and_match(rig):
    for owner in rig.owners:
        upload = owner.get("/openapi.json").json()["paths"]["/v1/case"]["put"]
        example = upload["requestBody"]["content"]["application/json"]["example"]
        assert owner.put("/v1/case", json=example).json()["turbines"] == ["MT1"]
    rig.settled_cost(rig.run())


@pytest.mark.slow
@pytest.mark.parametrize("name", ["coordinator", *ROLES])
def test_schemathesis_finds_no_server_error(stack, tmp_path, name):
    deployment = Deployment(stack, tmp_path, tapped=False)
    service, run_id = deployment.services[name], deployment.run()["id"]
    passes = [(service.token, "--exclude-path-regex", run_id)]
    if name in ROLES:
        link_token = (tmp_path / f"{name}-link" / "link.token").read_text().strip()
        passes.append((link_token, "--include-path-regex", "0123456789abcdef"))
    for token, selection, known_run in passes:
        # With a run that exists, requests get past the 404 to the code behind it.
        (tmp_path / "schemathesis.toml").write_text(f'[parameters]\n"path.run_id" = "{known_run}"\n')
        words = ["run", f"{service.url}/openapi.json", "--header", f"Authorization: Bearer {token}"]
        words += [selection, "^/v1/negotiations", "--checks", CHECKS, "--seed", "1", "--max-examples", "10"]
        words += ["--phases", "examples,coverage,fuzzing", "--suppress-health-check", "all"]
        done = subprocess.run(
            [sys.executable, "-m", "schemathesis.cli", *words],
            cwd=tmp_path,
            env=environment(no_proxy="*"),
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout[-6000:] + done.stderr
    assert "a request failed" not in service.log
    assert 'status="5' not in getattr(deployment, name).get("/metrics").text
