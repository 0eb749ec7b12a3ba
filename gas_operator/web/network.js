// A case's gas network, converted for the network drawing and the pressure charts.

import { namedParts } from "../../shared/web/network/finder.js";
import { networkOf } from "../../shared/web/network/map.js";
import { deviceMarks } from "../../shared/web/operator/devices.js";

// Supplies normally hold the pressure at its upper limit, so only the lower limit indicates congestion.
export const PRESSURE = {
  quantity: "Pressure",
  unit: "bar abs",
  node: "Node",
  nodes: "nodes",
  watchesUpper: false,
};

/** Returns a function from a node's name to its limits. A test checks it against `Network.limits_bar`. */
export function pressureLimits({ network }, isGauge = false) {
  const nodes = new Map(network.nodes.map((node) => [node.name, node]));
  return (name) => {
    const node = nodes.get(name) ?? {};
    const atmosphere = 1.01325 * (1 - (0.0065 * (node.height_m ?? 0)) / 288.15) ** 5.255;
    const absolute = (source, key) =>
      source[`${key}g`] == null ? source[key] : source[`${key}g`] + atmosphere;
    const limit = (key) => absolute(node, key) ?? absolute(network, key);
    const upper = limit("pressure_max_bar") ?? Infinity;
    const lower = Math.max(0, limit("pressure_min_bar") ?? Math.min(atmosphere, upper));
    return [lower, upper].map((bar) => (isGauge ? Number((bar - atmosphere).toFixed(9)) : bar));
  };
}

export function gasNetwork(kinds, gasCase) {
  const { network, supplies } = gasCase;
  const stations = (items, kind) =>
    items.map(({ name, to }) => ({ at: to, text: name ?? kind, colour: "var(--load)" }));
  // An open valve passes gas, whereas an open link of the drawing, like an open switch, passes nothing.
  const valves = network.valves.map(({ from, to, open }) => ({ from, to, open: !open }));
  return networkOf({
    nodes: network.nodes,
    links: [...network.pipes, ...valves, ...network.regulators, ...network.compressors],
    sources: supplies.map(({ node }) => node),
    parts: namedParts(
      ...kinds.map(({ key }) => gasCase[key]),
      ...["regulators", "compressors", "valves", "pipes"].map((key) => network[key]),
      gasCase.loads,
    ),
    equipment: [
      ...deviceMarks(kinds, gasCase),
      ...stations(network.regulators, "Regulator"),
      ...stations(network.compressors, "Compressor"),
    ],
  });
}
