// The map as the robot knew it at the time, with its path, plan and scan.

const FOLLOW_SPAN_M = 9;
const LEAST_SPAN_M = 4;
const DOOR_SLIDE_S = 3;
const LABEL_PX = 24;
const SPEED_SHADES = 12;
const SPOTTED_EVENTS = ["junction", "arrow", "bell"];

function speedColour(speed) {
  const share = Math.round(SPEED_SHADES * clamp(speed / run.topSpeed, 0, 1)) / SPEED_SHADES;
  return `hsl(${Math.round(265 - 180 * share)} 70% 47%)`;
}

const lineOf = (samples) => samples.flatMap(({ x, y, jumped }) => (jumped ? [null, [x, y]] : [[x, y]]));

/** The packed map's greys are 0 for unknown, 1 for free and 2 for a wall. */
function colouredMap(image) {
  const canvas = Object.assign(document.createElement("canvas"), {
    width: image.width, height: image.height,
  });
  const pen = canvas.getContext("2d");
  const palette = new Uint32Array(Uint8Array.from(
    `00000000${colour("free").slice(1)}ff${colour("wall").slice(1)}ff`.match(/../g),
    (pair) => parseInt(pair, 16),
  ).buffer);
  pen.drawImage(image, 0, 0);
  const pixels = pen.getImageData(0, 0, image.width, image.height);
  const cells = new Uint32Array(pixels.data.buffer);
  for (let index = 0; index < cells.length; index++) cells[index] = palette[pixels.data[4 * index]];
  pen.putImageData(pixels, 0, 0);
  return canvas;
}

/** `page` has `redraw()` and `onMapTap(place, view)`. */
class MapView {
  constructor(page) {
    this.page = page;
    this.canvas = byId("map");
    this.slot = new PictureSlot("png", colouredMap, () => page.redraw());
    this.fitting = true; // until the viewer pans or zooms, the view grows with the map
    this.listen();
  }

  /** Wheels alone drift too far to draw the robot by them in the true maze. */
  get byTruth() {
    return !run.tracks[0].maps.length && run.truePath.length > 0;
  }

  /** That of the attempt on show. */
  get path() {
    return pathAt(this.byTruth ? run.truePath : run.tracks[0].samples, this.time);
  }

  /** The last map in the frame that is on show. */
  get finalMap() {
    const next = run.frames[indexAt(run.frames, this.time) + 1];
    return run.tracks[0].maps.findLast(({ t }) => !next || t < next.t);
  }

  fit() {
    const points = this.path.map(({ x, y }) => [x, y]);
    const map = this.finalMap;
    if (run.maze) {
      const maze = inverse(originAt(this.time));
      for (const [x, y, yaw, length] of run.maze.boxes) {
        for (const end of [-0.5, 0.5]) points.push(composed(maze, composed([x, y, yaw], [end * length, 0])));
      }
    } else if (map) {
      points.push(...map.bounds);
    }
    const bound = (pick) => [0, 1].map((axis) => points.reduce((a, p) => pick(a, p[axis]), 0));
    const [low, high] = [bound(Math.min), bound(Math.max)];
    this.centre = [(low[0] + high[0]) / 2, (low[1] + high[1]) / 2];
    this.span = [0, 1].map((axis) => Math.max(high[axis] - low[axis] + 1.2, LEAST_SPAN_M));
  }

  get scale() {
    const { clientWidth, clientHeight } = this.canvas;
    return Math.max(Math.min(clientHeight / this.span[0], clientWidth / this.span[1]), 0.001);
  }

  pointUnder({ offsetX, offsetY }) {
    return [
      this.centre[0] - (offsetY - this.canvas.clientHeight / 2) / this.scale,
      this.centre[1] - (offsetX - this.canvas.clientWidth / 2) / this.scale,
    ];
  }

  listen() {
    const { page } = this;
    const adjust = (change, fitting = false) => (...given) => {
      if (!this.span) return;
      this.fitting = fitting;
      change(...given);
      page.redraw();
    };
    onGestures(this.canvas, {
      pan: adjust((right, down) => {
        this.centre = [this.centre[0] + down / this.scale, this.centre[1] + right / this.scale];
        byId("follow").checked = false;
      }),
      zoom: adjust((factor, event) => {
        const fixed = this.pointUnder(event);
        this.span = this.span.map((side) => side / factor);
        this.centre = this.centre.map((value, axis) => fixed[axis] + (value - fixed[axis]) / factor);
      }),
      tap: (event) => this.span && page.onMapTap(this.pointUnder(event), this),
    });
    byId("fit").onclick = adjust(() => { byId("follow").checked = false; }, true);
    byId("follow").onchange = adjust(({ target }) => {
      if (target.checked) this.span = this.span.map((side) => Math.min(side, FOLLOW_SPAN_M));
    });
    byId("final-map").onchange = byId("show-truth").onchange = () => page.redraw();
  }

