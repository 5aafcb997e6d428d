// What the laser and the camera saw, and what the stages found in it.

const LONGEST_WALL_STEP_M = 0.25;

class ScanView {
  constructor(page) {
    this.canvas = byId("scan");
    this.reach = 2.5;
    onWheel(this.canvas, (factor) => {
      this.reach = clamp(this.reach / factor, 0.5, 30);
      page.redraw();
    });
  }

  draw(time, instant) {
    const { pen, width, height } = freshContext(this.canvas);
    const scale = Math.max(Math.min(width, height), 1) / (2 * this.reach);
    const pixel = 1 / scale;
    const ahead = 0.25 * this.reach;
    this.drawRings(pen, width / 2, height / 2 + ahead * scale, scale);
    this.drawJunction(pen, instant.views[0]);
    if (instant.noScanFor) {
      Object.assign(pen, { fillStyle: colour("minimum"), font: "600 14px system-ui, sans-serif" });
      pen.fillText(`No scan for ${instant.noScanFor.toFixed(1)} s`, 12, 20);
    }
    enterMetres(pen, width, height, [ahead, 0], scale);
    if (instant.raw) fillSpecks(pen, pointsOf(instant.raw), colour("raw"), 2.8 * pixel);
    instant.views.slice(0, run.tracks.length).forEach((view, index) => {
      const style = colour(TRACK_COLOURS[index]);
      if (view.filtered) {
        atPose(pen, view.filteredAt, () => {
          strokeLine(pen, pointsOf(view.filtered), style, 1.5 * pixel, LONGEST_WALL_STEP_M);
          this.drawExtrema(pen, view, pixel, index ? style : null);
        });
      }
      strokeLine(pen, commandedArc(view.command), style, 3 * pixel);
    });
    drawRobot(pen, colour("faint"), pixel);
  }

  /** A sign in the corner, with an arm for the way in and for each open way. */
  drawJunction(pen, { junction, ways }) {
    const [x, y, arm] = [22, 16, 11];
    if (ways) {
      const ends = [[x - arm, y], [x, y - arm], [x + arm, y]].filter((_, way) => ways[way]);
      const arms = [[x, y + arm], ...ends].flatMap((end) => [[x, y], end, null]);
      strokeLine(pen, arms, colour("junction"), 4);
    }
    pen.fillStyle = colour("junction");
    pen.fillText(junction ?? "", ways ? x + arm + 9 : 12, y + 4);
  }

  drawRings(pen, x, y, scale) {
    const step = Math.ceil(Math.max(this.reach / 4, 32 / scale)); // room for each ring's label
    Object.assign(pen, { strokeStyle: colour("line"), fillStyle: colour("faint") });
    for (let metres = step; metres < 2 * this.reach; metres += step) {
      pen.beginPath();
      pen.arc(x, y, metres * scale, 0, 2 * Math.PI);
      pen.stroke();
      pen.fillText(`${metres} m`, x + metres * scale + 3, y + 14);
    }
  }

  drawExtrema(pen, view, pixel, style) {
    for (const [extrema, name] of [[view.maxima, "maximum"], [view.minima, "minimum"]]) {
      const points = (extrema ?? []).filter(([, range]) => range !== null)
        .map(([bearing, range]) => polarToPoint(view.filtered, bearing, range));
      pen.globalAlpha = 0.35;
      for (const point of points) {
        strokeLine(pen, [view.filtered.origin, point], style ?? colour(name), pixel);
      }
      pen.globalAlpha = 1;
      fillDots(pen, points, style ?? colour(name), (style ? 2.5 : 4.5) * pixel);
    }
  }
}

/** Where a command would take the robot if it were held for a second and a half. */
function commandedArc([vx, vy, wz]) {
  const points = [[0, 0]];
  for (let step = 0.5; step < 15; step++) {
    const [x, y] = points.at(-1);
    const [cos, sin] = [Math.cos(0.1 * step * wz), Math.sin(0.1 * step * wz)];
    points.push([x + 0.1 * (vx * cos - vy * sin), y + 0.1 * (vx * sin + vy * cos)]);
  }
  return points;
}

class CameraView {
  constructor(page) {
    this.canvas = byId("camera");
    this.slot = new PictureSlot("jpeg", (image) => image, () => page.redraw());
  }

  draw(time, instant) {
    const { pen, width, height } = freshContext(this.canvas);
    const shown = instant.frame && this.slot.get(instant.frame, instant);
    pen.textAlign = "center";
    if (!shown) {
      pen.fillStyle = colour("faint");
      pen.fillText("No frame at this time", width / 2, height / 2);
      return;
    }
    const { picture, about } = shown;
    const scale = Math.min(width / picture.width, height / picture.height);
    const [wide, tall] = [picture.width * scale, picture.height * scale];
    pen.translate(width / 2, (height - tall) / 2);
    pen.drawImage(picture, -wide / 2, 0, wide, tall);
    const column = (bearing) => -Math.tan(bearing) * wide / 2 / Math.tan(run.fieldOfView / 2);
    for (const [direction, bearing, size, distance] of about.annotated ? [] : about.views[0].arrows) {
      const [left, right] = [column(bearing + size / 2), column(bearing - size / 2)];
      const label = `${direction} ${distance?.toFixed(1) ?? "?"} m`;
      const middle = clamp(column(bearing), 40 - wide / 2, wide / 2 - 40);
      for (const edge of [left, right]) strokeLine(pen, [[edge, 0], [edge, tall]], "#18c37e", 1.5);
      pen.fillStyle = "#0b7a4e";
      pen.fillRect(middle - 40, tall - 22, 80, 20);
      pen.fillStyle = "#fff";
      pen.fillText(label, middle, tall - 8);
    }
  }
}
