// Keeps the phone pages and their files, for when the network is gone. dss/field/install.py adds SETUP.
const FILES = `files-${SETUP.version}`;
const PAGES = "pages";
const PATIENCE_MS = 4000; // a dying network hangs rather than fails

self.addEventListener("install", (event) => {
  event.waitUntil(caches.open(FILES).then((cache) => cache.addAll(SETUP.files.map((url) => new Request(url, { cache: "no-cache" })))));
  self.skipWaiting();
});

self.addEventListener("activate", (event) => {
  const isOld = (name) => name.startsWith("files-") && name !== FILES;
  event.waitUntil(caches.keys().then((names) => Promise.all([...names.filter(isOld).map((name) => caches.delete(name)), self.clients.claim()])));
});

// Pages are stored by field/main.js, each time it shows a newer one.
async function pageOrKeptCopy(request) {
  const kept = await caches.match(request.url, { cacheName: PAGES, ignoreSearch: true });
  if (!kept) return fetch(request);
  const fresh = fetch(request).then(async (response) => {
    if (response.status === 404) await (await caches.open(PAGES)).delete(request.url, { ignoreSearch: true }); // revoked
    return response.status < 500 ? response : kept;
  });
  return Promise.race([fresh.catch(() => kept), new Promise((resolve) => setTimeout(resolve, PATIENCE_MS, kept))]);
}

self.addEventListener("fetch", (event) => {
  const { request } = event;
  if (request.method !== "GET") return;
  if (request.mode === "navigate") event.respondWith(pageOrKeptCopy(request));
  else if (SETUP.files.includes(new URL(request.url).pathname)) {
    event.respondWith(caches.match(request.url, { cacheName: FILES }).then((kept) => kept ?? fetch(request)));
  }
});
