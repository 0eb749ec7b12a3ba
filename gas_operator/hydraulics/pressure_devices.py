"""Supplies, regulators and compressors: each holds the pressure at its outlet, or closes against backflow."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shared.basics.arrays import Floats, Ints
from shared.networks.graph import Groups, search

# A device's modes. HOLDING: the outlet is at the set point. FOLLOWING: the outlet is at a fixed multiple of
# the inlet. CLOSED: no gas flows.
HOLDING, FOLLOWING, CLOSED = 0, 1, 2
OUTSIDE = -1
FLOW_TOLERANCE_MW = 1e-10


@dataclass(frozen=True)
class PressureDevice:
    """A supply, regulator or compressor.

    While it is open, its outlet's potential is the lower of `set_point` and `gain` times its inlet's
    potential.
    """

    inlet: int  # a junction; OUTSIDE for a supply
    outlet: int
    set_point: float = np.inf
    gain: float = 0.0


class PressureDevices:
    """Chooses the mode of each device between Newton iterations.

    A zone is a set of junctions joined by pipes. Every zone must stay anchored, which means that open devices
    tie its pressure to a supply. Otherwise the equations are singular.
    """

    def __init__(self, devices: Sequence[PressureDevice], chain_ends: Ints) -> None:
        self.inlet = np.array([device.inlet for device in devices], dtype=np.int64)
        self.outlet = np.array([device.outlet for device in devices], dtype=np.int64)
        self.set_point = np.array([device.set_point for device in devices])
        self.gain = np.array([device.gain for device in devices])
        zones: Groups[int] = Groups(chain_ends.tolist())
        self._sides = [(zones.leader(device.inlet), zones.leader(device.outlet)) for device in devices]
        self._zones = {zone for sides in self._sides for zone in sides}
        self._open_modes = np.where(np.isfinite(self.set_point), HOLDING, FOLLOWING)
        self._anchored: dict[bytes, set[int]] = {}

    def first_modes(self) -> Ints:
        return self._open_modes.copy()

    def review(
        self, modes: Ints, potential: Floats, flow_mw: Floats, tolerance: float, cautious: bool
    ) -> Ints:
        """Return the modes, [points, devices], corrected for the latest potentials and flows.

        With `cautious`, only one device changes at a time, to keep the modes from cycling.
        """
        if len(self.outlet) == 1:  # a lone supply can never close
            return modes
        passed = np.where(self.inlet == OUTSIDE, np.inf, self.gain * potential[:, self.inlet])
        best_open = np.where(passed < self.set_point, FOLLOWING, HOLDING)
        lift = np.minimum(passed, self.set_point) - potential[:, self.outlet]
        closed = modes == CLOSED
        backward = ~closed & (flow_mw < -FLOW_TOLERANCE_MW)
        opening = closed & (lift > tolerance)
        switching = ~closed & (modes != best_open) & (np.abs(passed - self.set_point) > tolerance)
        wanted = np.where(opening | switching, best_open, modes)
        points = np.flatnonzero((backward | opening | switching).any(axis=1))
        if not points.size:
            return modes
        closing_order = np.where(backward, flow_mw, 0)[points].argsort(axis=1, kind="stable")
        closing_order[np.arange(modes.shape[1]) >= backward[points].sum(axis=1, keepdims=True)] = -1
        situations = np.ascontiguousarray(np.hstack([modes[points], wanted[points], closing_order]))
        # Bytes sort much faster than rows of an array.
        as_bytes = situations.view(f"V{situations[0].nbytes}").ravel()
        _, distinct, which = np.unique(as_bytes, return_index=True, return_inverse=True)
        revised = modes.copy()
        revised[points] = np.array([self._revise(row, cautious) for row in situations[distinct]])[which]
        return revised

    def _revise(self, situation: Ints, cautious: bool) -> Ints:
        """Return one point's new modes: close the devices with backflow, then make the other changes."""
        modes, wanted, closing_order = situation.reshape(3, -1)
        revised = modes.copy()
        for device in closing_order[closing_order >= 0]:
            revised[device] = CLOSED
            if self._anchored_zones(revised) != self._zones:
                # Closing the device would leave a zone unanchored, so it stays open and flows backwards.
                revised[device] = modes[device]
            elif cautious:
                return revised
        for device in np.flatnonzero((wanted != modes) & ((revised != CLOSED) | (modes == CLOSED))):
            revised[device] = wanted[device]
            if cautious:
                break
        return self._anchor(revised)

    def _anchor(self, modes: Ints) -> Ints:
        """Open devices until every zone is anchored.

        For example, a regulator that starts to hold its set point no longer fixes the pressure at its inlet,
        so another device must do that.
        """
        while (anchored := self._anchored_zones(modes)) != self._zones:
            device = next(
                device
                for device, (inlet, outlet) in enumerate(self._sides)
                if (inlet in anchored and outlet not in anchored)
                or (outlet in anchored and inlet not in anchored and self._open_modes[device] == FOLLOWING)
            )
            modes[device] = self._open_modes[device]
        return modes

    def _anchored_zones(self, modes: Ints) -> set[int]:
        key = modes.tobytes()
        if key not in self._anchored:
            both_ways = [sides for sides, mode in zip(self._sides, modes, strict=True) if mode == FOLLOWING]
            one_way = [sides for sides, mode in zip(self._sides, modes, strict=True) if mode == HOLDING]
            self._anchored[key] = set(search([OUTSIDE], both_ways, one_way))
        return self._anchored[key]
