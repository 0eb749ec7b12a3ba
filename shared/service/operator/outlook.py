"""What an operator knows about the cases and confirmations of both operators."""

from shared.protocol import Role, other_role
from shared.service.days import DayNews
from shared.service.operator.cases import Cases
from shared.service.operator.standings import Standings
from shared.service.wire import OtherSide, OwnSide


class Outlook:
    """This operator's own state, and in `other` the other operator's as the coordinator last reported it."""

    def __init__(self, role: Role, cases: Cases, standings: Standings) -> None:
        self._role, self._cases, self._standings = role, cases, standings
        self.other = OtherSide()

    def own(self) -> OwnSide:
        """Return this operator's report to the coordinator."""
        standings = self._standings
        return OwnSide(
            loaded=self._cases.horizons(),
            confirmed=list(standings.confirmations()),
            notice_minutes=standings.notice_minutes,
            binding_digest=standings.bindings.digest(),
            lost=[run.id for run in standings.lost()],
        )

    def news(self) -> DayNews:
        """Return both operators' state for `/v1/days`, with a warning for each binding run lost here."""
        losses = [(run.horizon.day, self._standings.explain_loss(run)) for run in self._standings.lost()]
        return DayNews.of({self._role: self.own(), other_role(self._role): self.other}, losses)
