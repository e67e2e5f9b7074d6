// Keeps the open page current without disturbing whoever is using it.
import { Idiomorph } from "../vendor/idiomorph/idiomorph.esm.js";

const PULSE_EVERY_MS = 1000;
const REDRAW_EVERY_S = 30; // ages and estimates drift without any event
const TIMEOUT_MS = 20000;

const isInUse = (node) =>
  node.id === "messages" ||
  node.dataset?.module !== undefined ||
  (node.tagName === "FORM" && ("edited" in node.dataset || node.matches(":has(:is(input, select, textarea):focus)")));

function morph(current, fresh) {
  Idiomorph.morph(current, fresh, {
    callbacks: {
      beforeNodeMorphed: (node) => !isInUse(node),
      beforeAttributeUpdated: (name) => name !== "open",
    },
  });
  htmx.process(current);
}

async function get(url) {
  const response = await fetch(url, { signal: AbortSignal.timeout(TIMEOUT_MS) });
  if (response.redirected) location.assign(response.url.includes("/sign-in/") ? location.href : response.url);
  if (response.status >= 500) throw new Error(response.statusText);
  return response.text();
}

// A panel with data-poll="5" is also drawn every five seconds, for changes that write no event.
export function keepCurrent(redrawn) {
  let drawnAt = Date.now();
  document.addEventListener("input", ({ target }) => target.form?.setAttribute("data-edited", ""));

  async function check() {
    const current = document.getElementById("workspace");
    const pulse = await get(current.dataset.pulseUrl);
    const everyS = document.querySelector("[data-poll]")?.dataset.poll ?? REDRAW_EVERY_S;
    const isDue = pulse !== current.dataset.pulse || Date.now() - drawnAt > everyS * 1000;
    // A page that answered a POST holds errors or a secret that a GET would wipe.
    if (!isDue || "posted" in current.dataset) return;
    const page = new DOMParser().parseFromString(await get(location.href), "text/html");
    const fresh = page.getElementById("workspace");
    drawnAt = Date.now();
    if (!fresh || !current.isConnected || document.querySelector(".htmx-request")) return;
    document.title = page.title;
    morph(current, fresh);
    redrawn();
  }

  async function loop() {
    const offline = document.getElementById("offline");
    try {
      if (!document.hidden) await check();
      offline.hidden = true;
    } catch {
      offline.hidden = false;
    }
    setTimeout(loop, PULSE_EVERY_MS);
  }
  setTimeout(loop, PULSE_EVERY_MS);
}
