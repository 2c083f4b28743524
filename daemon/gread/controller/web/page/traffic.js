// Packets: how many arrived, how fast lately, and how many were dropped.

import { count } from "./canvas.js";

const RATE_SECONDS = 3;

export class Traffic {
  #recent = [];

  /** By the id of the element that shows each. */
  texts({ seconds, delivered: { packets, packet_bytes }, dropped_packets }) {
    const isRecent = (then) => then.packets <= packets && seconds - then.seconds < RATE_SECONDS;
    this.#recent = [...this.#recent.filter(isRecent), { seconds, packets, packet_bytes }];
    const [first] = this.#recent;
    const span = seconds - first.seconds;
    const megabits = (8 * (packet_bytes - first.packet_bytes)) / 1e6;
    const drops = Object.entries(dropped_packets ?? {}).filter(([, number]) => number);
    return {
      packets: count(packets),
      "packet-rate": span > 0 ? `${count(Math.round((packets - first.packets) / span))} a second` : "",
      bytes: count(packet_bytes),
      "bit-rate": span > 0 ? `${(megabits / span).toFixed(2)} Mbit/s` : "",
      dropped: count(drops.reduce((sum, [, number]) => sum + number, 0)),
      "drop-causes": drops.map(([cause]) => cause.replace("_", " ")).join(", "),
    };
  }
}
