// Offsets from UTC as the service has them. A browser's own zones may be of another age.

const known = new Map();

/** Such as 2026/Europe/Berlin. */
const keyOf = ({ start, timezone }) => `${start.slice(0, 4)}/${timezone}`;

function* zonedHorizons(value) {
  if (!value || typeof value !== "object" || typeof value[0] === "number") return;
  if (value.step_minutes && typeof value.start === "string" && value.timezone) yield value;
  else for (const inner of Object.values(value)) yield* zonedHorizons(inner);
}

/** The keys of the zones that the horizons within a reply need, and that are not known yet. */
export function missingZones(reply) {
  return [...new Set([...zonedHorizons(reply)].map(keyOf))].filter((key) => !known.has(key));
}

/** `changes` are pairs in order: seconds since 1970, and the minutes ahead of UTC from then on. */
export function learnZone(key, changes) {
  known.set(key, changes);
}

/** A function from an instant to its minutes ahead of UTC, if the horizon's zone is known. */
export function knownOffsets(horizon) {
  const changes = known.get(keyOf(horizon));
  return changes && ((instant) => changes.findLast(([from]) => from * 1000 <= instant)[1]);
}
