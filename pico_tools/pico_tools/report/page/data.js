// The run's data, and how to unpack what packing.py packed.

const byId = (id) => document.getElementById(id);
const run = JSON.parse(byId("run").textContent);
const instants = JSON.parse(byId("instants").textContent);

const UNKNOWN_RANGE = 0;
const NO_RETURN = 65535;

for (const track of run.tracks) {
  track.samples = track.samples.map(([t, x, y, speed, turn]) => ({ t, x, y, speed, turn }));
  // In a replay the robot did not obey these commands, so how it moved is a thing of its own.
  track.samples.forEach((sample, index, all) => {
    const [from, to] = [all[index - 2] ?? sample, all[index + 2] ?? sample];
    sample.moved = Math.hypot(to.x - from.x, to.y - from.y) / (to.t - from.t || 1);
  });
}
run.truePath = run.truePath.map(([t, x, y]) => ({ t, x, y }));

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
  return Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0)).buffer;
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
      image.src = `data:image/${this.type};base64,${base64}`;
    }
    return this.shown;
  }
}
