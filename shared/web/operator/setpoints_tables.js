// One step's set points as tables, in the words and units of a control room.

import { el } from "../core/dom.js";
import { count } from "../core/format.js";
import { card, disclosure } from "../core/parts.js";
import { table } from "../core/table.js";

const MOST_PLACES = 12; // of a larger network, only the extremes are shown at first
const UNITS = { mw: "MW", mvar: "Mvar", mwh: "MWh", minutes: "min" };
const REACTIVE = "Reactive power is positive when it is fed into the grid, and negative when it is absorbed.";

// For each kind of device: its title, a note, and the words for its fields. A null field is shown elsewhere.
const KINDS = {
  turbines: {
    title: "Turbines",
    note: `Power is fed into the grid. ${REACTIVE}`,
    words: {
      p_mw: "Power",
      fuel_mw: "Gas burnt",
      heat_mw: "Heat given",
      band_min_mw: "Lowest power allowed",
      band_max_mw: "Highest power allowed",
    },
  },
  renewables: {
    title: "Wind and solar plants",
    note: `Power is what a plant feeds in after curtailment. ${REACTIVE}`,
    words: { p_mw: "Power" },
  },
  air_conditioners: {
    title: "Air conditioners",
    note: "Each unit repeats this cycle. With 0 minutes off it runs without a break.",
    words: { on_minutes: "On for", off_minutes: "Then off for", draw_mw: "Mean power drawn" },
  },
  ice_storages: {
    title: "Ice storages",
    note: "These are MW and MWh of cooling, not of electricity.",
    store: "ice storage",
    words: { cool_mw: "Cooling by the chiller", make_mw: "Make ice", melt_mw: "Cooling by melting ice" },
  },
  batteries: {
    title: "Batteries",
    note: "Charging draws power from the grid, and discharging feeds it in.",
    store: "battery",
    words: { charge_mw: "Charge", discharge_mw: "Discharge" },
  },
  heat_sites: {
    title: "Heat sites",
    store: "heat store",
    words: {
      demand_mw: "Heat demand",
      turbines_mw: "Heat from turbines",
      store_mw: (mw) => (mw < 0 ? ["Charge the store", -mw] : ["Discharge the store", mw]),
      vented_mw: "Heat vented",
      unmet_mw: "Demand not met",
      heat_mw: "Heat given",
      fuel_mw: "Gas burnt",
      p_mw: "Power drawn",
    },
  },
  supplies: { title: "Supplies", words: { flow_mw: "Gas into the network" } },
  tanks: {
    title: "Tanks",
    note: "Filling takes gas from the network, and withdrawing feeds it in.",
    store: "tank",
    words: { inject_mw: "Fill", withdraw_mw: "Withdraw", level_mwh: null },
  },
};

const spelt = (key) => key[0].toUpperCase() + key.slice(1).replaceAll("_", " ");

/** Returns one device's rows, and then those of devices nested in it, such as a heat site's boilers. */
function deviceRows(name, values, words, more = []) {
  const fields = Object.entries(values).filter(([key]) => words[key] !== null);
  const row = ([key, value]) => {
    const [, quantity, unit] = /^(.*?)(?:_(mw|mvar|mwh|minutes))?$/.exec(key);
    const word = words[key] ?? (key === "q_mvar" ? "Reactive power" : spelt(quantity));
    return [name, ...(typeof word === "function" ? word(value) : [word, value]), UNITS[unit] ?? ""];
  };
  const isNested = ([, value]) => typeof value === "object";
  const nested = fields.filter(isNested).flatMap(([, named]) => Object.entries(named ?? {}));
  return [
    ...fields.filter((entry) => !isNested(entry)).map(row),
    ...more,
    ...nested.flatMap(([inner, own]) => deviceRows(inner, own, words)),
  ];
}

/** Returns the rows of a store's levels, and of each planned flow that the set points depart from. */
function storeRows(store) {
  const departs = (flow) => Math.abs(store[flow] - store[`planned_${flow}`]) >= 5e-4;
  return [
    departs("charge_mw") && ["Planned charging", store.planned_charge_mw, "MW"],
    departs("discharge_mw") && ["Planned discharging", store.planned_discharge_mw, "MW"],
    ["Level at the start", store.start_mwh, "MWh"],
    ["Level at the end", store.level_mwh, "MWh"],
    ["Planned level at the end", store.planned_level_mwh, "MWh"],
  ]
    .filter(Boolean)
    .map((row) => [store.name, ...row]);
}

