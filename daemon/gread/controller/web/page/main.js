// Puts the snapshots on the page. Names are only ever set as text.

import { clamp, count } from "./canvas.js";
import { drawHistory, Samples } from "./chart.js";
import { LineView } from "./line.js";
import { Scene } from "./scene.js";
import { POLL_MS, snapshots } from "./source.js";

const LISTED_REQUESTS = 7;
const CLOSE_UP_SLOTS = 32;

const $ = (id) => document.getElementById(id);
const main = document.querySelector("main");
const scene = new Scene();
const whole = new LineView($("line"));
const closeUp = new LineView($("close-up"));
let samples, last;
let frameAt = null;

const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

function write(texts) {
  for (const [id, text] of Object.entries(texts)) {
    if ($(id).textContent !== text) $(id).textContent = text;
  }
}

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function showState(state, status) {
  document.body.dataset.state = state;
  main.hidden = state === "locked" || !last;
  write({ status });
}

function show(snapshot) {
  const { totals, seconds, trouble, arrangement, recent } = snapshot;
  const follows = snapshot.line_id === last?.line_id && seconds >= last.seconds;
  if (!follows) [samples, scene.arcs] = [new Samples(), []];
  samples.add(seconds, totals);
  if (arrangement) showArrangement(arrangement);
  if (follows) {
    const unseen = recent.filter((outcome) => outcome.seq > last.totals.requests);
    scene.addArcs(unseen, performance.now(), POLL_MS);
  }
  if (!follows || totals.requests !== last.totals.requests) showRequests(snapshot);
  last = snapshot;

  if (trouble) showState("trouble", `Not serving: ${trouble}`);
  else showState("live", "Live");
  showTotals(snapshot);
  drawHistory($("history"), snapshot.marks, scene.nodes.length);
  samples.draw($("lately"), scene.nodes.length);
  animate();
}

function showArrangement({ order, sublists }) {
  scene.arrange({ order, sublists }, performance.now());
  const list = $("order");
  if (list.children.length !== order.length) {
    list.replaceChildren(...order.map(() => element("li")));
  }
  order.forEach((name, slot) => {
    if (list.children[slot].textContent !== name) list.children[slot].textContent = name;
  });
  const longest = `the longest has ${plural(Math.max(...sublists), "node")}`;
  write({ sublists: count(sublists.length), longest });
}

function showRequests({ recent, totals }) {
  const rows = recent.slice(-LISTED_REQUESTS).map(({ source, destination, hops, swaps }) => {
    const cells = [source, destination, count(hops), count(swaps)];
    const row = element("tr", ...cells.map((text) => element("td", text)));
    row.title = `${source} to ${destination}`;
    row.classList.toggle("moving", swaps > 0);
    return row;
  });
  $("recent").replaceChildren(...rows.reverse());
  $("idle").hidden = totals.requests > 0;
}

function showTotals({ totals, cost, policy, faults, resumed }) {
  const lately = samples.lately();
  const measured = lately?.requests ? lately : totals;
  const about = [plural(scene.nodes.length, "node"), `policy ${policy}`];
  if (faults) about.push(plural(faults, "fault"));
  const rate = lately && lately.requests / lately.seconds;
  write({
    about: about.join(" · "),
    mean: measured.requests ? (measured.hops / measured.requests).toFixed(2) : "–",
    "mean-note": measured === lately ? "in the last few seconds" : "over all requests",
    requests: count(totals.requests),
    rate: lately ? `${count(rate < 10 ? rate : Math.round(rate))} a second` : "",
    hops: count(totals.hops),
    swaps: count(totals.swaps),
    cost: count(cost),
    "static-cost": `${count(totals.static_hops)} on a static line`,
    "history-axis": `requests since the ${resumed ? "controller restarted" : "line began"}`,
  });
}

function drawLine() {
  whole.slots = scene.nodes.length;
  const isCrowded = whole.slots > whole.room;
  $("closer").hidden = !isCrowded;
  if (isCrowded) {
    closeUp.slots = clamp(whole.room, 1, CLOSE_UP_SLOTS);
    $("first").max = whole.slots - closeUp.slots;
    closeUp.first = $("first").valueAsNumber;
    const ends = [closeUp.first, closeUp.first + closeUp.slots - 1];
    write({ window: `Slots ${ends.map(count).join(" to ")}` });
    closeUp.draw(scene);
  }
  whole.draw(scene, isCrowded && closeUp);
}

/** Draw frames until everything has come to rest. */
function animate() {
  if (frameAt !== null || main.hidden) return;
  frameAt = performance.now();
  requestAnimationFrame(() => {
    const now = performance.now();
    const isMoving = scene.advance(now, now - frameAt);
    frameAt = null;
    if (isMoving) animate();
    drawLine();
  });
}

for (const view of [whole, closeUp]) {
  for (const type of ["pointerdown", "pointermove"]) {
    view.canvas.addEventListener(type, (event) => {
      const slot = view.slotAt(event.offsetX);
      view.canvas.title = `Slot ${count(slot)}: ${scene.nodes[slot].name}`;
      if (view === whole && event.buttons) $("first").value = slot - (closeUp.slots >> 1);
      animate();
    });
  }
}
$("first").addEventListener("input", animate);
addEventListener("resize", animate);

for await (const news of snapshots()) {
  if (news === "locked") showState(news, "Locked");
  else if (news === "lost") showState(news, "No answer from the controller; retrying");
  else show(news);
}
