// Where the phone is: the dot on the map, the next turn, and a position for the operations centre.
import { post } from "./outbox.js";

const SEND_EVERY_MS = 30000;
const OFF_ROUTE_M = 60;
const FIX_LASTS_MS = 120000;

export let fix = null;
let sentAt = 0;

export const freshFix = () => (fix && Date.now() - fix.at < FIX_LASTS_MS ? fix : null);

/** A sketch's projection (dss/field/sketch.py), and its route. */
export class Sketch {
  constructor(svg) {
    [this.west, this.north, this.perLon, this.perLat, this.metresPerUnit] = svg.dataset.frame.split(" ").map(Number);
    this.route = svg.querySelector(".route");
  }

  toDrawing = ({ lon, lat }) => ({ x: (lon - this.west) * this.perLon, y: (this.north - lat) * this.perLat });
  toPlace = ({ x, y }) => ({ lon: this.west + x / this.perLon, lat: this.north - y / this.perLat });
  pointAt = (metres) => this.route.getPointAtLength(metres / this.metresPerUnit);

  /** How far along the route, and how far from it, a point of the drawing lies. */
  locate({ x, y }) {
    const corners = [...this.route.points];
    let [best, walked] = [{ alongM: 0, offM: Infinity }, 0];
    corners.slice(1).forEach((to, index) => {
      const from = corners[index];
      const [dx, dy] = [to.x - from.x, to.y - from.y];
      const length = Math.hypot(dx, dy);
      const share = length && Math.min(1, Math.max(0, ((x - from.x) * dx + (y - from.y) * dy) / length ** 2));
      const offM = Math.hypot(from.x + share * dx - x, from.y + share * dy - y) * this.metresPerUnit;
      if (offM < best.offM) best = { alongM: (walked + share * length) * this.metresPerUnit, offM };
      walked += length;
    });
    return { ...best, isOnRoute: best.offM <= OFF_ROUTE_M };
  }
}

function showNextTurn(banner) {
  const sketch = new Sketch(banner.nextElementSibling);
  const { alongM, isOnRoute } = sketch.locate(sketch.toDrawing(fix));
  const steps = [...banner.closest("section, main").querySelector(".steps").children];
  const step = steps.find(({ dataset }) => dataset.atM > alongM) ?? steps.at(-1);
  const distance = document.createElement("small");
  distance.textContent = banner.dataset.in.replace("{metres}", Math.max(0, Math.round((step.dataset.atM - alongM) / 10) * 10));
  banner.firstElementChild.textContent = isOnRoute ? step.firstElementChild.textContent : "!";
  banner.lastElementChild.replaceChildren(...(isOnRoute ? [step.lastElementChild.lastChild.textContent, distance] : [banner.dataset.offRoute]));
}

export function showWhereabouts() {
  if (!fix) return;
  for (const svg of document.querySelectorAll(".sketch[data-frame]")) {
    const { x, y } = new Sketch(svg).toDrawing(fix);
    svg.querySelector(".me").setAttribute("transform", `translate(${x} ${y})`);
    svg.querySelector(".me").setAttribute("visibility", "visible");
  }
  document.querySelectorAll(".next-turn").forEach(showNextTurn);
}

export function sendPosition() {
  const { positionsUrl, token } = document.getElementById("page").dataset;
  if (!positionsUrl || !freshFix() || Date.now() - sentAt < SEND_EVERY_MS) return;
  sentAt = Date.now();
  post(positionsUrl, token, [["lon", fix.lon], ["lat", fix.lat], ["accuracy_m", fix.accuracyM]]).catch(() => {});
}

let isWatching = false;

/** Asks for the position only once there is a reason to: an open incident, or a route to follow. */
export function watchPosition() {
  if (isWatching || !document.querySelector("#page[data-positions-url], #page[data-locate], .next-turn")) return;
  isWatching = true;
  navigator.geolocation?.watchPosition(
    ({ coords }) => {
      fix = { lon: coords.longitude, lat: coords.latitude, accuracyM: coords.accuracy, at: Date.now() };
      showWhereabouts();
      sendPosition();
    },
    () => {},
    { enableHighAccuracy: true },
  );
}
