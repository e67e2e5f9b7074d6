// Drawing a tower's worth by clicks. The text field is the truth: "hour: worth; ...".
const HOURS = 168;
const STEP_H = 6;

export function mount(form) {
  const field = form.elements.worth;
  const area = form.querySelector("rect");
  const box = Object.fromEntries(["x", "y", "width", "height"].map((name) => [name, area[name].baseVal.value]));
  const read = () =>
    field.value.split(";").map((part) => part.split(":").map(Number)).filter((p) => p.length === 2 && p.every(Number.isFinite));
  let top;

  function draw() {
    const points = read();
    const next = points.findIndex(([hour]) => hour > HOURS);
    const shown = points.filter(([hour]) => hour <= HOURS);
    if (shown.length) {
      const [hour, worth] = shown.at(-1);
      const slope = next < 0 ? 0 : (points[next][1] - worth) / (points[next][0] - hour);
      shown.push([HOURS, worth + slope * (HOURS - hour)]);
    }
    const place = ([hour, worth]) => `${box.x + (box.width * hour) / HOURS},${box.y + box.height * (1 - worth / top)}`;
    form.querySelector("polyline").setAttribute("points", shown.map(place).join(" "));
    form.querySelector("[data-top]").textContent = top;
  }

  function rescale() {
    top = Number((2 * Math.max(50, ...read().map(([, worth]) => worth))).toPrecision(2));
    draw();
  }

  area.addEventListener("click", (event) => {
    const { left, bottom, width, height } = area.getBoundingClientRect();
    const hour = Math.max(0, STEP_H * Math.round((((event.clientX - left) / width) * HOURS) / STEP_H));
    const worth = Math.max(0, Math.round(((bottom - event.clientY) / height) * top));
    const points = [...read().filter(([other]) => other !== hour), [hour, worth]].sort((a, b) => a[0] - b[0]);
    field.value = points.map((point) => point.join(": ")).join("; ");
    field.dispatchEvent(new Event("input", { bubbles: true }));
  });
  field.addEventListener("input", draw);
  field.addEventListener("change", rescale);
  rescale();
}
