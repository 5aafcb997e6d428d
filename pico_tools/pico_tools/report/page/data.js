// The run's data, and how to unpack what packing.py packed.

const byId = (id) => document.getElementById(id);

// The report fills this at once, and the live page as the run goes.
const run = {};

const UNKNOWN_RANGE = 0;
const NO_RETURN = 65535;
const SPEED_WINDOW = 2; // samples on either side

const LONGEST_STEP_M = 0.5; // beyond what the robot can have driven: it was carried, or its pose corrected

/** A point or a pose, given in the frame of `parent`, in the frame in which `parent` is given. */
function composed([x, y, yaw], [ahead, left, turn = 0]) {
  const [cos, sin] = [Math.cos(yaw), Math.sin(yaw)];
  const heading = Math.atan2(Math.sin(yaw + turn), Math.cos(yaw + turn));
  return [x + cos * ahead - sin * left, y + sin * ahead + cos * left, heading];
}

const inverse = ([x, y, yaw]) => composed([0, 0, -yaw], [-x, -y]);

/** Where the map's frame of that time lies on the axes on which coordinates are shown. */
const originAt = (time) => itemAt(run.frames, time).inMaze;

/** The samples of the attempt at `time`, in the map's frame of that time. */
function pathAt(samples, time) {
  const { frames, attempts } = run;
  const attempt = Math.max(indexAt(attempts, time), 0);
  const [first, last] = [attempt ? attempts[attempt].t : -Infinity, attempts[attempt + 1]?.t ?? Infinity];
  let path = [];
  let placed = [0, 0, 0];
  for (let index = Math.max(indexAt(frames, time), 0); placed; index--) {
    const [from, to] = [Math.max(frames[index].t, first), Math.min(frames[index + 1]?.t ?? last, last)];
    const moved = (sample) => {
      const [x, y] = composed(placed, [sample.x, sample.y]);
      return { ...sample, x, y };
    };
    path = [...samples.filter(({ t }) => from <= t && t < to).map(moved), ...path];
    placed = frames[index].moved && composed(placed, frames[index].moved);
  }
  return path;
}

/** Where a path is at `time`, between its samples. */
function placeAt(path, time) {
  const index = Math.max(indexAt(path, time), 0);
  const [from, to] = [path[index], path[index + 1] ?? path[index]];
  const share = to.jumped ? 0 : clamp((time - from.t) / (to.t - from.t || 1), 0, 1);
  return [from.x + share * (to.x - from.x), from.y + share * (to.y - from.y)];
}

/** Adds packed rows to a track's samples. */
function addSamples(samples, rows) {
  const firstChanged = Math.max(0, samples.length - SPEED_WINDOW);
  for (const [t, x, y, speed, turn] of rows) {
    const last = samples.at(-1);
    const jumped = last && (itemAt(run.frames, t) !== itemAt(run.frames, last.t)
      || Math.hypot(x - last.x, y - last.y) > LONGEST_STEP_M + 4 * run.topSpeed * (t - last.t));
    samples.push({ t, x, y, speed, turn, jumped, stretch: (last?.stretch ?? 0) + Boolean(jumped) });
  }
  // In a replay the robot did not obey these commands, so its speed is taken from its places.
  for (let index = firstChanged; index < samples.length; index++) {
    const sample = samples[index];
    const [from, to] = [index - SPEED_WINDOW, index + SPEED_WINDOW]
      .map((near) => (samples[near]?.stretch === sample.stretch ? samples[near] : sample));
    sample.moved = Math.hypot(to.x - from.x, to.y - from.y) / (to.t - from.t || 1);
  }
  return samples;
}

const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

/** The index of the last item at or before `time`, or -1. */
function indexAt(items, time) {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (items[middle].t <= time) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

const itemAt = (items, time) => items[Math.max(0, indexAt(items, time))];

function bytesOf(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return bytes.buffer;
}

function polarToPoint(scan, bearing, range) {
  return [scan.origin[0] + range * Math.cos(bearing), scan.origin[1] + range * Math.sin(bearing)];
}

/** The obstacles of a scan in the robot's frame, with null for each beam that found none. */
function pointsOf(scan) {
  const bearings = new Int16Array(bytesOf(run.layouts[scan.layout]));
  return Array.from(new Uint16Array(bytesOf(scan.ranges)), (range, beam) => {
    if (range === UNKNOWN_RANGE || range === NO_RETURN) return null;
    return polarToPoint(scan, bearings[beam] * run.units.bearing, range * run.units.range);
  });
}

/** Decodes pictures on demand. Until one is ready, the one before it stays on show. */
class PictureSlot {
  constructor(type, prepare, onReady) {
    Object.assign(this, { type, prepare, onReady, source: null, shown: null, loading: false });
  }

  get(base64, about) {
    if (base64 !== this.source && !this.loading) {
      const image = new Image();
      this.loading = true;
      image.onload = () => {
        this.shown = { picture: this.prepare(image), about };
        this.source = base64;
        this.loading = false;
        this.onReady();
      };
      image.onerror = () => Object.assign(this, { shown: null, source: base64, loading: false });
      image.src = `data:image/${this.type};base64,${base64}`;
    }
    return this.shown;
  }
}
