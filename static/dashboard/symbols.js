// The shapes that tell things apart without colour, drawn the same for the map and its legend.
export const MARKER_RADIUS_PX = 20;

const OUTLINES = {
  triangle: [[0, -1], [1, 0.8], [-1, 0.8]],
  square: [[-0.75, -0.75], [0.75, -0.75], [0.75, 0.75], [-0.75, 0.75]],
  wedge: [[0, 1], [1, -0.8], [-1, -0.8]],
  flame: [[0.1, -1], [0.45, -0.2], [0.7, -0.45], [0.8, 0.45], [0.35, 1], [-0.35, 1], [-0.8, 0.45], [-0.55, -0.35], [-0.3, -0.1]],
  star: Array.from({ length: 10 }, (_, i) => [Math.sin, (a) => -Math.cos(a)].map((axis) => axis((i * Math.PI) / 5) * (i % 2 ? 0.45 : 1))),
  diamond: [[0, -1], [1, 0], [0, 1], [-1, 0]],
  plus: [[-0.35, -1], [0.35, -1], [0.35, -0.35], [1, -0.35], [1, 0.35], [0.35, 0.35], [0.35, 1], [-0.35, 1], [-0.35, 0.35], [-1, 0.35], [-1, -0.35], [-0.35, -0.35]],
};
OUTLINES.cross = OUTLINES.plus.map(([x, y]) => [(x - y) * Math.SQRT1_2, (x + y) * Math.SQRT1_2]);

function drawMarker(pen, shape, colour, radius) {
  const [x, y] = [pen.canvas.width / 2, pen.canvas.height / 2];
  pen.beginPath();
  if (shape === "circle" || shape === "ring") pen.arc(x, y, radius * 0.75, 0, 2 * Math.PI);
  else for (const [dx, dy] of OUTLINES[shape]) pen.lineTo(x + dx * radius, y + dy * radius);
  pen.closePath();
  const [fillStyle, strokeStyle] = shape === "ring" ? ["#fff", colour] : [colour, "#fff"];
  Object.assign(pen, { fillStyle, strokeStyle, lineWidth: radius / (shape === "ring" ? 2 : 3), lineJoin: "round" });
  pen.stroke();
  pen.fill();
}

function drawHatching(pen, colour) {
  const { width, height } = pen.canvas;
  Object.assign(pen, { strokeStyle: colour, lineWidth: 1.5 });
  pen.beginPath();
  for (let x = -height; x <= width + height; x += 16) {
    pen.moveTo(x - 1, height + 1);
    pen.lineTo(x + height + 1, -1);
  }
  pen.stroke();
}

export function symbolImage(shape, colour) {
  const canvas = Object.assign(document.createElement("canvas"), { width: 48, height: 48 });
  const pen = canvas.getContext("2d");
  if (shape === "hatched") drawHatching(pen, colour);
  else drawMarker(pen, shape, colour, MARKER_RADIUS_PX);
  return pen.getImageData(0, 0, 48, 48);
}

export function drawLegend() {
  for (const canvas of document.querySelectorAll("canvas[data-shape]")) {
    const { shape, colour } = canvas.dataset;
    const pen = canvas.getContext("2d");
    pen.reset();
    Object.assign(pen, { fillStyle: colour, strokeStyle: colour, lineWidth: 3 });
    if (shape === "hatched") drawHatching(pen, colour);
    else if (shape === "area" || shape === "outline") {
      pen.strokeRect(4, 5, 36, 22);
      pen.globalAlpha = shape === "area" ? 0.45 : 0;
      pen.fillRect(4, 5, 36, 22);
    } else if (shape === "line") pen.fillRect(2, 13, 40, 6);
    else if (shape === "dashed") for (const x of [2, 17, 32]) pen.fillRect(x, 13, 10, 6);
    else if (shape !== "text") drawMarker(pen, shape, colour, 13);
  }
}
