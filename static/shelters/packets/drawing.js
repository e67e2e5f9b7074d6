// Draws a message's route over the town's streets, in the same units as every other phone page's map.
const SIDE = 1000;
const HEIGHT = 800;
const SMALLEST_SPAN_M = 300;
const MARGIN = 1.35;
const METRES_PER_DEGREE = 111320;

/** Returns the route's length in metres. */
export function draw(svg, places) {
  const [west, north, perLon, perLat] = svg.dataset.town.split(" ").map(Number);
  const townMetres = METRES_PER_DEGREE / perLat;
  const [xs, ys] = [places.map(({ lon }) => (lon - west) * perLon), places.map(({ lat }) => (north - lat) * perLat)];
  const span = (values) => Math.max(...values) - Math.min(...values);
  const middle = (values) => (Math.max(...values) + Math.min(...values)) / 2;
  const zoom = SIDE / MARGIN / Math.max(span(xs), (span(ys) * SIDE) / HEIGHT, SMALLEST_SPAN_M / townMetres);
  const [left, top] = [middle(xs) - SIDE / 2 / zoom, middle(ys) - HEIGHT / 2 / zoom];
  const points = xs.map((x, index) => `${(x - left) * zoom} ${(ys[index] - top) * zoom}`);
  const metresPerUnit = townMetres / zoom;
  const scaleM = [2000, 1000, 500, 200, 100].find((metres) => metres / metresPerUnit < SIDE / 4) ?? 50;

  const set = (selector, name, value) => svg.querySelector(selector).setAttribute(name, value);
  set(".town", "transform", `scale(${zoom}) translate(${-left} ${-top})`);
  set(".route-edge", "points", points.join(" "));
  set(".route", "points", points.join(" "));
  set(".from", "transform", `translate(${points[0]})`);
  set(".to", "transform", `translate(${points[points.length - 1]})`);
  set(".to", "visibility", points.length > 1 ? "visible" : "hidden");
  set(".scale", "d", `M0-12V0h${scaleM / metresPerUnit}v-12`);
  svg.querySelector(".scale + text").textContent = `${scaleM} m`;
  svg.dataset.frame = [west + left / perLon, north - top / perLat, perLon * zoom, perLat * zoom, metresPerUnit].join(" ");
  return xs.slice(1).reduce((sum, x, index) => sum + Math.hypot(x - xs[index], ys[index + 1] - ys[index]), 0) * townMetres;
}
