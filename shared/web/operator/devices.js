// The devices in charts and drawings. `kinds` describes each kind of device, as `DeviceKinds.for_pages`
// collects it from the devices' Python modules.

import { levelFigure, total, turbineBars, usedBar } from "../charts/traces.js";
import { turbineColour } from "../charts/turbines.js";

const BY_TURBINE = "turbine";

/** Returns the devices' bars for a stacked chart: those above the axis, or with `belowAxis` those below. */
export function deviceBars(kinds, schedule, day, steps, belowAxis) {
  const bars = kinds.flatMap((kind) => kind.bars.map((bar) => ({ ...kind, ...bar })));
  const wanted = bars.filter((bar) => bar.below_axis === belowAxis).sort((a, b) => a.layer - b.layer);
  return wanted.flatMap(({ key, colour, label, series }) => {
    const outputs = Object.entries(schedule.scenarios[day][key] ?? {});
    const stated = [...Object.entries(schedule[key] ?? {}), ...outputs].filter(([, one]) => series in one);
    const byName = Object.fromEntries(stated.map(([name, one]) => [name, one[series]]));
    if (colour === BY_TURBINE) return turbineBars(byName, steps, Object.keys(schedule.nominations_mw));
    return usedBar(label, `var(--${colour ?? "load"})`, total(byName, null, steps), belowAxis);
  });
}

/**
 * Returns the figure of one kind of store's levels. `plans` maps each name to a plan with `level_mwh`.
 * Initial levels and limits come from the case, if it is available.
 */
export function levelChart({ key, colour, level: [, axisTitle] }, plans, clock, ownCase) {
  const stores = Object.entries(plans).map(([name, plan]) => {
    const device = ownCase?.[key].find((one) => one.name === name);
    const store = device?.store ?? device;
    const limits = store && [
      ["Capacity", store.capacity_mwh ?? store.max_mwh],
      ["Lowest allowed", store.min_mwh],
    ];
    return {
      name,
      colour: `var(--${colour ?? "load"})`,
      levels: plan.level_mwh,
      initial: store?.initial_mwh,
      limits,
    };
  });
  return levelFigure(clock, stores, axisTitle);
}

/** Returns the devices' labels for the drawing of the network. */
export function deviceMarks(kinds, ownCase, boilers = []) {
  return kinds.flatMap(({ key, colour }) => {
    const devices = (colour && ownCase[key]) || [];
    const names = [...devices, ...boilers].map(({ name }) => name);
    const colourOf = (name) => (colour === BY_TURBINE ? turbineColour(name, names) : `var(--${colour})`);
    return devices.map(({ name, bus, node }) => ({ at: bus ?? node, text: name, colour: colourOf(name) }));
  });
}

/** Returns the case's lists of devices, keyed by a title such as "Ice storages". */
export function deviceLists(kinds, ownCase) {
  const title = (key) => key[0].toUpperCase() + key.slice(1).replaceAll("_", " ");
  return Object.fromEntries(kinds.map(({ key }) => [title(key), ownCase[key] ?? []]));
}

/** Returns a word such as "Supply" for the named devices if they are all of one kind, or else "Device". */
export function nounFor(names, kinds, ownCase) {
  const holdsAll = ([, devices]) => names.every((name) => devices.some((device) => device.name === name));
  const [title] = Object.entries(deviceLists(kinds, ownCase)).find(holdsAll) ?? ["Devices"];
  return title.replace(/ies$/, "y").replace(/s$/, "");
}
