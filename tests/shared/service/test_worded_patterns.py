"""No error shows a regular expression."""

import re
from contextlib import ExitStack

import httpx
import pytest
from pydantic import BaseModel, Field

from shared.casefile.validation import validate
from tests.support.rig import USER_TOKENS, Rig


def test_routes_say_in_words_what_is_allowed():
    requests = [
        ("gas", "tokens", {"name": "a/b"}, "begins and ends with a letter or digit"),
        ("gas", f"runs/{'0' * 16}/confirm", {"terms_digest": "xyz"}, "20 to 64 characters"),
        ("coordinator", "runs", {"revises": "2dea79b3"}, "a run's full id: 16 characters"),
    ]
    with ExitStack() as stack:
        rig = Rig(stack)
        for service, path, body, words in requests:
            headers = {"Authorization": f"Bearer {USER_TOKENS[service]}"}
            reply = httpx.post(f"{rig.urls[service]}/v1/{path}", json=body, headers=headers)
            assert reply.status_code == 422
            assert words in reply.json()["detail"]
            assert not re.search(r"[\^$\\]", reply.json()["detail"])


@pytest.mark.parametrize("text", ["", "abc"])
def test_a_pattern_without_words_is_not_shown_either(text):
    class Meter(BaseModel):
        serial: str = Field(pattern=r"^[0-9]{4}$")

    faults = []
    validate(Meter, {"serial": text}, (), faults)
    assert faults == [
        (("serial",), "this text does not have the required form; check its characters and its length")
    ]
