"""The arithmetic of fast ADMM, against hand calculations."""

import numpy as np
import pytest

from coordinator.admm import Admm, PenaltyBalancer, Residuals

# Equation 57 from alpha = 1 gives 1.618, 2.194 and 2.750, and so these weights in rounds 3 and 4.
THIRD_WEIGHT, FOURTH_WEIGHT = 0.618034 / 2.193527, 1.193527 / 2.749791


def row(*values):
    return np.array([values], dtype=float)


def iteration(steps=1, momentum="steps", target_mw=0.0):
    return Admm(np.full((1, steps), target_mw), np.full((1, steps), 10.0), np.full((1, steps), 2.0), momentum)


def play(admm, gaps_mw, moves_mw):
    gas_mw = admm.target_mw + moves_mw
    return admm.update(gas_mw + gaps_mw, gas_mw)


def test_a_plain_round_moves_the_price_by_penalty_times_gap():
    admm = iteration(2, momentum="off")
    for _ in range(3):
        residuals = play(admm, row(0.5, -1.5), row(1.0, 0.25))
    assert admm.prices == pytest.approx(row(13, 1))
    assert admm.target_mw == pytest.approx(row(3, 0.75))
    assert (residuals.primal_mw, residuals.dual, residuals.restarted) == (1.5, 2.0, False)


def test_momentum_carries_both_the_target_and_the_price_on():
    admm = iteration()
    for size in (1.0, 0.9):
        play(admm, size, size / 2)
    assert (admm.target_mw.item(), admm.prices.item()) == pytest.approx((0.95, 13.8))
    play(admm, 0.8, 0.4)
    target_mw, price = 1.35 + THIRD_WEIGHT * 0.4, 15.4 + THIRD_WEIGHT * 1.6
    assert (admm.target_mw.item(), admm.prices.item()) == pytest.approx((target_mw, price))
    play(admm, 0.6, 0.3)
    gas_mw, gas_price = target_mw + 0.3, price + 1.2
    assert (admm.gas_mw.item(), admm.gas_prices.item()) == pytest.approx((gas_mw, gas_price))
    assert admm.target_mw.item() == pytest.approx(gas_mw + FOURTH_WEIGHT * (gas_mw - 1.35))
    assert admm.prices.item() == pytest.approx(gas_price + FOURTH_WEIGHT * (gas_price - 15.4))


def test_momentum_never_asks_for_negative_gas():
    admm = iteration(target_mw=3.0)
    for _ in range(3):
        play(admm, 0.0, -1.0)
    assert admm.target_mw.item() == 0


@pytest.mark.parametrize(("last_gap_mw", "restarted"), [(1.02, False), (1.03, True)])
def test_momentum_restarts_when_the_squared_residual_rises_by_5_per_cent(last_gap_mw, restarted):
    admm = iteration()
    assert [play(admm, gap_mw, 0.0).restarted for gap_mw in (1, 1, last_gap_mw)] == [False, False, restarted]
    assert (admm.prices.item() == admm.gas_prices.item()) == restarted


def test_after_a_restart_momentum_builds_from_nothing():
    admm, lead = iteration(), []
    for gap_mw in (1.0, 1.0, 1.0, 2.0, 2.0, 2.0):
        play(admm, gap_mw, 0.0)
        lead.append((admm.prices - admm.gas_prices).item())
    assert lead == pytest.approx([0, 0, THIRD_WEIGHT * 2, 0, 0, THIRD_WEIGHT * 4])


def test_a_step_whose_residual_rises_or_turns_restarts_alone():
    admm = iteration(3)
    for _ in range(2):
        play(admm, row(10, 1, 1), 0.0)
    assert not play(admm, row(5, 2, -0.5), 0.0).restarted
    assert admm.prices - admm.gas_prices == pytest.approx(row(THIRD_WEIGHT * 10, 0, 0))


@pytest.mark.parametrize(("move_mw", "kept"), [(2.0, True), (3.0, False)])
def test_a_residual_may_turn_by_18_degrees(move_mw, kept):
    admm = iteration()
    for _ in range(2):
        play(admm, 10.0, 0.0)
    play(admm, 8.0, move_mw)
    assert (admm.prices.item() > admm.gas_prices.item()) == kept


def test_a_rise_of_the_whole_restarts_the_steps_that_still_fall():
    admm = iteration(2)
    for _ in range(2):
        play(admm, row(1, 1), 0.0)
    assert play(admm, row(5, 0.9), 0.0).restarted
    assert (admm.prices == admm.gas_prices).all()


def test_a_gap_is_stuck_where_gas_is_short_and_its_operator_hardly_moves():
    residuals = Residuals(row(2, 2, 2, 0.01, -2), row(0.19, -0.19, 0.21, 0, 0), row(1, 1, 1, 1, 1), False)
    assert residuals.stuck(0.01).tolist() == [[True, True, False, False, False]]


