// Time zone offsets fetched from the service, because the browser's zone rules may be older or newer.

const known = new Map();

/** Returns the key of a horizon's year and zone, such as 2026/Europe/Berlin. */
const keyOf = ({ start, timezone }) => `${start.slice(0, 4)}/${timezone}`;

function* zonedHorizons(value) {
  if (!value || typeof value !== "object" || typeof value[0] === "number") return;
  if (value.step_minutes && typeof value.start === "string" && value.timezone) yield value;
  else for (const inner of Object.values(value)) yield* zonedHorizons(inner);
}

/** Returns the keys of the zones that the horizons in a reply use and that have not been fetched yet. */
export function missingZones(reply) {
  return [...new Set([...zonedHorizons(reply)].map(keyOf))].filter((key) => !known.has(key));
}

/**
 * Stores a zone. `changes` are pairs in order of time: an instant in seconds since 1970, and the minutes by
 * which the zone is ahead of UTC from then on.
 */
export function learnZone(key, changes) {
  known.set(key, changes);
}

/** Returns a function from an instant to its offset from UTC in minutes, if the zone has been fetched. */
export function knownOffsets(horizon) {
  const changes = known.get(keyOf(horizon));
  return changes && ((instant) => changes.findLast(([from]) => from * 1000 <= instant)[1]);
}
