// The labels beside the nodes of a drawing. Those that would overlap are left out.

import { svg } from "../core/dom.js";
import { shortened } from "../core/format.js";

const LETTER_PX = 7.4;
const LINE_PX = 14;
const SIGN_PX = 12;
const CLEARANCE_PX = 4;
const MOST_LABELS = 160;

/**
 * Returns SVG elements for the labels that fit. Labels are `{at, text, colour, below, aside, always}`, the
 * most important first. A label with a colour gets a square of that colour, and a line to its node. One
 * that is `aside` is shifted right, to make room for a link that runs straight down. One that is `always` is
 * drawn even where it overlaps a node.
 */
export function placeLabels(labels, obstacles, nodeRadius, [frameWidth, frameHeight]) {
  const radius = nodeRadius + CLEARANCE_PX;
  const taken = obstacles.map(([x, y]) => [x - radius, y - radius, x + radius, y + radius]);
  const isFree = ([left, top, right, bottom]) =>
    left >= 0 &&
    top >= 0 &&
    right <= frameWidth &&
    bottom <= frameHeight &&
    !taken.some((box) => left < box[2] && right > box[0] && top < box[3] && bottom > box[1]);

  return labels.slice(0, MOST_LABELS).map(({ at: [x, y], text, colour, below, aside, always }) => {
    const shown = shortened(text, 30);
    const width = shown.length * LETTER_PX + (colour ? SIGN_PX : 0) + 2;
    const left = Math.max(0, Math.min(frameWidth - width, aside ? x + 4 : x - width / 2));
    const [over, under] = [y - radius - 4 - LINE_PX, y + radius + 3];
    const tops = below ? [under] : [over, over - LINE_PX, under, under + LINE_PX];
    const boxes = tops.map((top) => [left, top, left + width, top + LINE_PX]);
    const box = boxes.find(isFree) ?? (always && boxes[0]);
    if (!box) return null;
    taken.push(box);
    const words = svg("text", { x: left + (colour ? SIGN_PX : 0) + 1, y: box[1] + 11 }, shown);
    const sign = colour && svg("rect", { x: left, y: box[1] + 2.5, width: 9, height: 9, rx: 2 });
    if (sign) sign.style.fill = colour;
    const [y1, y2] = box[1] < y ? [y - radius + CLEARANCE_PX, box[3]] : [y + radius - CLEARANCE_PX, box[1]];
    const leader = colour && svg("line", { x1: x, x2: x, y1, y2 });
    return svg("g", { class: colour ? "equipment" : "name" }, leader, sign, words);
  });
}
