// The run along the time axis: the commands, the events, and where A and B differ.

const TICK_HEIGHT_PX = 9;
const LONGEST_SLOPE_S = 0.3;

/** `page` has `events`, and `timeSpan`: the first and the last time to show. */
class StripView {
  constructor(page) {
    Object.assign(this, { canvas: byId("strip"), page });
  }

  draw(time) {
    const { pen, width, height } = freshContext(this.canvas);
    const [first, last] = this.page.timeSpan;
    const column = (t) => width * (t - first) / (last - first || 1);
    const shown = (samples) => samples.slice(Math.max(indexAt(samples, first), 0));
    const lane = (height - TICK_HEIGHT_PX) / 2 - 3;
    const speedBase = TICK_HEIGHT_PX + 3 + lane;
    const turnBase = height - lane / 2 - 1;

    Object.assign(pen, { fillStyle: colour("difference"), globalAlpha: 0.12 });
    pen.beginPath();
    for (const [start, end] of run.differences) {
      pen.rect(column(start), 0, Math.max(column(end) - column(start), 1), height);
    }
    pen.fill();
    pen.globalAlpha = 1;
    for (const { t, number } of run.attempts.length > 1 ? run.attempts : []) {
      strokeLine(pen, [[column(t), 0], [column(t), height]], colour("faint"), 1);
      pen.fillStyle = colour("faint");
      pen.fillText(number, column(t) + 3, height - 1);
    }
    for (const base of [speedBase, turnBase]) {
      strokeLine(pen, [[0, base], [width, base]], colour("line"), 1);
    }
    const speedRow = (speed) => speedBase - lane * Math.min(speed / run.topSpeed, 1.1);
    pen.beginPath();
    pen.moveTo(0, speedBase);
    const motion = run.truePath.length ? run.truePath : run.tracks[0].samples;
    for (const { t, moved } of shown(motion)) pen.lineTo(column(t), speedRow(moved));
    pen.lineTo(column(run.duration), speedBase);
    pen.fillStyle = colour("line");
    pen.fill();
    run.tracks.forEach(({ samples }, index) => {
      const style = colour(TRACK_COLOURS[index]);
      // A command holds until the next, so the line must not slope across a gap.
      const line = (rowOf) => shown(samples).flatMap((sample, at, all) => {
        const held = at && sample.t - all[at - 1].t > LONGEST_SLOPE_S ? [all[at - 1]] : [];
        return [...held, sample].map((each) => [column(sample.t), rowOf(each)]);
      });
      const speeds = line(({ speed }) => speedRow(speed));
      const turns = line(({ turn }) => turnBase - lane / 2 * turn / run.topTurn);
      strokeLine(pen, speeds, style, 1.5);
      strokeLine(pen, turns, style, 1);
    });
    for (const event of this.page.events.shown) {
      pen.fillStyle = colour(event.colour ?? event.kind);
      pen.fillRect(column(event.t) - 1, 0, 2, TICK_HEIGHT_PX);
    }
    strokeLine(pen, [[column(time), 0], [column(time), height]], colour("text"), 1.5);
  }
}
