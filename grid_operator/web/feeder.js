// A case's feeder, converted for the network drawing and the voltage charts.

import { namedParts } from "../../shared/web/network/finder.js";
import { networkOf } from "../../shared/web/network/map.js";
import { deviceMarks } from "../../shared/web/operator/devices.js";

export const VOLTAGE = { quantity: "Voltage", unit: "p.u.", node: "Bus", nodes: "buses", watchesUpper: true };

export function voltageLimits({ feeder }) {
  const buses = new Map(feeder.buses.map((bus) => [bus.name, bus]));
  return (name) => ["voltage_min_pu", "voltage_max_pu"].map((key) => buses.get(name)?.[key] ?? feeder[key]);
}

/** Returns the heat sites and their boilers. They have no bus, so they stand with the site's other plant. */
function heatParts({ heat_sites, turbines }) {
  return heat_sites.flatMap((site) => {
    const plant = [...turbines.filter(({ heat }) => heat?.site === site.name), ...site.heat_pumps];
    const at = plant.map(({ bus }) => bus);
    return [site, ...site.boilers].map(({ name, label }) => ({ name, label, at }));
  });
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
    parts: [
      ...heatParts(gridCase),
      ...namedParts(
        ...kinds.filter(({ key }) => key !== "heat_sites").map(({ key }) => gridCase[key]),
        ...["transformers", "lines", "shunts"].map((key) => feeder[key]),
        gridCase.loads,
      ),
    ],
    equipment: [
      ...sources.map((at) => ({ at, text: "Substation", colour: "var(--grid)" })),
      ...deviceMarks(kinds, gridCase, ofHeatSites("boilers")),
      ...ofHeatSites("heat_pumps").map(({ bus, name }) => ({ at: bus, text: name, colour: "var(--grid)" })),
    ],
  });
}
