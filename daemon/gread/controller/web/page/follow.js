// Keeps the close-up where the requests are.

// Under a fast stream it would otherwise jump with every snapshot.
const DWELL_MS = 1500;

export class Follower {
  #request = null;
  #movedAt = -Infinity;

  /** Of the requests not yet shown, the latest that moved nodes matters most, or else the latest. */
  notice(outcomes) {
    const candidates = this.#request ? [this.#request, ...outcomes] : outcomes;
    this.#request = candidates.findLast(({ swaps }) => swaps > 0) ?? candidates.at(-1) ?? null;
  }

  forget() {
    this.#request = null;
  }

  /** The first slot for a view of `slots` that now begins at `first`. It may be off the line. */
  firstSlot(scene, first, slots, now) {
    if (!this.#request || now - this.#movedAt < DWELL_MS) return first;
    const [from, to] = [this.#request.source, this.#request.destination].map((n) => scene.slotOf(n));
    this.forget();
    const wanted = Math.abs(from - to) < slots ? [from, to] : [to, to];
    if (wanted.every((slot) => slot >= first && slot < first + slots)) return first;
    this.#movedAt = now;
    return Math.floor((wanted[0] + wanted[1] + 1 - slots) / 2);
  }
}
