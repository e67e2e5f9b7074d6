// Tells the operations centre that a message was opened and acknowledged, and turns Web Push on.
import { enqueue, post } from "../field/outbox.js";

const token = () => document.getElementById("page").dataset.token;
const [opened, acknowledged] = [new Set(), new Set()];
const idsOf = (button) => button.dataset.unanswered.trim().split(" ");

function showMessages() {
  const button = document.querySelector("[data-unanswered]");
  if (!button) return;
  button.hidden = idsOf(button).every((id) => acknowledged.has(id));
  if (document.hidden) return; // in a pocket is not opened
  for (const id of idsOf(button).filter((id) => !opened.has(id))) {
    opened.add(id);
    post(`${button.dataset.messagesUrl}${id}/opened/`, token(), []).catch(() => opened.delete(id));
  }
}

async function acknowledge(button) {
  button.hidden = true;
  for (const id of idsOf(button)) {
    acknowledged.add(id);
    await enqueue(`${button.dataset.messagesUrl}${id}/acknowledge/`, token(), []);
  }
  dispatchEvent(new Event("online")); // makes the page empty its outbox now
}

let pushState = "";

function showPush(state = pushState) {
  pushState = state;
  for (const element of document.querySelectorAll(".push [data-when]")) {
    element.hidden = !element.dataset.when.split(" ").includes(state);
  }
}

async function subscribe() {
  const applicationServerKey = document.querySelector(".push").dataset.pushKey;
  const { pushManager } = await navigator.serviceWorker.ready;
  const options = { userVisibleOnly: true, applicationServerKey };
  const subscription = await pushManager.subscribe(options).catch(async (error) => {
    if (error.name !== "InvalidStateError") throw error;
    await (await pushManager.getSubscription())?.unsubscribe(); // made under a former key
    return pushManager.subscribe(options);
  });
  const { endpoint, keys } = subscription.toJSON();
  const response = await post("/api/v1/push-subscriptions/", token(), Object.entries({ endpoint, ...keys }));
  return response.ok ? "on" : "failed";
}

async function turnPushOn() {
  const permission = await Notification.requestPermission();
  showPush(permission === "granted" ? await subscribe().catch(() => "failed") : permission === "denied" ? "impossible" : "off");
}

document.addEventListener("click", ({ target }) => {
  if (target.closest("[data-unanswered]")) acknowledge(target.closest("[data-unanswered]"));
  if (target.closest(".push button")) turnPushOn();
});
document.addEventListener("page:shown", () => (showMessages(), showPush()));
document.addEventListener("visibilitychange", showMessages);
addEventListener("online", showMessages);
showMessages();

// Browsers change a subscription without notice, so each visit sends it again.
if (!self.PushManager || !self.Notification || Notification.permission === "denied") showPush("impossible");
else if (Notification.permission !== "granted") showPush("off");
else if (document.querySelector(".push") && navigator.onLine) turnPushOn();
