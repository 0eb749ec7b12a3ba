// The three cards that show voltage or pressure: on the drawn network, by node and time, and against limits.

import { chart } from "../charts/chart.js";
import { extent } from "../core/series.js";
import { Field } from "./field.js";
import { MOST_ROWS, bandChart, colourKey, heatChart } from "./field_charts.js";
import { depthFirst, neighboursOf, spanningForest } from "./graph.js";
import { networkMap } from "./map.js";

/** Returns a field for each scenario of a schedule, all on one colour scale. */
export function fieldsOf(kind, scenarios, key, limitsOf) {
  const days = Object.entries(scenarios).map(([day, scenario]) => [day, scenario[key]]);
  const range = extent(...days.map(([, values]) => Object.values(values)));
  return Object.fromEntries(days.map(([day, values]) => [day, new Field(kind, values, range, limitsOf)]));
}

function rowOrder(field, network) {
  if (!network || field.names.length <= MOST_ROWS) return field.names;
  const neighbours = neighboursOf(
    network.names.length,
    network.links.filter((link) => !link.open),
  );
  const names = depthFirst(spanningForest(neighbours, network.sources)).map((node) => network.names[node]);
  return names.filter((name) => field.values.has(name));
}

/** Returns `{cards, update(field)}`. Without the case there is no `network`, and hence no drawing. */
export function fieldView({ title, field, clock, network, step, marksAt }) {
  const tightest = field.tightest();
  const rows = rowOrder(field, network);
  const node = field.node.toLowerCase();
  let picked = tightest.name;

  const onPick = (name) => {
    picked = name;
    map.update(field, picked);
    if (field.values.has(picked)) band.update(bandChart(field, clock, picked));
  };
  const map =
    network && networkMap({ title, network, clock, field, step: step ?? tightest.step, onPick, marksAt });
  const grouped =
    rows.length > MOST_ROWS && `Each cell shows the ${node} of its row that is nearest a limit.`;
  const heat = chart({ title: `${field.quantity} by ${node} and time`, note: grouped, height: 320 });
  heat.append(colourKey(field));
  const band = chart({
    title: network ? `${field.quantity} against its limits` : `Range of ${field.quantity.toLowerCase()}`,
    note: network
      ? `Choose another ${node} in the drawing.`
      : "No limits are shown, because this report was made without the case.",
    height: 330,
  });

  const update = (next) => {
    field = next;
    map?.update(field, picked);
    heat.update(heatChart(field, clock, rows));
    band.update(bandChart(field, clock, field.values.has(picked) ? picked : tightest.name));
  };
  return { cards: [map, heat, band], update };
}
