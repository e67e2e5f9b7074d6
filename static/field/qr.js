// QR codes are drawn here and not on the server, where one costs as much as the rest of the page.
import { correction, generate } from "../vendor/lean-qr/index.mjs";

export function drawQr(image, text) {
  const code = generate(text, { minCorrectionLevel: correction.L });
  image.src = code.toDataURL({ on: [0, 0, 0], off: [255, 255, 255], pad: 4, scale: 6 });
}
