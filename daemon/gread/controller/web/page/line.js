// Draws a run of slots: as named beads if there is room, else as a coloured band.

import { blank, clamp, count, font, roundStep, stroke, themed } from "./canvas.js";

const BEAD_PIXELS = 26;
const BAND_PIXELS = 26;
const AXIS_PIXELS = 22;
const NAME_PIXELS = 104;
const MARGIN_PIXELS = 2;
const MOST_PAIRS = 300;
const ruler = document.createElement("canvas").getContext("2d");

export class LineView {
  first = 0;
  slots = 1;

  constructor(canvas) {
    this.canvas = canvas;
  }

  /** The most slots that can be drawn with their names. */
  get room() {
    return Math.floor((this.canvas.clientWidth - 2 * MARGIN_PIXELS) / BEAD_PIXELS);
  }

  get #pitch() {
    return (this.canvas.clientWidth - 2 * MARGIN_PIXELS) / this.slots;
  }

  /** The middle of a slot, in pixels. */
  x(at) {
    return MARGIN_PIXELS + (at - this.first + 0.5) * this.#pitch;
  }

  slotAt(x) {
    const offset = Math.floor((x - MARGIN_PIXELS) / this.#pitch);
    return this.first + clamp(offset, 0, this.slots - 1);
  }

  /** By its left slot. */
  linkAt(x) {
    return Math.min(this.slotAt(x - this.#pitch / 2), this.first + this.slots - 2);
  }

  /** `framed` is another view, whose slots are marked on this one. */
  draw(scene, framed) {
    const pitch = this.#pitch;
    const x = (at) => MARGIN_PIXELS + (at - this.first + 0.5) * pitch;
    const beads = this.slots <= this.room;
    const radius = beads ? Math.min(22, pitch * 0.41) : BAND_PIXELS / 2;
    const names = beads ? nameStyle(scene.nodes, pitch, radius) : { height: 0 };
    this.canvas.style.setProperty("--names", `${Math.ceil(names.height)}px`);
    const { pen, width, height } = blank(this.canvas);
    const y = height - AXIS_PIXELS - names.height - radius - 4;
    const sheet = { pen, width, height, pitch, radius, x, y };

    this.#drawAxis(sheet);
    drawPairs(sheet, scene.pairs);
    drawArcs(sheet, scene.arcs);
    const nodes = scene.nodes.filter(({ at }) => x(at) > -pitch && x(at) < width + pitch);
    if (beads) drawBeads(sheet, nodes, scene.nodes, names);
    else drawBand(sheet, nodes);
    if (framed) {
      pen.strokeStyle = themed("ink");
      pen.lineWidth = 1.5;
      pen.beginPath();
      pen.roundRect(x(framed.first - 0.5), y - radius - 3, framed.slots * pitch, 2 * radius + 6, 4);
      pen.stroke();
    }
  }

  #drawAxis({ pen, width, height, x }) {
    const step = roundStep(this.slots, width / 150);
    pen.font = font(11);
    pen.textAlign = "center";
    pen.fillStyle = themed("muted");
    for (let slot = this.first; slot < this.first + this.slots; slot++) {
      if (slot % step) continue;
      const label = slot < this.first + step ? `slot ${count(slot)}` : count(slot);
      const half = pen.measureText(label).width / 2;
      stroke(pen, themed("alone"), 1, [[x(slot), height - 20], [x(slot), height - 16]]);
      pen.fillText(label, clamp(x(slot), half, width - half), height - 3);
    }
  }
}

/** Names go inside their beads if all fit, else below them, and upright if they must. */
function nameStyle(nodes, pitch, radius) {
  const longest = nodes.reduce((a, b) => (b.label.length > a.label.length ? b : a)).label;
  const size = clamp(Math.round(radius * 0.8), 10, 15);
  ruler.font = font(size, 600);
  if (ruler.measureText(longest).width <= 2 * radius - 2) return { inside: true, size, height: 0 };
  ruler.font = font(12);
  const width = ruler.measureText(longest).width;
  if (pitch - 8 >= Math.min(width, NAME_PIXELS)) return { room: pitch - 8, height: 18 };
  return { upright: true, room: NAME_PIXELS, height: Math.min(width, NAME_PIXELS) + 6 };
}

/** The longer an arc, the higher. `turn` is how much of it is drawn, from its start. */
function strokeArc({ pen, width, radius, y }, start, end, turn = Math.PI) {
  const [foot, span] = [y - radius - 2, Math.abs(end - start)];
  const rise = Math.min(foot - 6, 12 + (foot - 6) * Math.min(span / width, 1) ** 0.55);
  const [fromAngle, toAngle] = start < end ? [Math.PI, Math.PI + turn] : [-turn, 0];
  pen.beginPath();
  pen.ellipse((start + end) / 2, foot, Math.max(span / 2, 1), rise, 0, fromAngle, toAngle);
  pen.stroke();
}

function drawPairs(sheet, pairs) {
  const { pen, width, pitch, x } = sheet;
  const inView = pairs.filter(({ ends }) => ends.some(({ at }) => x(at) >= 0 && x(at) <= width));
  // Arcs between neighbours hide nothing, and without them a learned line would look patchy.
  const isShort = ({ ends: [one, other] }) => Math.abs(one.at - other.at) < 1.5;
  const long = inView.filter((pair) => !isShort(pair)).slice(0, MOST_PAIRS);
  const ink = clamp(6 / Math.sqrt(long.length), 0.3, 1); // Many must not merge into a blot.
  const widest = clamp(pitch / 4, 3, 12) * ink;
  pen.strokeStyle = themed("traffic");
  for (const { ends, weight } of [...long, ...inView.filter(isShort)]) {
    pen.globalAlpha = (0.12 + 0.55 * Math.sqrt(weight)) * ink;
    pen.lineWidth = Math.max(1, widest * weight);
    strokeArc(sheet, ...ends.map(({ at }) => x(at)));
  }
  pen.globalAlpha = 1;
}

function drawArcs(sheet, arcs) {
  const { pen, width, x } = sheet;
  const colours = { plain: themed("request"), moved: themed("moving") };
  for (const { from, to, moved, age } of arcs) {
    const [start, end] = [x(from), x(to)];
    const isShown = (point) => point >= 0 && point <= width;
    if (age < 0 || !(isShown(start) || isShown(end))) continue;
    pen.globalAlpha = (1 - age * age) * (moved ? 0.95 : 0.7);
    pen.strokeStyle = moved ? colours.moved : colours.plain;
    pen.lineWidth = moved ? 2 : 1.5;
    strokeArc(sheet, start, end, Math.PI * Math.min(1, age * 8));
  }
  pen.globalAlpha = 1;
}

function drawBand({ pen, pitch, radius, x, y }, nodes) {
  const alone = themed("alone");
  const snap = (point) => Math.round(point * devicePixelRatio) / devicePixelRatio;
  for (const node of movingLast(nodes)) {
    const gap = pitch >= 4 && !node.joined ? 1 : 0;
    const left = snap(x(node.at - 0.5));
    const half = node.colour ? radius : radius * 0.67;
    pen.fillStyle = node.colour ?? alone;
    pen.fillRect(left, y - half, snap(x(node.at + 0.5)) - left - gap, 2 * half);
  }
}

function drawBeads({ pen, width, radius, x, y }, nodes, line, names) {
  // Nodes that pass each other take the two sides of the line.
  const place = (node) => [x(node.at), y + clamp(node.at - node.slot, -1, 1) * radius * 0.45];
  const [alone, card, ink] = ["alone", "card", "ink"].map(themed);
  const ends = [0, line.length - 1].map((slot) => [clamp(x(slot), 0, width), y]);
  stroke(pen, themed("rule"), 3, ends);
  for (const node of nodes) {
    const next = line[node.slot + 1];
    if (node.joined && Math.abs(next.at - node.at) < 1.3) {
      stroke(pen, node.colour, radius * 0.7, [place(node), place(next)]);
    }
  }
  pen.textBaseline = "middle";
  pen.font = names.inside ? font(names.size, 600) : font(12);
  for (const node of movingLast(nodes)) {
    pen.save();
    pen.translate(...place(node));
    pen.beginPath();
    pen.arc(0, 0, radius, 0, 2 * Math.PI);
    pen.fillStyle = node.colour ?? alone;
    pen.fill();
    if (Math.abs(node.at - node.slot) > 0.2) {
      [pen.strokeStyle, pen.lineWidth] = [card, 1.5];
      pen.stroke();
    }
    pen.fillStyle = names.inside && node.colour ? "#fff" : ink;
    if (names.inside) {
      pen.fillText(node.label, 0, 0.5, 2 * radius - 2);
    } else if (names.upright) {
      pen.rotate(-Math.PI / 2);
      pen.textAlign = "right";
      pen.fillText(shortened(pen, node.label, names.room), -radius - 5, 0);
    } else {
      pen.fillText(shortened(pen, node.label, names.room), 0, radius + 12);
    }
    pen.restore();
  }
}

function movingLast(nodes) {
  return nodes.toSorted((a, b) => Math.abs(a.at - a.slot) - Math.abs(b.at - b.slot));
}

/** The middle goes, because names often differ only at one end. */
function shortened(pen, name, room) {
  if (name.length < 64 && pen.measureText(name).width <= room) return name;
  const letters = [...name];
  for (let tail = Math.floor(Math.min(letters.length / 3, room / 15)); tail > 0; tail--) {
    const text = `${letters.slice(0, 2 * tail).join("")}…${letters.slice(-tail).join("")}`;
    if (pen.measureText(text).width <= room) return text;
  }
  return "…";
}
