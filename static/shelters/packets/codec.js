// Reads a route message. docs/methods/route-message.md gives the format.
const PREFIX = "HG1";
const SIGNATURE_BYTES = 64;
const UNITS_PER_DEGREE = 40000;
const ORDERS = ["walk", "stay", "climb"];

const bytesOf = (text) => Uint8Array.from(atob(text.replace(/-/g, "+").replace(/_/g, "/")), (letter) => letter.charCodeAt(0));

/** The body of a message that `publicKey`'s owner signed, or null. */
async function signedBody(encoded, publicKey) {
  if (encoded.length % 4 === 1) return null;
  const bytes = bytesOf(encoded);
  const body = bytes.slice(0, -SIGNATURE_BYTES);
  const key = await crypto.subtle.importKey("raw", bytesOf(publicKey), { name: "ECDSA", namedCurve: "P-256" }, false, ["verify"]);
  const signed = Uint8Array.of(...new TextEncoder().encode(PREFIX), ...body);
  return (await crypto.subtle.verify({ name: "ECDSA", hash: "SHA-256" }, key, bytes.slice(-SIGNATURE_BYTES), signed)) ? body : null;
}

function decode(body) {
  let at = 0;
  const take = (count) => body.slice(at, (at += count));
  const whole = (count) => take(count).reduce((number, byte) => number * 256 + byte, 0);
  const text = () => new TextDecoder().decode(take(whole(1)));
  const unsigned = () => {
    const byte = whole(1);
    return byte < 128 ? byte : byte - 128 + 128 * unsigned();
  };
  const signed = () => {
    const number = unsigned();
    return number % 2 ? -(number + 1) / 2 : number / 2;
  };

  const [flags, issuedAtS] = [whole(1), whole(4)];
  const [plan, group, serial, validMinutes] = [unsigned(), unsigned(), unsigned(), unsigned()];
  const waveAtS = flags & 32 ? issuedAtS + signed() : null;
  const [destination, groupName, errorM] = [text(), text(), unsigned()];
  let [x, y] = [whole(3), whole(3)];
  const corners = [[x, y]];
  while (at < body.length) corners.push([(x += signed()), (y += signed())]);
  return {
    order: ORDERS[flags & 3], isDrill: Boolean(flags & 4), isLate: Boolean(flags & 8), endsAtEdge: Boolean(flags & 16),
    plan, group, serial, issuedAtS, expiresAtS: issuedAtS + validMinutes * 60, waveAtS, destination, groupName, errorM,
    places: corners.map(([east, north]) => ({ lon: east / UNITS_PER_DEGREE - 180, lat: north / UNITS_PER_DEGREE - 90 })),
  };
}

/** `{ message, text }` or `{ refusal }`. The message may stand among other words, or be broken across lines. */
export async function unpack(pasted, publicKey) {
  const pattern = new RegExp(`${PREFIX}([\\w-]{90,})`, "g");
  const found = [pasted, pasted.replace(/\s/g, "")].flatMap((text) => [...text.matchAll(pattern)]);
  if (!found.length) return { refusal: "unreadable" };
  if (!crypto.subtle) return { refusal: "insecure" };
  for (const [text, encoded] of found) {
    const body = await signedBody(encoded, publicKey);
    if (body) return { message: decode(body), text };
  }
  return { refusal: "forged" };
}
