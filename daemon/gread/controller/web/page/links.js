// Each link's load: a bar upwards for what goes right, and one downwards for what goes left.

import { blank, count, font, stroke, themed } from "./canvas.js";

const NEARLY_FULL = 0.9;
const LABEL_PIXELS = 13;
const WAYS = [["rightward", -1, "→"], ["leftward", 1, "←"]];

function percent(share) {
  return share > 0 && share < 0.01 ? "under 1%" : `${count(Math.round(100 * share))}%`;
}

export class LinkLoads {
  #loads;
  #rate;
  #busiest = { load: 0 };

  /** With a rate a load is a share of it, and otherwise a share of the recent traffic. */
  constructor({ loads, link_rate }) {
    this.#loads = loads;
    this.#rate = link_rate && `${link_rate.toLocaleString("en", { maximumSignificantDigits: 4 })} Mbit/s`;
    for (const [way] of loads ? WAYS : []) {
      loads[way].forEach((load, link) => {
        if (load > this.#busiest.load) this.#busiest = { load, link, way };
      });
    }
  }

  get #whole() {
    return this.#rate || "the traffic";
  }

  summary() {
    const { load, link, way } = this.#busiest;
    const about = this.#rate ? "" : "The links have no rate, so a bar is a share of the recent traffic. ";
    if (!this.#loads) return "Measuring";
    if (!load) return `${about}All are idle.`;
    const queue = this.#rate && load > 1.05 ? ", so its queue grows" : "";
    return `${about}The busiest, ${name(link)} ${way}, gets ${percent(load)} of ${this.#whole}${queue}.`;
  }

  describe(link) {
    if (!this.#loads || link < 0) return "";
    const ways = WAYS.map(([way]) => `${percent(this.#loads[way][link])} ${way}`);
    return `Link ${name(link)}: ${ways.join(" and ")}, of ${this.#whole}`;
  }

  /** Under the slots of a view of the line. */
  draw(canvas, view) {
    const { pen, width, height } = blank(canvas);
    const [middle, reach] = [height / 2, height / 2 - LABEL_PIXELS];
    const top = this.#rate ? 1 : ([0.01, 0.1, 0.25, 0.5].find((x) => x >= this.#busiest.load) ?? 1);
    const [plain, full] = [themed("request"), themed("moving")];
    stroke(pen, themed("alone"), 1, [[0, middle], [width, middle]]);
    pen.font = font(11);
    for (const [way, sign, arrow] of WAYS) {
      const edge = middle + sign * reach;
      stroke(pen, themed("rule"), 1, [[0, edge], [width, edge]]);
      pen.fillStyle = themed("muted");
      pen.fillText(`${arrow} ${percent(top)} of ${this.#whole}`, 2, sign < 0 ? edge - 3 : edge + 11);
      for (const { left, right, load } of bars(this.#loads?.[way] ?? [], view)) {
        pen.fillStyle = this.#rate && load >= NEARLY_FULL ? full : plain;
        pen.fillRect(left, middle + sign, right - left, sign * Math.min(1, load / top) * (reach - 1));
      }
    }
  }
}

const name = (link) => `${count(link)}–${count(link + 1)}`;

/** Links that share a few pixels share a bar. It shows the busiest, so that none is missed. */
function bars(loads, view) {
  const pitch = view.x(1) - view.x(0);
  if (pitch <= 0) return []; // The window has no room.
  const [group, gap] = [Math.ceil(2 / pitch), pitch >= 6 ? pitch / 8 : 0];
  const stop = Math.min(loads.length, view.first + view.slots - 1);
  const made = [];
  for (let link = view.first; link < stop; link += group) {
    const end = Math.min(stop, link + group);
    const [left, right] = [view.x(link) + gap, view.x(end) - gap].map(Math.round);
    made.push({ left, right, load: Math.max(...loads.slice(link, end)) });
  }
  return made;
}