  draw(time, instant) {
    byId("show-truth").parentElement.hidden = !run.maze;
    this.time = time;
    if (this.fitting) this.fit();
    const { pen, width, height } = freshContext(this.canvas);
    const pose = (this.byTruth && instant.truth) || instant.views[0].pose;
    const pixel = 1 / this.scale;
    if (byId("follow").checked) this.centre = pose.slice(0, 2);
    pen.fillStyle = colour("unknown");
    pen.fillRect(0, 0, width, height);
    pen.save();
    enterMetres(pen, width, height, this.centre, this.scale);
    this.drawGrid(pen, time);
    if (run.maze && byId("show-truth").checked) this.drawTruth(pen, time, instant, pixel);
    this.drawPaths(pen, time, pixel);
    if (instant.goal) this.drawGoal(pen, instant.goal, pixel);
    atPose(pen, pose, () => {
      if (instant.raw) fillSpecks(pen, pointsOf(instant.raw), colour("raw"), 2.3 * pixel);
      pen.setLineDash([5 * pixel, 6 * pixel]);
      strokeLine(pen, instant.views[0].plan ?? [], colour("plan"), 3 * pixel);
      pen.setLineDash([]);
      drawRobot(pen, colour("filtered"), pixel);
    });
    for (const view of instant.views.slice(1, run.tracks.length)) {
      atPose(pen, view.pose, () => {
        strokeLine(pen, view.plan ?? [], colour("second"), 2 * pixel);
        drawRobot(pen, colour("second"), pixel);
      });
    }
    this.drawWays(pen, instant.views[0].ranking, pixel);
    this.drawFindings(pen, pixel);
    pen.restore();
    this.drawRuler(pen, height);
    this.drawAxes(pen, width, height, time);
  }

  drawGrid(pen, time) {
    const { maps } = run.tracks[0];
    const map = byId("final-map").checked ? this.finalMap : itemAt(maps, time);
    const shown = map && this.slot.get(map.png, map);
    if (!shown) return;
    const { picture, about } = shown;
    pen.imageSmoothingEnabled = this.scale * about.size[0] < 1.5 * picture.width;
    pen.drawImage(picture, ...about.corner, ...about.size);
  }

  drawTruth(pen, time, instant, pixel) {
    atPose(pen, inverse(originAt(time)), () => this.drawMaze(pen, instant, pixel));
    if (this.byTruth || !instant.truth) return;
    strokeLine(pen, lineOf(pathAt(run.truePath, time)), colour("truth"), pixel);
    atPose(pen, instant.truth, () => drawRobot(pen, colour("truth"), pixel));
  }

  drawMaze(pen, instant, pixel) {
    pen.globalAlpha = this.byTruth ? 1 : 0.55;
    pen.fillStyle = colour(this.byTruth ? "wall" : "truth");
    for (const [x, y, yaw, length, thickness] of run.maze.boxes) {
      atPose(pen, [x, y, yaw], () => pen.fillRect(-length / 2, -thickness / 2, length, thickness));
    }
    pen.globalAlpha = 1;
    for (const [x, y, yaw, direction] of run.maze.signs) {
      const tip = direction === "right" ? 0.17 : -0.17; // x points out of the wall, at the viewer
      const outline = [[0.1, -tip], [0.1, tip], null, [0.03, tip / 2], [0.1, tip], [0.17, tip / 2]];
      atPose(pen, [x, y, yaw], () => strokeLine(pen, outline, colour("arrow"), 2.5 * pixel));
    }
    this.drawDoors(pen, instant, pixel);
  }

  drawDoors(pen, instant, pixel) {
    run.maze.doors.forEach(([x, y, yaw, width], index) => {
      const openAt = run.doorsOpenAt?.[index] ?? Infinity;
      const share = instant.doors?.[index] ?? clamp(1 - (openAt - instant.t) / DOOR_SLIDE_S, 0, 1);
      const post = [0, width / 2];
      atPose(pen, [x, y, yaw], () => {
        strokeLine(pen, [[0, -width / 2], post], colour("door"), pixel);
        strokeLine(pen, [[0, (share - 0.5) * width], post], colour("door"), Math.max(0.07, 4 * pixel));
      });
      document.querySelector(".legend .door").hidden = false;
    });
  }

