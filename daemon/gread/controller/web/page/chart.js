// Hops per request, beside what the starting order would have paid.

import { blank, count, font, stroke, themed } from "./canvas.js";

const [LEFT, RIGHT, TOP, BOTTOM] = [38, 14, 8, 20];
const MINUTE_SECONDS = 60;
const AVERAGED_SAMPLES = 4;
const brief = new Intl.NumberFormat("en", { notation: "compact" }).format;

/** `marks` are running totals: [requests, hops, static hops]. */
export function drawHistory(canvas, marks, nodes) {
  const [first, last] = [marks[0]?.[0] ?? 1, Math.max(100, marks.at(-1)?.[0] ?? 0)];
  const x = (requests) => Math.log(requests / first) / Math.log(last / first);
  const points = marks.map((mark, index) => {
    const [requests, hops, still] = mark.map((sum, part) => sum - (marks[index - 1]?.[part] ?? 0));
    return { x: x(mark[0]), hops: hops / requests, still: still / requests };
  });
  const ticks = [];
  for (let requests = 10; requests <= last; requests *= 10) {
    ticks.push([x(requests), brief(requests)]);
  }
  draw(canvas, points, ticks, nodes);
}

/** The totals once a second, which give the rate and the last minute. */
export class Samples {
  #samples = [];

  add(seconds, totals) {
    if (seconds - (this.#samples.at(-1)?.seconds ?? -Infinity) < 1) return;
    this.#samples = this.#samples.filter((sample) => seconds - sample.seconds <= MINUTE_SECONDS);
    this.#samples.push({ seconds, ...totals });
  }

  /** What was added in the last few seconds, or null until there are two samples. */
  lately() {
    const recent = this.#samples.slice(-AVERAGED_SAMPLES);
    return recent.length > 1 ? between(recent[0], recent.at(-1)) : null;
  }

  draw(canvas, nodes) {
    const now = this.#samples.at(-1).seconds;
    const points = this.#samples.slice(1).flatMap((sample, index) => {
      const earlier = this.#samples[Math.max(0, index + 2 - AVERAGED_SAMPLES)];
      const { requests, hops, static_hops } = between(earlier, sample);
      const x = 1 - (now - sample.seconds) / MINUTE_SECONDS;
      return requests ? [{ x, hops: hops / requests, still: static_hops / requests }] : [];
    });
    draw(canvas, points, [[0, "−60 s"], [0.5, "−30 s"], [1, "now"]], nodes);
  }
}

function between(earlier, later) {
  return Object.fromEntries(Object.keys(later).map((key) => [key, later[key] - earlier[key]]));
}

/** The scale is logarithmic up to the length of the line, so it never jumps and 1 stands clear. */
function draw(canvas, points, ticks, nodes) {
  const { pen, width, height } = blank(canvas);
  const [least, most] = [0.8, Math.max(2, nodes)];
  const x = (share) => LEFT + share * (width - LEFT - RIGHT);
  const y = (hops) => {
    const share = Math.log(Math.max(hops, least) / least) / Math.log(most / least);
    return height - BOTTOM - share * (height - TOP - BOTTOM);
  };

  pen.font = font(11);
  pen.fillStyle = themed("muted");
  pen.textAlign = "right";
  for (let hops = 1; hops <= most; hops *= most > 64 ? 10 : 2) {
    stroke(pen, themed("rule"), 1, [[x(0), y(hops)], [x(1), y(hops)]]);
    pen.fillText(count(hops), LEFT - 7, y(hops) + 4);
  }
  pen.textAlign = "center";
  for (const [share, label] of ticks) pen.fillText(label, x(share), height - 4);
  if (!points.length) return;

  pen.lineJoin = "round";
  pen.setLineDash([5, 4]);
  stroke(pen, themed("muted"), 1.5, points.map((point) => [x(point.x), y(point.still)]));
  pen.setLineDash([]);
  const curve = points.map((point) => [x(point.x), y(point.hops)]);
  stroke(pen, themed("request"), 2, curve);
  pen.fillStyle = themed("request");
  pen.beginPath();
  pen.arc(...curve.at(-1), 3, 0, 2 * Math.PI);
  pen.fill();
}
