// Drawing that the views share.

const bodyStyle = getComputedStyle(document.body);
const colour = (name) => bodyStyle.getPropertyValue(`--${name}`).trim();
const TRACK_COLOURS = ["filtered", "second"];

/** A cleared context that is sharp on any screen, measured in CSS pixels. */
function freshContext(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const size = [width, height].map((side) => Math.floor(side * devicePixelRatio));
  const pen = canvas.getContext("2d");
  if (pen.reset && canvas.width === size[0] && canvas.height === size[1]) pen.reset();
  else [canvas.width, canvas.height] = size;
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { lineJoin: "round", lineCap: "round", font: "12px system-ui, sans-serif" });
  return { pen, width, height };
}

/** Measure in metres about `centre`, with x up and y to the left, as the robot sees it. */
function enterMetres(pen, width, height, centre, scale) {
  pen.transform(0, -scale, -scale, 0, width / 2, height / 2);
  pen.translate(-centre[0], -centre[1]);
}

function atPose(pen, [x, y, yaw], draw) {
  pen.save();
  pen.translate(x, y);
  pen.rotate(yaw);
  draw();
  pen.restore();
}

/** A line that breaks at null and at any step longer than `longestStep`. */
function strokeLine(pen, points, style, width, longestStep = Infinity) {
  pen.beginPath();
  points.forEach((point, index) => {
    if (!point) return;
    const before = points[index - 1];
    const joined = before && Math.hypot(point[0] - before[0], point[1] - before[1]) < longestStep;
    if (!joined) pen.moveTo(...point);
    pen.lineTo(...point);
  });
  Object.assign(pen, { strokeStyle: style, lineWidth: width });
  pen.stroke();
}

function fillDots(pen, points, style, radius) {
  pen.beginPath();
  for (const [x, y] of points.filter(Boolean)) {
    pen.moveTo(x + radius, y);
    pen.arc(x, y, radius, 0, 2 * Math.PI);
  }
  pen.fillStyle = style;
  pen.fill();
}

/** A scan's thousand points take a fraction of the time as squares that they take as discs. */
function fillSpecks(pen, points, style, side) {
  pen.fillStyle = style;
  for (const point of points) if (point) pen.fillRect(point[0] - side / 2, point[1] - side / 2, side, side);
}

/** Its true outline, enlarged only if it would be too small to see. */
function drawRobot(pen, style, pixel) {
  const zoom = Math.max(1, 6 * pixel / run.radius);
  const body = new Path2D();
  if (run.outline) for (const [x, y] of run.outline) body.lineTo(zoom * x, zoom * y);
  else body.arc(0, 0, zoom * run.radius, 0, 2 * Math.PI);
  body.closePath();
  Object.assign(pen, { fillStyle: style, strokeStyle: style, lineWidth: 1.5 * pixel, globalAlpha: 0.25 });
  pen.fill(body);
  pen.globalAlpha = 1;
  pen.stroke(body);
  const nose = run.outline ? Math.max(...run.outline.map(([x]) => x)) : run.radius;
  strokeLine(pen, [[0, 0], [zoom * nose, 0]], style, 1.5 * pixel);
}

/** Upright text beside a point of a context that measures in metres. */
function drawLabel(pen, [x, y], text, style, rightPx = 0, downPx = 0) {
  const at = pen.getTransform().transformPoint({ x, y });
  pen.save();
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  Object.assign(pen, {
    font: "600 12px system-ui, sans-serif", textAlign: "center", textBaseline: "middle",
    fillStyle: style, strokeStyle: colour("panel"), lineWidth: 3.5,
  });
  const place = [at.x / devicePixelRatio + rightPx, at.y / devicePixelRatio + downPx];
  pen.strokeText(text, ...place);
  pen.fillText(text, ...place);
  pen.restore();
}