  drawPaths(pen, time, pixel) {
    const { path } = this;
    // Between two attempts the robot is carried, or driven by hand.
    const attempt = itemAt(run.attempts, time);
    const end = attempt === run.attempts.at(-1) ? Infinity : attempt.end;
    const driven = path.slice(0, indexAt(path, Math.min(time, end)) + 1);
    const rest = path.slice(Math.max(driven.length - 1, 0), indexAt(path, Math.max(time, end)) + 1);
    pen.globalAlpha = 0.45;
    strokeLine(pen, lineOf(rest), colour("faint"), 1.5 * pixel);
    pen.globalAlpha = 1;
    // A stroke for each shade is far quicker than a stroke for each step.
    const shades = {};
    for (let index = 1; index < driven.length; index++) {
      const step = lineOf([driven[index - 1], driven[index]]);
      (shades[speedColour(driven[index].moved)] ??= []).push(...step, null);
    }
    for (const [shade, steps] of Object.entries(shades)) strokeLine(pen, steps, shade, 3 * pixel);
    for (const { samples } of run.tracks.slice(1)) {
      const soFar = pathAt(samples, time).filter(({ t }) => t <= time);
      strokeLine(pen, lineOf(soFar), colour("second"), 1.2 * pixel);
    }
    for (const kind of path.length ? SPOTTED_EVENTS : []) {
      const events = run.events.filter((event) => event.kind === kind && event.t <= time);
      const spots = events.filter(({ t }) => t >= path[0].t).map(({ t }) => placeAt(path, t));
      fillDots(pen, spots, colour(kind), clamp(0.07, 2 * pixel, 5 * pixel));
      if (spots.length) document.querySelector(`.legend .${kind}`).hidden = false;
    }
  }

  /** The ends of the ways that the planner ranked, numbered as in its table. Close ones share a label. */
  drawWays(pen, ranking, pixel) {
    const labels = [];
    if (!ranking || ranking.age) return;
    ranking.places.forEach(([x, y], index) => {
      const near = labels.find(({ place }) => Math.hypot(place[0] - x, place[1] - y) < LABEL_PX * pixel);
      if (near) near.text += `, ${index + 1}`;
      else labels.push({ place: [x, y], text: `${index + 1}`, style: colour(index ? "faint" : "plan") });
    });
    for (const { place, text, style } of labels.reverse()) drawLabel(pen, place, text, style);
  }

  /** The judge's verdict and the least clearance, where the robot truly was. */
  drawFindings(pen, pixel) {
    const path = pathAt(run.truePath.length ? run.truePath : run.tracks[0].samples, this.time);
    const onPath = ({ t }) => path.length && path[0].t <= t && t <= path.at(-1).t;
    for (const event of run.events.filter(({ mark }) => mark).filter(onPath)) {
      const [x, y] = placeAt(path, event.t);
      const [arm, style] = [6 * pixel, colour(event.colour ?? event.kind)];
      const shape = event.kind === "verdict"
        ? [[x - arm, y - arm], [x + arm, y + arm], null, [x - arm, y + arm], [x + arm, y - arm]]
        : [[x - arm, y], [x, y - arm], [x + arm, y], [x, y + arm], [x - arm, y]];
      strokeLine(pen, shape, colour("panel"), 6 * pixel);
      strokeLine(pen, shape, style, 3 * pixel);
      drawLabel(pen, [x, y], event.mark, style, 0, event.kind === "verdict" ? -19 : 19);
    }
  }

  drawGoal(pen, [x, y], pixel) {
    document.querySelector(".legend .goal").hidden = false;
    fillDots(pen, [[x, y]], colour("goal"), 3.5 * pixel);
    Object.assign(pen, { strokeStyle: colour("goal"), lineWidth: 2 * pixel });
    pen.beginPath();
    pen.arc(x, y, Math.max(0.25, 9 * pixel), 0, 2 * Math.PI);
    pen.stroke();
  }

  drawRuler(pen, height) {
    const metres = 10 ** Math.floor(Math.log10(160 / this.scale));
    strokeLine(pen, [[12, height - 10], [12 + metres * this.scale, height - 10]], colour("text"), 2);
    pen.fillStyle = colour("text");
    pen.fillText(`${metres} m`, 12, height - 16);
  }

  /** The directions of the coordinates in the text. */
  drawAxes(pen, width, height, time) {
    const [x, y] = [width - 36, height - 36];
    ["x", "y"].forEach((name, index) => {
      const yaw = index * Math.PI / 2 - originAt(time)[2];
      const along = (length) => [x - length * Math.sin(yaw), y - length * Math.cos(yaw)];
      strokeLine(pen, [[x, y], along(18)], colour("faint"), 1.5);
      Object.assign(pen, { fillStyle: colour("faint"), textAlign: "center", textBaseline: "middle" });
      pen.fillText(name, ...along(27));
    });
  }
}
