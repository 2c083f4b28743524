// Puts the snapshots on the page. Names are only ever set as text.

import { clamp, count, plural, visible } from "./canvas.js";
import { drawHistory } from "./chart.js";
import { Follower } from "./follow.js";
import { LineView } from "./line.js";
import { LinkLoads } from "./links.js";
import { Scene } from "./scene.js";
import { POLL_MS, snapshots } from "./source.js";
import { drawTimeline } from "./timeline.js";
import { Times } from "./times.js";
import { Totals } from "./totals.js";
import { Traffic } from "./traffic.js";

const LISTED_REQUESTS = 7;
const CLOSE_UP_SLOTS = 32;

const $ = (id) => document.getElementById(id);
const main = document.querySelector("main");
const scene = new Scene();
const whole = new LineView($("line"));
const closeUp = new LineView($("close-up"));
const follower = new Follower();
const times = new Times();
const traffic = new Traffic();
let totals, links, last;
let frameAt = null;

function setText(target, text) {
  const shown = visible(text);
  if (target.textContent !== shown) target.textContent = shown;
}

function write(texts) {
  for (const [id, text] of Object.entries(texts)) {
    setText($(id), text);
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

function showHealth({ trouble, policy_trouble, pace_warning, is_full }, backlog) {
  $("policy-trouble").hidden = !policy_trouble;
  $("pace-warning").hidden = !pace_warning;
  write({ "policy-trouble": policy_trouble, "pace-warning": pace_warning });
  const waiting = `${is_full ? "At least " : ""}${plural(backlog, "request")} waiting`;
  if (trouble) showState("trouble", `Not serving: ${trouble}${backlog ? ` · ${waiting}` : ""}`);
  else if (backlog) showState("backlog", waiting);
  else showState("live", "Live");
}

function show(snapshot) {
  const { seconds, arrangement, network, delivered, recent } = snapshot;
  const follows = snapshot.line_id === last?.line_id && seconds >= last.seconds;
  if (!follows) {
    [totals, scene.arcs] = [new Totals(), []];
    follower.forget();
  }
  if (arrangement) showArrangement(arrangement);
  const unseen = recent.filter((outcome) => !follows || outcome.seq > last.totals.requests);
  if (follows) scene.addArcs(unseen, performance.now(), POLL_MS);
  if ($("follow").checked) follower.notice(unseen);
  if (!follows || snapshot.totals.requests !== last.totals.requests) showRequests(snapshot);
  // A request that one snapshot happens to catch on its way is no backlog.
  const backlog = last?.waiting === 0 ? 0 : snapshot.waiting;
  if (JSON.stringify(snapshot.advice) !== JSON.stringify(last?.advice)) showAdvice(snapshot.advice);
  last = snapshot;

  showHealth(snapshot, backlog);
  showAbout(snapshot);
  write(totals.texts(snapshot));
  write(times.texts(snapshot));
  for (const figure of document.querySelectorAll(".traffic")) {
    figure.hidden = !delivered.packets && !snapshot.dropped_packets;
  }
  $("dropped").parentElement.hidden = !snapshot.dropped_packets;
  write(traffic.texts(snapshot));
  drawHistory($("history"), snapshot.marks, scene.nodes.length);
  if (network) showNetwork(network);
  animate();
}

function showNetwork(network) {
  const { timeline, swaps_to_goal, misplaced_nodes, link_drops } = network;
  scene.setPairs(network.arcs);
  links = new LinkLoads(network);
  write({
    "links-note": links.summary() + (link_drops && ` Dropped at full links: ${link_drops}.`),
    goal: count(swaps_to_goal),
    "goal-note": swaps_to_goal ? `${plural(misplaced_nodes, "node")} out of place` : "it is there",
  });
  const [hops, responses, throughput] = ["lately", "responses", "throughput"].map($);
  drawTimeline({ hops, responses, throughput }, timeline, scene.nodes.length);
  fill($("changes"), timeline.changes.map(([, words]) => words));
}

function showAdvice(advice) {
  const { words = "", command = "", note = "" } = advice;
  $("advice").replaceChildren(`${words} `, element("code", visible(command)), ` ${note}`);
  $("advice").hidden = !advice;
}

function fill(list, texts) {
  if (list.children.length !== texts.length) {
    list.replaceChildren(...texts.map(() => element("li")));
  }
  texts.forEach((text, index) => setText(list.children[index], text));
}

function showArrangement({ order, sublists }) {
  scene.arrange({ order, sublists }, performance.now());
  fill($("order"), order);
  const longest = `the longest has ${plural(Math.max(...sublists), "node")}`;
  write({ sublists: count(sublists.length), longest });
}

function showRequests({ recent, totals }) {
  const rows = recent.slice(-LISTED_REQUESTS).map(({ source, destination, hops, swaps }) => {
    const cells = [source, destination, count(hops), count(swaps)].map(visible);
    const row = element("tr", ...cells.map((text) => element("td", text)));
    // On one line, two names that read from right to left would change places.
    row.title = `From ${cells[0]}\nto ${cells[1]}`;
    row.classList.toggle("moving", swaps > 0);
    return row;
  });
  $("recent").replaceChildren(...rows.reverse());
  $("idle").hidden = totals.requests > 0;
}

function showAbout({ policy, steered, faults }) {
  const about = [plural(scene.nodes.length, "node"), `policy ${policy}`];
  if (steered) about.push("steered");
  if (faults) about.push(plural(faults, "fault"));
  write({ about: about.join(" · ") });
  $("sublists").parentElement.hidden = steered; // Only the policy knows of any.
  $("goal").parentElement.hidden = !steered;
}

function drawLine() {
  whole.slots = scene.nodes.length;
  const isCrowded = whole.slots > whole.room;
  $("closer").hidden = !isCrowded;
  if (isCrowded) {
    closeUp.slots = clamp(whole.room, 1, CLOSE_UP_SLOTS);
    $("first").max = whole.slots - closeUp.slots;
    const first = $("first").valueAsNumber;
    $("first").value = follower.firstSlot(scene, first, closeUp.slots, performance.now());
    closeUp.first = $("first").valueAsNumber;
    const ends = [closeUp.first, closeUp.first + closeUp.slots - 1];
    write({ window: `Slots ${ends.map(count).join(" to ")}` });
    closeUp.draw(scene);
    links.draw($("close-links"), closeUp);
  }
  whole.draw(scene, isCrowded && closeUp);
  links.draw($("links"), whole);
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

/** A reader who picks a place stays there. */
function placeCloseUp(first) {
  $("first").value = first;
  $("follow").checked = false;
  follower.forget();
  animate();
}

for (const view of [whole, closeUp]) {
  for (const type of ["pointerdown", "pointermove"]) {
    view.canvas.addEventListener(type, (event) => {
      const slot = view.slotAt(event.offsetX);
      view.canvas.title = `Slot ${count(slot)}: ${scene.nodes[slot].label}`;
      if (view === whole && event.buttons) placeCloseUp(slot - (closeUp.slots >> 1));
      animate();
    });
  }
}
for (const [canvas, view] of [[$("links"), whole], [$("close-links"), closeUp]]) {
  canvas.addEventListener("pointermove", ({ offsetX }) => {
    canvas.title = links.describe(view.linkAt(offsetX));
  });
}
$("first").addEventListener("input", () => placeCloseUp($("first").valueAsNumber));
$("follow").addEventListener("change", () => follower.forget());
addEventListener("resize", animate);

for await (const news of snapshots()) {
  if (news === "locked") showState(news, "Locked");
  else if (news === "lost") showState(news, "No answer from the controller; retrying");
  else show(news);
}
