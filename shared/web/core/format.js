// Formatting of numbers and lists.

const formats = new Map();

export function fixed(value, digits = 0) {
  if (!Number.isFinite(value)) return "–";
  if (!formats.has(digits)) {
    const options = { minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay: "negative" };
    formats.set(digits, new Intl.NumberFormat("en-US", options));
  }
  return formats.get(digits).format(value).replace("-", "−");
}

/** Returns how many decimals a number of this size needs to show `significant` digits. */
export function decimalsFor(size, significant = 4) {
  if (!size || !Number.isFinite(size)) return 0;
  return Math.min(8, Math.max(0, significant - 1 - Math.floor(Math.log10(Math.abs(size)))));
}

export function number(value, significant = 4) {
  if (value && Math.abs(value) < 1e-5) return value.toExponential(1).replaceAll("-", "−");
  return fixed(value, decimalsFor(value, significant));
}

export function money(value) {
  return fixed(value, Math.abs(value) < 1e6 ? 2 : 0);
}

export function count(amount, noun, plural = `${noun}s`) {
  return `${fixed(amount)} ${amount === 1 ? noun : plural}`;
}

export function listed(names, most = 6) {
  const rest = names.length - most;
  return rest > 0 ? `${names.slice(0, most).join(", ")} and ${fixed(rest)} more` : names.join(", ");
}

export function shortened(text, most = 24) {
  const letters = [...text];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : text;
}

export function sentence(text) {
  return text.charAt(0).toUpperCase() + text.slice(1) + (/[.!?]$/.test(text) ? "" : ".");
}

/** Orders `MT2` before `MT10`. */
export const byName = new Intl.Collator("en", { numeric: true }).compare;
