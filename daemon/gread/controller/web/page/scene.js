// Where each node and arc is at this instant. Nothing here draws.

import { visible } from "./canvas.js";

// After Okabe and Ito's colours, but dark enough to carry a white name.
const COLOURS = ["#0072b2", "#009e73", "#c98500", "#c2649a", "#6f52c9", "#2b9fd0", "#8c6248"];
const GLIDE_MS = 130;
// A request is first seen at the distance that it paid, and only then do its nodes move.
const HOLD_MS = 220;
const ARC_MS = 1700;
const MOST_ARCS = 24;
// More in one snapshot would hide the lasting arcs, so only those that moved nodes are drawn.
const FEW_REQUESTS = 4;
const stillness = matchMedia("(prefers-reduced-motion: reduce)");

export class Scene {
  /** By slot. `at` is where a node is drawn, in slots; `joined` says it has learned the next. */
  nodes = [];
  arcs = [];
  /** The lasting arcs. They hold on to their nodes, and `weight` is 1 for the heaviest. */
  pairs = [];
  #named = new Map();
  #coloursUsed = 0;
  #heldUntil = 0;

  arrange({ order, sublists }, now) {
    if (!this.#isGliding(0.2)) this.#heldUntil = now + HOLD_MS;
    this.nodes = order.map((name, slot) => {
      const node = this.#named.get(name) ?? { name, label: visible(name), at: slot, colour: null };
      return Object.assign(node, { slot, at: Math.min(node.at, order.length - 1) });
    });
    this.#named = new Map(this.nodes.map((node) => [node.name, node]));
    this.#colour(sublists);
  }

  slotOf(name) {
    return this.#named.get(name).slot;
  }

  /** `arcs` are two slots and a share of the traffic, the heaviest first. */
  setPairs(arcs) {
    this.pairs = arcs.map(([left, right, share]) => {
      return { ends: [this.nodes[left], this.nodes[right]], weight: share / arcs[0][2] };
    });
  }

  /** Show requests between the slots where they were served, spread over `spreadMs`. */
  addArcs(outcomes, now, spreadMs) {
    const isBusy = outcomes.length > FEW_REQUESTS;
    outcomes.forEach(({ slots: [from, to], swaps }, index) => {
      if (isBusy && !swaps) return;
      const born = now + (spreadMs * index) / outcomes.length;
      if (from !== to) this.arcs.push({ from, to, moved: swaps > 0, born, age: 0 });
    });
    this.arcs = this.arcs.slice(-MOST_ARCS);
  }

  /** Let time pass. Returns whether anything is still in motion. */
  advance(now, elapsedMs) {
    const left = stillness.matches ? 0 : Math.exp(-elapsedMs / GLIDE_MS);
    for (const node of now < this.#heldUntil ? [] : this.nodes) {
      const way = (node.at - node.slot) * left;
      node.at = node.slot + (Math.abs(way) < 0.01 ? 0 : way);
    }
    for (const arc of this.arcs) arc.age = (now - arc.born) / ARC_MS;
    this.arcs = this.arcs.filter((arc) => arc.age < 1);
    return this.arcs.length > 0 || this.#isGliding(0);
  }

  #isGliding(slots) {
    return this.nodes.some((node) => Math.abs(node.at - node.slot) > slots);
  }

  /** A sublist keeps the colour that most of it had, unless a longer one beside it has that. */
  #colour(sizes) {
    let start = 0;
    const sublists = sizes.map((size, index) => {
      return { index, nodes: this.nodes.slice(start, (start += size)), colour: null };
    });
    for (const sublist of sublists.toSorted((a, b) => b.nodes.length - a.nodes.length)) {
      if (sublist.nodes.length > 1) {
        const taken = [null, ...[-1, 1].map((side) => sublists[sublist.index + side]?.colour)];
        sublist.colour = commonest(sublist.nodes.map((node) => node.colour));
        while (taken.includes(sublist.colour)) {
          sublist.colour = COLOURS[this.#coloursUsed++ % COLOURS.length];
        }
      }
      for (const node of sublist.nodes) {
        node.colour = sublist.colour;
        node.joined = node !== sublist.nodes.at(-1);
      }
    }
  }
}

function commonest(colours) {
  const votes = new Map();
  for (const colour of colours) if (colour) votes.set(colour, (votes.get(colour) ?? 0) + 1);
  return [...votes].sort((a, b) => b[1] - a[1])[0]?.[0] ?? null;
}