def penalties_after(rounds, gap_mw, move_mw, start=4.0, balancing="on", is_close=False):
    """With a natural penalty of 4, in a phase that ends at 0.01 MW and a dual residual of 0.1."""
    penalties = row(start)
    balancer = PenaltyBalancer(penalties, 4.0, 0.01, 0.1, balancing, is_close)
    seen = []
    for _ in range(rounds):
        penalties = balancer.next_penalties(Residuals(row(gap_mw), row(move_mw), penalties, False))
        seen.append(penalties.item())
    return seen


@pytest.mark.parametrize(
    ("gap_mw", "move_mw", "expected"),
    [
        (1.1, 0.2, [4, 8, 8, 16]),
        (0.2, -1.1, [4, 2, 2, 1]),
        (0.9, 0.2, [4, 4, 4, 4]),
        (0.2, 0.9, [4, 4, 4, 4]),
        (0.004, 0.0, [4, 4, 4, 4]),  # already well within the tolerance
        (0.006, 0.0, [4, 8, 8, 16]),
        (0.0, 0.02, [4, 2, 2, 2]),  # at 2, the move is worth less than half the dual tolerance
    ],
)
def test_every_second_round_a_penalty_follows_the_residual_that_lags(gap_mw, move_mw, expected):
    assert penalties_after(4, gap_mw, move_mw) == expected


def test_a_penalty_hurries_after_three_changes_and_stays_in_its_range():
    assert penalties_after(10, 1, 0)[1::2] == [8, 16, 32, 128, 512]
    assert penalties_after(10, 0, 1e6)[1::2] == [2, 1, 0.5, 0.125, 0.03125]
    assert (penalties_after(60, 1, 0)[-1], penalties_after(60, 0, 1e6)[-1]) == (4e7, 4e-3)


def test_standard_admm_keeps_its_penalty_for_30_rounds():
    assert penalties_after(32, 1, 0, balancing="late") == [4] * 31 + [8]
    assert penalties_after(99, 1, 0, balancing="off") == [4] * 99


def test_late_in_a_phase_penalties_rise_sooner_and_fall_only_for_a_real_move():
    assert penalties_after(14, 1, 1) == [4] * 13 + [8]
    assert [penalties_after(2, 0, move_mw, is_close=True)[-1] for move_mw in (0.09, 0.11)] == [4, 2]


def test_far_too_strong_a_start_comes_down_although_it_hides_both_residuals():
    assert penalties_after(12, 0, 0, start=256.0)[1::2] == [128, 64, 32, 32, 32, 32]


@pytest.mark.parametrize(
    ("gap_mw", "move_mw", "penalty", "converged"),
    [
        (-0.01, 0.025, 4, True),
        (-0.011, 0.0, 4, False),
        (0.0, -0.026, 4, False),
        (0.0, 0.003, 1000, True),  # a risen penalty counts eightfold at most
        (0.0, 0.004, 1000, False),
    ],
)
def test_a_phase_ends_when_both_residuals_are_small(gap_mw, move_mw, penalty, converged):
    balancer = PenaltyBalancer(row(4), 4.0, 0.01, 0.1, "on")
    assert balancer.converged(Residuals(row(gap_mw), row(move_mw), row(penalty), False)) is converged


def test_the_papers_rounds_by_hand():
    """A penalty of 2, from a target of 1 and a price of 10. Equation 56 gives 5, 0.58, 0.68 and 0.5798."""
    admm = iteration(momentum="paper", target_mw=1.0)

    def after(grid_mw, gas_mw):
        restarted = admm.update(row(grid_mw), row(gas_mw)).restarted
        return pytest.approx((admm.target_mw.item(), admm.prices.item(), restarted), abs=1e-4)

    assert after(3.0, 1.5) == (1.5, 13, False)
    assert after(2.2, 1.7) == (1.7 + THIRD_WEIGHT * 0.2, 14 + THIRD_WEIGHT * 1, False)
    target_mw = admm.target_mw.item()
    assert after(target_mw + 0.8, target_mw + 0.3) == (1.7, 14, True)  # it steps back a round
    # The residual to beat is now 0.999 * 0.58 / 0.999, and alpha is 1 again.
    assert after(1.7 + 0.2 + 0.4999, 1.7 + 0.2) == (1.9, 14.9998, False)
    assert after(2.0, 1.95) == (1.95 + THIRD_WEIGHT * 0.05, 15.0998 + THIRD_WEIGHT * 0.1, False)


@pytest.mark.parametrize(
    ("gap_mw", "move_mw", "converged"), [(-0.01, -0.01, True), (0, -0.011, False), (-0.011, 0, False)]
)
def test_the_paper_stops_on_both_residuals_in_mw(gap_mw, move_mw, converged):
    balancer = PenaltyBalancer(row(1e6), 4.0, 0.01, None, "off")
    assert balancer.converged(Residuals(row(gap_mw), row(move_mw), row(1e6), False)) is converged
