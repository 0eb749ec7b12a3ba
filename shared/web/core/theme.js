// The light and dark themes. The system's setting applies until the reader chooses one.

import { el, svg } from "./dom.js";

const KEY = "gridgas-theme";
const system = matchMedia("(prefers-color-scheme: dark)");
const root = document.documentElement;
const listeners = [];

function chosen() {
  try {
    return localStorage.getItem(KEY);
  } catch {
    return null; // storage may be switched off
  }
}

function apply(theme) {
  root.dataset.theme = theme ?? (system.matches ? "dark" : "light");
  for (const listener of listeners) listener();
}

function toggle() {
  const theme = root.dataset.theme === "dark" ? "light" : "dark";
  apply(theme);
  try {
    localStorage.setItem(KEY, theme);
  } catch {
    // The choice then lasts until the page is closed.
  }
}

export function onThemeChange(listener) {
  listeners.push(listener);
}

/** Converts `var(--gas)`, or `var(--gas)/0.3` with an opacity, to a colour that Plotly understands. */
export function resolveColour(text) {
  const [, name, opacity] = /^var\((--[\w-]+)\)(?:\/([\d.]+))?$/.exec(text) ?? [];
  if (!name) return text;
  const hex = getComputedStyle(root).getPropertyValue(name).trim();
  const channels = [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
  return opacity ? `rgba(${channels},${opacity})` : hex;
}

export function themeButton() {
  const icon = svg(
    "svg",
    { viewBox: "0 0 20 20", "aria-hidden": "true" },
    svg("circle", { cx: 10, cy: 10, r: 7.5, fill: "none", stroke: "currentColor", "stroke-width": 1.6 }),
    svg("path", { d: "M10 2.5a7.5 7.5 0 0 1 0 15z", fill: "currentColor" }),
  );
  const label = "Switch between light and dark";
  return el(
    "button.quiet.icon",
    { type: "button", onclick: toggle, "aria-label": label, title: label },
    icon,
  );
}

system.addEventListener("change", () => apply(chosen()));
apply(chosen());
