// Hops, response time and throughput in the last few minutes, with a mark at each change.

import { brief, roundStep, visible } from "./canvas.js";
import { drawChart, hopsScale, logScale } from "./chart.js";
import { duration } from "./times.js";

const MOST_POINTS = 100;
const LONGEST_BRIDGED_SECONDS = 5; // A curve breaks where nothing arrived for longer.

export function drawTimeline(canvases, timeline, nodes) {
  const span = [60, 120].find((seconds) => timeline.stop - timeline.start <= seconds) ?? 300;
  const x = (at) => Math.min(1, 1 - (timeline.stop - at) / span);
  const ago = (seconds) => (span > 60 ? `−${seconds / 60} min` : `−${seconds} s`);
  const ticks = [[0, ago(span)], [0.5, ago(span / 2)], [1, "now"]];
  const changes = timeline.changes.map(([at, words]) => [x(at), visible(words)]);
  const all = periods(timeline, Math.ceil(span / MOST_POINTS));
  const busy = all.filter(({ rows }) => rows);
  const draw = (canvas, runs, scale, values) => {
    const point = (period) => ({ x: x(period.end), ...values(period) });
    drawChart(canvas, { runs: runs.map((run) => run.map(point)), ticks, scale, changes });
  };

  draw(canvases.hops, unbroken(busy), hopsScale(nodes), ({ rows, hops, still }) => {
    return { solid: hops / rows, dashed: still / rows };
  });
  draw(canvases.responses, unbroken(busy), timeScale(busy), ({ rows, response, slowest }) => {
    return { solid: response / rows, dashed: slowest };
  });
  const rate = ({ rows, seconds }) => rows / seconds;
  const scale = rateScale(Math.max(...all.map(rate), 2));
  draw(canvases.throughput, [all], scale, (period) => ({ solid: rate(period) }));
}

/** The sums for each `length` seconds, idle ones too. They keep their bounds as time passes. */
function periods({ start, stop, seconds }, length) {
  const first = Math.floor(start / length);
  const made = [];
  for (let at = first * length; at < stop; at += length) {
    const end = Math.min(stop, at + length);
    const sums = { rows: 0, hops: 0, still: 0, response: 0, slowest: 0 };
    made.push({ end, seconds: end - Math.max(start, at), ...sums });
  }
  for (const [at, rows, hops, still, response, slowest] of seconds) {
    const period = made[Math.floor(at / length) - first];
    for (const [sum, more] of Object.entries({ rows, hops, still, response })) period[sum] += more;
    period.slowest = Math.max(period.slowest, slowest);
  }
  return made.filter(({ seconds }) => seconds > 0);
}

function unbroken(busy) {
  const runs = [];
  busy.forEach((period, index) => {
    if (!index || period.end - busy[index - 1].end > LONGEST_BRIDGED_SECONDS) runs.push([]);
    runs.at(-1).push(period);
  });
  return runs;
}

/** Whole powers of ten, since a queue can make a response a thousand times slower. */
function timeScale(busy) {
  const times = busy.flatMap(({ rows, response, slowest }) => [response / rows, slowest]);
  const powers = (times.length ? times : [0.005]).map((time) => Math.log10(Math.max(time, 1e-6)));
  const least = Math.floor(Math.min(...powers));
  const most = Math.max(least + 1, Math.ceil(Math.max(...powers)));
  const levels = [];
  for (let power = least; power <= most; power++) {
    const seconds = Number(`1e${power}`);
    levels.push([seconds, duration(seconds)]);
  }
  return logScale(10 ** least, 10 ** most, levels);
}

function rateScale(highest) {
  const step = roundStep(highest, 2);
  const most = step * Math.ceil(highest / step);
  const levels = [];
  for (let rate = 0; rate <= most; rate += step) levels.push([rate, brief(rate)]);
  return { share: (rate) => rate / most, levels };
}