function valuesCard({ title, note }, first, rows, ...more) {
  const values = table(title, [first, "Quantity", "Value", "Unit"], rows, [null, null, 3]);
  return rows.length > 0 && card({ title, note, width: "half" }, el("div.whole", {}, values), more);
}

function kindCard(key, found) {
  const kind = KINDS[key] ?? { title: spelt(key), words: {} };
  const stores = (found.stores ?? []).filter((store) => store.kind === kind.store);
  const rows = Object.entries(found[key] ?? {}).flatMap(([name, values]) => {
    const store = stores.find((one) => one.name === name);
    const words = store ? kind.words : { ...kind.words, store_mw: kind.store ? null : undefined };
    return deviceRows(name, values, words, store ? storeRows(store) : []);
  });
  return valuesCard(kind, "Device", rows);
}

/** Returns a card with one value for each place. `words` is `{title, note, place, places, quantity, unit}`. */
function networkCard(words, byPlace = {}) {
  const rows = Object.entries(byPlace).map(([name, value]) => [name, words.quantity, value, words.unit]);
  if (rows.length <= MOST_PLACES) return valuesCard(words, words.place, rows);
  const ranked = rows.toSorted((a, b) => a[2] - b[2]);
  const extremes = [
    ranked[0].with(1, `Lowest ${words.quantity.toLowerCase()}`),
    ranked.at(-1).with(1, `Highest ${words.quantity.toLowerCase()}`),
  ];
  const all = disclosure(`All ${count(rows.length, "", words.places)}`, () =>
    table(`All ${words.places}`, [words.place, "Quantity", "Value", "Unit"], ranked, [null, null, 3]),
  );
  return valuesCard(words, words.place, extremes, all);
}

function networkCards({ voltage_pu, loading_percent, pressure_bar, pressure_barg = {} }) {
  const isGauge = Object.keys(pressure_barg).length > 0;
  const pressures = isGauge ? pressure_barg : pressure_bar;
  // A low-pressure network works within millibars, which three decimals of a bar would hide.
  const inMillibars = isGauge && Object.values(pressures).every((bar) => bar < 1);
  const scaled = Object.entries(pressures ?? {}).map(([node, bar]) => [node, inMillibars ? 1000 * bar : bar]);
  const voltage = { title: "Voltages", note: "1 p.u. is the nominal voltage.", quantity: "Voltage" };
  const loading = { title: "Loading", note: "100 % is the rating.", quantity: "Loading", unit: "%" };
  const pressure = {
    title: "Pressures",
    note: isGauge ? "These are gauge pressures." : "These are absolute pressures.",
    quantity: "Pressure",
    unit: inMillibars ? "mbar" : "bar",
  };
  return [
    networkCard({ ...voltage, unit: "p.u.", place: "Bus", places: "buses" }, voltage_pu),
    networkCard({ ...loading, place: "Branch", places: "branches" }, loading_percent),
    networkCard({ ...pressure, place: "Node", places: "nodes" }, Object.fromEntries(scaled)),
  ];
}

/** Returns the cards for a reply with set points. Load to shed comes first, as it is the most urgent. */
export function setpointCards(kinds, found) {
  const rows = (named, quantity) =>
    Object.entries(named ?? {}).map(([name, mw]) => [name, quantity, mw, "MW"]);
  const shed = [...rows(found.shed_mw, "Load to shed"), ...rows(found.shed_by_load_mw, "Of that, this load")];
  const exchange = "exchange_mw" in found ? [found.exchange_mw] : [];
  const nominated = "A turbine or boiler may burn any amount of gas up to its nomination.";
  return [
    valuesCard({ title: "Load shedding" }, "Place", shed),
    kinds.map(({ key }) => kindCard(key, found)),
    valuesCard(
      { title: "Nominations", note: nominated },
      "Device",
      rows(found.nominations_mw, "Gas nominated"),
    ),
    valuesCard(
      { title: "Exchange", note: "An import is bought from the main grid, and an export is sold to it." },
      "Place",
      exchange.map((mw) => ["Main grid", mw < 0 ? "Export" : "Import", Math.abs(mw), "MW"]),
    ),
    networkCards(found),
  ];
}
