// A chart of a solid curve and perhaps a dashed one, and the chart of hops since the line began.

import { blank, brief, count, font, stroke, themed } from "./canvas.js";

const [LEFT, RIGHT, TOP, BOTTOM] = [50, 14, 22, 24];
const BADGE_PIXELS = 8;

/** `marks` are running totals: [deliveries, hops, static hops]. */
export function drawHistory(canvas, marks, nodes) {
  const first = marks[0]?.[0] ?? 1;
  const last = Math.max(100, 2 * first, marks.at(-1)?.[0] ?? 0);
  const x = (rows) => Math.log(rows / first) / Math.log(last / first);
  const points = marks.map((mark, index) => {
    const [rows, hops, still] = mark.map((sum, part) => sum - (marks[index - 1]?.[part] ?? 0));
    return { x: x(mark[0]), solid: hops / rows, dashed: still / rows };
  });
  const ticks = [];
  for (let rows = 10; rows <= last; rows *= 10) {
    if (rows >= first) ticks.push([x(rows), brief(rows)]);
  }
  drawChart(canvas, { runs: [points], ticks, scale: hopsScale(nodes) });
}

/** Logarithmic up to the length of the line, so that it never jumps and 1 stands clear. */
export function hopsScale(nodes) {
  const [most, levels] = [Math.max(2, nodes), []];
  for (let hops = 1; hops <= most; hops *= most > 64 ? 10 : 2) levels.push([hops, count(hops)]);
  return logScale(0.8, most, levels);
}

export function logScale(least, most, levels) {
  const share = (value) => Math.log(Math.max(value, least) / least) / Math.log(most / least);
  return { share, levels };
}

/** Each of `runs` is an unbroken row of points. Every x is a share of the width. */
export function drawChart(canvas, { runs, ticks, scale, changes = [] }) {
  const { pen, width, height } = blank(canvas);
  const x = (share) => LEFT + share * (width - LEFT - RIGHT);
  const y = (value) => height - BOTTOM - scale.share(value) * (height - TOP - BOTTOM);

  pen.font = font(11);
  pen.fillStyle = themed("muted");
  pen.textAlign = "right";
  for (const [value, label] of scale.levels) {
    stroke(pen, themed("rule"), 1, [[x(0), y(value)], [x(1), y(value)]]);
    pen.fillText(label, LEFT - 7, y(value) + 4);
  }
  pen.textAlign = "center";
  for (const [share, label] of ticks) pen.fillText(label, x(share), height - 3);
  changes.forEach(([share, words], index) => {
    const end = changes[index + 1] ? x(changes[index + 1][0]) - BADGE_PIXELS : width;
    drawChange(pen, index + 1, words, x(share), end, height - BOTTOM);
  });

  pen.lineJoin = "round";
  pen.fillStyle = themed("request");
  for (const points of runs.filter((run) => run.length)) {
    pen.setLineDash([5, 4]);
    const dashed = points.filter((point) => "dashed" in point);
    stroke(pen, themed("muted"), 1.5, dashed.map((point) => [x(point.x), y(point.dashed)]));
    pen.setLineDash([]);
    const curve = points.map((point) => [x(point.x), y(point.solid)]);
    stroke(pen, themed("request"), 2, curve);
    if (points === runs.at(-1) || points.length === 1) dot(pen, ...curve.at(-1), 2.5);
  }
}

/** Its words go up to `end`. The list below the charts has them in full, under the same number. */
function drawChange(pen, number, words, at, end, foot) {
  stroke(pen, themed("ink"), 1, [[at, BADGE_PIXELS], [at, foot]]);
  pen.fillStyle = themed("ink");
  dot(pen, at, BADGE_PIXELS, BADGE_PIXELS);
  pen.font = font(11);
  pen.textAlign = "left";
  const start = at + BADGE_PIXELS + 3;
  if (pen.measureText(words).width < end - start) pen.fillText(words, start, BADGE_PIXELS + 4);
  pen.font = font(10);
  pen.textAlign = "center";
  pen.fillStyle = themed("card");
  pen.fillText(String(number), at, BADGE_PIXELS + 3.5);
}

function dot(pen, x, y, radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
}
