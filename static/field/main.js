// Keeps a phone page current: asks for its version every few seconds and loads it again when that changes.
import { secondsUntil, setServerTime } from "../clock.js";

const POLL_MS = 5000;
const page = () => document.getElementById("page");

function tick() {
  for (const element of document.querySelectorAll("[data-minutes-until]")) {
    element.textContent = Math.max(0, Math.floor(secondsUntil(element.dataset.minutesUntil) / 60));
  }
}

async function poll() {
  try {
    const response = await fetch(`/go/${page().dataset.token}/pulse/`);
    const [version] = (await response.text()).split(" ");
    if (response.status === 404) location.reload();
    if (response.ok && version !== page().dataset.version) {
      const fresh = new DOMParser().parseFromString(await (await fetch(location.href)).text(), "text/html");
      page().replaceWith(fresh.getElementById("page") ?? page());
    }
  } finally {
    setTimeout(poll, POLL_MS);
  }
}

setServerTime(page().dataset.now);
tick();
setInterval(tick, 1000);
if (page().dataset.token) setTimeout(poll, POLL_MS);
