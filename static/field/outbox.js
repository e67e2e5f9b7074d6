// Writes wait here until the server has answered. Each has an Idempotency-Key, so it takes effect once
// however often it is sent.
const TIMEOUT_MS = 30000;
const RETRY_LATER = [408, 429];

// Where the browser allows no storage, writes wait in memory for as long as the page is open.
const inMemory = new Map();
const database = new Promise((resolve) => {
  const opening = indexedDB.open("highground", 1);
  opening.onupgradeneeded = () => opening.result.createObjectStore("outbox", { keyPath: "key" });
  opening.onsuccess = () => resolve(opening.result);
  opening.onerror = () => resolve(null);
}).catch(() => null);

async function stored(method, argument) {
  const transaction = (await database).transaction("outbox", "readwrite");
  const request = transaction.objectStore("outbox")[method](argument);
  return new Promise((resolve, reject) => {
    transaction.oncomplete = () => resolve(request.result);
    transaction.onabort = () => reject(transaction.error);
  });
}

export async function waiting() {
  const writes = [...(await stored("getAll").catch(() => [])), ...inMemory.values()];
  return writes.sort((a, b) => a.queuedAt - b.queuedAt);
}

export async function enqueue(url, token, fields) {
  const key = [...crypto.getRandomValues(new Uint32Array(4))].map((part) => part.toString(36)).join("-");
  const write = { key, url, token, fields, queuedAt: Date.now() };
  await stored("put", write).catch(() => inMemory.set(key, write));
}

export function post(url, token, fields, headers = {}) {
  const body = fields.length ? new FormData() : undefined;
  for (const [name, value] of fields) body.append(name, value);
  return fetch(url, {
    method: "POST",
    body,
    credentials: "omit",
    headers: { Authorization: `Bearer ${token}`, "Accept-Language": document.documentElement.lang, ...headers },
    signal: AbortSignal.timeout?.(TIMEOUT_MS),
  });
}

async function sendInOrder(answered) {
  for (const { key, url, token, fields } of await waiting()) {
    const response = await post(url, token, fields, { "Idempotency-Key": key }).catch(() => null);
    if (!response || response.status >= 500 || RETRY_LATER.includes(response.status)) return;
    const refusal = response.ok ? null : await response.json().then((body) => body.error.message).catch(() => undefined);
    if (refusal === undefined) return; // not our server's answer: a captive portal, say
    if (!inMemory.delete(key)) await stored("delete", key);
    answered(refusal);
  }
}

let sending = Promise.resolve();

/** Calls `answered` for each write that the server took (null) or refused (its reason). */
export const flush = (answered) => (sending = sending.then(() => sendInOrder(answered)).catch(() => {}));
