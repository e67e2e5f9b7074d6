// Shows a pushed message, and fetches its page at once: the network may be gone when it is tapped.
async function keepFreshPage(url) {
  const response = await fetch(url, { cache: "no-store" });
  if (response.ok) await (await caches.open(PAGES)).put(new URL(url).pathname, response);
}

self.addEventListener("push", (event) => {
  const { text, url, tag } = event.data.json();
  const options = { body: text, tag, renotify: true, requireInteraction: true, vibrate: [300, 100, 300, 100, 600], icon: "/static/icon.svg", data: url };
  event.waitUntil(Promise.allSettled([self.registration.showNotification("Highground", options), keepFreshPage(url)]));
});

self.addEventListener("notificationclick", (event) => {
  const url = event.notification.data;
  event.notification.close();
  event.waitUntil(
    self.clients.matchAll({ type: "window" }).then((open) => open.find((page) => page.url.startsWith(url))?.focus() ?? self.clients.openWindow(url)),
  );
});
