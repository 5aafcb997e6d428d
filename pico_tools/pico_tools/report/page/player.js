// The report's clock, which every view follows, and its controls.

const TAP_REACH_PX = 14;
const LINK_DELAY_MS = 300; // browsers limit how often the address may change
const LONGEST_FRAME_S = 0.25; // a hidden tab gets no frames, and must not leap on its return

const instants = JSON.parse(byId("instants").textContent);
Object.assign(run, JSON.parse(byId("run").textContent));

// A judged run is shown on the judge's clock, which begins at the first movement.
const onClock = (time) => Math.round(1000 * (time - (run.zero ?? 0))) / 1000;
const rowsOnClock = (rows) => rows.map(([time, ...rest]) => [onClock(time), ...rest]);
for (const timed of [instants, run.events, run.attempts, run.frames, ...run.tracks.map(({ maps }) => maps)]) {
  for (const item of timed) item.t = onClock(item.t);
}
for (const attempt of run.attempts) attempt.end = onClock(attempt.end);
for (const track of run.tracks) track.samples = addSamples([], rowsOnClock(track.samples));
Object.assign(run, {
  start: onClock(0),
  duration: onClock(run.duration),
  truePath: addSamples([], rowsOnClock(run.truePath)),
  differences: run.differences.map((span) => span.map(onClock)),
  doorsOpenAt: run.doorsOpenAt?.map((time) => time && onClock(time)),
});

class Player {
  constructor() {
    this.time = 0;
    this.playedAt = null;
    this.drawPending = false;
    this.timeSpan = [run.start, run.duration];
    this.events = new EventList(this);
    this.events.update();
    // A lone attempt says nothing new if a judge has timed it, or if it never ended.
    byId("attempts").hidden = run.attempts.length < 2 && ("zero" in run || !run.attempts[0]?.ending);
    byId("ranking-panel").hidden = !instants.some((instant) => instant.views[0].ranking);
    byId("final-map").parentElement.hidden = !run.tracks[0].maps.length;
    byId("camera-panel").hidden = !instants.some((instant) => instant.frame);
    this.pictures = [new MapView(this), new ScanView(this), new CameraView(this), new StripView(this)];
    this.texts = [new NowPanel(), new HealthPanel(), new RankingPanel(), new AttemptList(this), this.events];
    this.listen();
    this.seek(this.linkedTime());
  }

  /** report.html#t=12.5 opens at that time. Otherwise the end shows the whole run. */
  linkedTime() {
    const time = parseFloat(location.hash.replace("#t=", ""));
    return Number.isFinite(time) ? time : run.duration;
  }

  listen() {
    const slider = byId("slider");
    [slider.min, slider.max] = this.timeSpan;
    slider.oninput = () => this.goTo(slider.valueAsNumber);
    const strip = byId("strip");
    const scrub = (event) => this.goTo(run.start + (run.duration - run.start) * event.offsetX / strip.clientWidth);
    strip.onpointerdown = (event) => {
      strip.setPointerCapture(event.pointerId);
      scrub(event);
    };
    strip.onpointermove = (event) => event.buttons && scrub(event);
    byId("play").onclick = () => this.toggle();
    byId("next").onclick = () => this.next();
    byId("previous").onclick = () => this.previous();
    addEventListener("hashchange", () => this.seek(this.linkedTime()));
    new ResizeObserver(() => this.redraw()).observe(document.body);
    const keys = {
      " ": () => this.toggle(),
      ArrowRight: () => this.step(1),
      ArrowLeft: () => this.step(-1),
      n: () => this.next(),
      p: () => this.previous(),
    };
    Object.assign(keys, { N: keys.n, P: keys.p });
    // A control keeps space and the cursor keys only if it was reached by the keyboard.
    let tabbed = false;
    const isOurs = ({ key, target, ctrlKey, metaKey, altKey }) => {
      const wanted = { " ": "select, summary, button, [type=checkbox]", ArrowLeft: "select", ArrowRight: "select" }[key];
      return Object.hasOwn(keys, key) && !(ctrlKey || metaKey || altKey) && !(tabbed && wanted && target.matches(wanted));
    };
    addEventListener("pointerdown", () => { tabbed = false; });
    addEventListener("keyup", (event) => isOurs(event) && event.preventDefault());
    addEventListener("keydown", (event) => {
      tabbed ||= event.key === "Tab";
      if (!isOurs(event)) return;
      event.preventDefault();
      keys[event.key]();
    });
  }

  /** Seek, and have the address name that moment. */
  goTo(time) {
    this.seek(time);
    this.link(performance.now() - this.linkedAt < LINK_DELAY_MS ? LINK_DELAY_MS : 0);
  }

  link(delayMs = 0) {
    clearTimeout(this.linking);
    if (delayMs) {
      this.linking = setTimeout(() => this.link(), delayMs);
      return;
    }
    this.linkedAt = performance.now();
    history.replaceState(null, "", `#t=${Math.floor(1000 * this.time + 1e-6) / 1000}`);
  }

  seek(time) {
    this.time = clamp(time, ...this.timeSpan);
    byId("slider").value = this.time;
    byId("clock").textContent = `${fixed(this.time, 1)} / ${fixed(run.duration, 1)} s`;
    this.redraw();
  }

  onMapTap([x, y], { path, scale }) {
    if (!path.length) return;
    const gap = (sample) => Math.hypot(sample.x - x, sample.y - y);
    const nearest = path.reduce((best, sample) => (gap(sample) < gap(best) ? sample : best));
    if (gap(nearest) * scale < TAP_REACH_PX) this.goTo(nearest.t);
  }

  jumpTo(event) {
    if (!event) return;
    this.events.mark(event);
    this.pause();
    this.seek(event.t);
    this.link();
  }

  /** At its end, where all of its path is drawn. */
  showAttempt({ end }) {
    this.pause();
    this.goTo(end);
  }

  next() {
    this.jumpTo(this.events.shown.find((event) => event.t > this.time));
  }

  previous() {
    this.jumpTo(this.events.shown.findLast((event) => event.t < this.time));
  }

  step(direction) {
    this.pause();
    const times = instants.map((instant) => instant.t);
    const time = direction > 0
      ? times.find((t) => t > this.time)
      : times.findLast((t) => t < this.time);
    this.goTo(time ?? this.time);
  }

  toggle() {
    if (this.playedAt !== null) return this.pause();
    this.playedAt = performance.now();
    byId("play").textContent = "Pause";
    return this.seek(this.time < run.duration ? this.time : run.start);
  }

  pause() {
    if (this.playedAt !== null) this.link();
    this.playedAt = null;
    byId("play").textContent = "Play";
  }

  /** Text changes at once; pictures wait for the screen's next frame. */
  redraw() {
    for (const view of this.texts) view.draw(this.time, itemAt(instants, this.time));
    if (this.drawPending) return;
    this.drawPending = true;
    requestAnimationFrame(() => this.onFrame());
  }

  onFrame() {
    this.drawPending = false;
    for (const view of this.pictures) view.draw(this.time, itemAt(instants, this.time));
    if (this.playedAt === null) return;
    const now = performance.now();
    const elapsed = Math.min((now - this.playedAt) / 1000, LONGEST_FRAME_S);
    this.playedAt = now;
    this.seek(this.time + elapsed * byId("rate").value);
    if (this.time >= run.duration) this.pause();
  }
}

new Player();
