// Hands the group's read-only link to the phone's share sheet, or else copies it.
import { drawQr } from "../field/qr.js";

document.addEventListener("click", ({ target }) => {
  if (!target.closest("[data-open=share]")) return;
  drawQr(document.querySelector("#share .qr"), document.querySelector("[data-share-url]").dataset.shareUrl);
});

document.addEventListener("click", async ({ target }) => {
  const button = target.closest("[data-share-url]");
  if (!button) return;
  const { shareText: text, shareUrl: url, copied } = button.dataset;
  if (navigator.share) return navigator.share({ text, url }).catch(() => {});
  const isCopied = await navigator.clipboard?.writeText(`${text} ${url}`).then(() => true, () => false);
  button.lastElementChild.textContent = isCopied ? copied : url;
});
