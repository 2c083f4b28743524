// Asks the controller for the line, again and again, with the token if it wants one.

export const POLL_MS = 200;
const RETRY_MS = 1000;
const PATIENCE_MS = 5000;

const gate = document.getElementById("gate");
const field = document.getElementById("token");
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

let token = "";
let onToken = () => {};

function keep(text) {
  token = text.trim();
  attempt(() => sessionStorage.setItem("token", token));
  onToken();
}

/** Storage may be switched off, and a token may hold a % that escapes nothing. */
function attempt(action) {
  try {
    return action();
  } catch {
    return null;
  }
}

/** Browsers send no fragment to a server. It leaves the address bar, which others may see. */
function takeTokenFromAddress() {
  const given = location.hash.match(/^#token=(.*)/)?.[1];
  if (given === undefined) return;
  history.replaceState(null, "", location.pathname);
  keep(attempt(() => decodeURIComponent(given)) ?? given);
}

async function askForToken() {
  document.getElementById("refusal").hidden = !token;
  gate.hidden = false;
  field.focus();
  await new Promise((resolve) => (onToken = resolve));
  field.value = "";
}

async function ask(known) {
  // No token has other characters, and `fetch` would refuse to send them.
  const headers = /^[ -~]{1,1024}$/.test(token) ? { Authorization: `Bearer ${token}` } : {};
  const signal = AbortSignal.timeout(PATIENCE_MS);
  const response = await fetch(`page/data?${new URLSearchParams(known)}`, { headers, signal });
  return { status: response.status, snapshot: response.ok ? await response.json() : null };
}

/** Yields each snapshot, or "lost" or "locked". It rests while the tab is hidden. */
export async function* snapshots() {
  token = attempt(() => sessionStorage.getItem("token")) ?? "";
  takeTokenFromAddress();
  addEventListener("hashchange", takeTokenFromAddress);
  gate.addEventListener("submit", (event) => {
    event.preventDefault();
    keep(field.value);
  });

  for (let known = {}; ; await new Promise(requestAnimationFrame)) {
    const { status, snapshot } = await ask(known).catch(() => ({}));
    gate.hidden ||= status !== 401;
    if (snapshot) {
      known = { version: snapshot.version, network: snapshot.network_version };
      yield snapshot;
      await pause(POLL_MS);
    } else if (status === 401) {
      yield "locked";
      await askForToken();
    } else {
      yield "lost";
      await pause(RETRY_MS);
    }
  }
}
