// The totals of what was delivered. Where packets flow they are the packets', not their sample's.

import { count, plural } from "./canvas.js";

const AVERAGED_SAMPLES = 4;

export class Totals {
  #samples = []; // One a second.

  /** By the id of the element that shows each. */
  texts({ seconds, delivered, steered, resumed }) {
    const { packets, sampled_requests: sampled } = delivered;
    const requests = delivered.count - packets;
    const lately = this.#lately({ seconds, requests, ...delivered });
    const measured = lately?.count ? lately : delivered;
    const rate = lately && lately.requests / lately.seconds;
    const [one, many] = nouns(packets, requests);
    const since = `since the ${resumed ? "controller restarted" : "line began"}`;
    const rateNote = lately ? `${count(rate < 10 ? rate : Math.round(rate))} a second` : "";
    const recent = steered ? "Latest that the policy saw" : "Latest requests and sampled packets";
    return {
      "mean-title": `Hops per ${one}`,
      mean: measured.count ? (measured.hops / measured.count).toFixed(2) : "–",
      "mean-note": measured === lately ? "in the last few seconds" : `over all ${many}`,
      requests: count(requests),
      rate: sampled ? `and ${plural(sampled, "sampled packet")}` : rateNote,
      hops: count(delivered.hops),
      "hops-note": hopsNote(packets && many, resumed),
      swaps: count(delivered.swaps),
      cost: count(delivered.cost),
      "static-cost": `${count(delivered.static_hops)} on a static line`,
      "lately-title": `Hops per ${one}`,
      "throughput-title": `Throughput, in ${many} a second`,
      "history-title": `Hops per ${one}, from the start`,
      "history-axis": `${many} ${since}`,
      "recent-title": packets ? recent : "Latest requests",
    };
  }

  /** What was added in the last few seconds, or null until there are two samples. */
  #lately(sums) {
    const latest = this.#samples.at(-1);
    // On a resumed line, the first packet makes the totals count from the restart.
    if (sums.requests < latest?.requests) this.#samples = [sums];
    else if (!latest || sums.seconds - latest.seconds >= 1) this.#samples.push(sums);
    this.#samples = this.#samples.slice(-AVERAGED_SAMPLES);
    const [first, last] = [this.#samples[0], this.#samples.at(-1)];
    if (first === last) return null;
    return Object.fromEntries(Object.keys(last).map((key) => [key, last[key] - first[key]]));
  }
}

function nouns(packets, requests) {
  if (packets && requests) return ["delivery", "deliveries"];
  return packets ? ["packet", "packets"] : ["request", "requests"];
}

function hopsNote(ofWhat, resumed) {
  if (ofWhat) return resumed ? `of the ${ofWhat} since the restart` : `of all ${ofWhat}`;
  return resumed ? "with any sample before the restart" : "";
}
