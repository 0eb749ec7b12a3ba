// A case's feeder, converted for the network drawing and the voltage charts.

import { networkOf } from "../../shared/web/network/map.js";
import { deviceMarks } from "../../shared/web/operator/devices.js";

export const VOLTAGE = { quantity: "Voltage", unit: "p.u.", node: "Bus", nodes: "buses", watchesUpper: true };

export function voltageLimits({ feeder }) {
  const buses = new Map(feeder.buses.map((bus) => [bus.name, bus]));
  return (name) => ["voltage_min_pu", "voltage_max_pu"].map((key) => buses.get(name)?.[key] ?? feeder[key]);
}

export function feederNetwork(kinds, gridCase) {
  const { feeder } = gridCase;
  const sources = [feeder.slack_bus, ...feeder.substations.map(({ bus }) => bus)].filter(
    (bus) => bus != null,
  );
  const ofHeatSites = (key) => gridCase.heat_sites.flatMap((site) => site[key]);
  const link = ({ from, to, open, open_at }) => ({ from, to, open: open || open_at != null });
  return networkOf({
    nodes: feeder.buses,
    links: [...feeder.lines, ...feeder.transformers].map(link),
    sources,
    equipment: [
      ...sources.map((at) => ({ at, text: "Substation", colour: "var(--grid)" })),
      ...deviceMarks(kinds, gridCase, ofHeatSites("boilers")),
      ...ofHeatSites("heat_pumps").map(({ bus, name }) => ({ at: bus, text: name, colour: "var(--grid)" })),
    ],
  });
}
