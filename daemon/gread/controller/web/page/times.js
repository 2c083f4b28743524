// Response times: the mean of the last few seconds, and the figures of all rows so far.

const LATELY_SECONDS = 3;

export function duration(seconds) {
  const [unit, name] = [[1, "s"], [1e-3, "ms"]].find(([least]) => seconds >= least) ?? [1e-6, "µs"];
  return `${Number((seconds / unit).toPrecision(3)).toLocaleString("en")} ${name}`;
}

export class Times {
  #recent = [];

  /** By the id of the element that shows each. */
  texts({ line_id, seconds, times }) {
    const isRecent = (then) =>
      then.line_id === line_id && then.rows <= times.rows && seconds - then.seconds < LATELY_SECONDS;
    this.#recent = [...this.#recent.filter(isRecent), { line_id, seconds, ...times }];
    const [first] = this.#recent;
    const rows = times.rows - first.rows;
    const all = times.response_seconds;
    const mean = rows ? (times.total_seconds - first.total_seconds) / rows : all?.mean;
    return {
      response: all ? duration(mean) : "–",
      "response-note": rows ? "in the last few seconds" : "over all so far",
      p99: all ? duration(all.p99) : "–",
      slowest: all ? `the slowest took ${duration(all.max)}` : "",
      duration: all ? duration(times.duration_seconds) : "–",
    };
  }
}
