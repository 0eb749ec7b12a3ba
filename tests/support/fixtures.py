"""Fixtures for tests of the services."""

from contextlib import ExitStack

import pytest

from tests.support.rig import ROLES, Rig
from tests.support.wiretap import Wiretap


@pytest.fixture
def stack():
    with ExitStack() as closing:
        yield closing


@pytest.fixture
def make_rig(stack):
    """Scripted operators that have the small case, each behind a wiretap in `taps`."""

    def make(**options) -> Rig:
        taps = {}

        def tap(role, url):
            taps[role] = stack.enter_context(Wiretap(url))
            return taps[role].url

        rig = Rig(stack, via=tap, **options)
        rig.taps = {role: taps[role] for role in ROLES}
        rig.upload()
        return rig

    return make


@pytest.fixture
def rig(make_rig) -> Rig:
    return make_rig()
