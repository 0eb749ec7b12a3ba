"""The command line's switches are generated from `Settings`."""

import subprocess
import sys
from typing import Literal

import pytest
from pydantic import Field

from gridgas.cli import build_parser, main
from gridgas.commands._switches import read_settings
from shared.basics.errors import InputError
from shared.protocol import Settings
from tests.support.files import ROOT


class MoreSettings(Settings):
    reserve_mw: float | None = Field(default=None, ge=0, description="Spare capacity, beyond the 5 % kept.")
    look_ahead: int = Field(default=6, description="Hours to plan beyond the day.")
    rings: Literal["open", "closed"] = Field(default="open", description="AC model of rings.")
    tap_changers: bool = Field(default=True, description="Move the taps.")
    blur: bool = Field(default=False, description="Hide the level of costs.")


def settings_from(words):
    return read_settings(build_parser("demo").parse_args(["demo", *words.split()]))


def switches_in_help(capsys, command):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    return " ".join(capsys.readouterr().out.partition("switches:")[2].partition("Example:")[0].split())


def test_a_new_field_becomes_a_flag(monkeypatch, capsys):
    monkeypatch.setattr("shared.protocol.Settings", MoreSettings)
    shown = switches_in_help(capsys, "solve")
    assert (
        "--reserve X spare capacity, beyond the 5 % kept "
        "--look-ahead N hours to plan beyond the day (default: 6) "
        "--rings {open,closed} AC model of rings (default: open) "
        "--no-tap-changers do not move the taps "
        "--blur hide the level of costs"
    ) in shown
    assert settings_from("--reserve 0.5 --look-ahead 2 --rings closed --no-tap-changers --blur") == (
        MoreSettings(reserve_mw=0.5, look_ahead=2, rings="closed", tap_changers=False, blur=True)
    )
    with pytest.raises(InputError, match=r"--reserve: should be greater than or equal to 0, not -1\.0"):
        settings_from("--reserve -1")


def test_the_released_flags_keep_their_spelling_and_meaning():
    words = (
        "--method paper --momentum off --balancing late --no-uncertainty --no-demand-response --penalty 2.5 "
        "--tolerance 0.01 --max-rounds 7 --deadline 1.5 --bill marginal --certify --weymouth incremental "
        "--segments 4 --adversary dual --order paper"
    )
    assert settings_from(words).model_dump(exclude_unset=True) == {
        "method": "paper",
        "momentum": "off",
        "balancing": "late",
        "uncertainty": False,
        "demand_response": False,
        "penalty": 2.5,
        "tolerance_mw": 0.01,
        "max_rounds": 7,
        "deadline": 1.5,
        "bill": "marginal",
        "certify": True,
        "weymouth": "incremental",
        "segments": 4,
        "adversary": "dual",
        "order": "paper",
    }


def test_a_flag_that_is_not_given_leaves_its_field_for_a_revision_to_inherit():
    assert settings_from("--certify").model_fields_set == {"certify"}
    assert not settings_from("").inheriting(Settings(uncertainty=False)).uncertainty


def test_a_study_takes_only_the_switches_that_it_does_not_vary(capsys):
    flags = {word for word in switches_in_help(capsys, "study").split() if word.startswith("--")}
    assert flags == {"--penalty", "--tolerance", "--max-rounds", "--segments", "--bill"}


@pytest.mark.parametrize("command", [None, "serve", "token"])
def test_commands_without_switches_do_not_import_the_settings(command):
    code = f"import sys, gridgas.cli; gridgas.cli.build_parser({command!r}); print(*sys.modules)"
    imported = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert not {"numpy", "pydantic"} & set(imported)
