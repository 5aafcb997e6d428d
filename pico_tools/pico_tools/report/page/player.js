// The clock that every view follows, and its controls.

const LONGEST_FRAME_S = 0.25; // a hidden tab gets no frames, and must not leap on its return

class Player {
  constructor() {
    this.time = 0;
    this.playedAt = null;
    this.drawPending = false;
    this.events = new EventList(this);
    this.pictures = [new MapView(this), new ScanView(this), new CameraView(this), new StripView(this)];
    this.texts = [new NowPanel(), this.events];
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
    slider.max = run.duration;
    slider.oninput = () => this.seek(slider.valueAsNumber);
    byId("play").onclick = () => this.toggle();
    byId("next").onclick = () => this.events.next();
    byId("previous").onclick = () => this.events.previous();
    addEventListener("hashchange", () => this.seek(this.linkedTime()));
    new ResizeObserver(() => this.redraw()).observe(document.body);
    const keys = {
      " ": () => this.toggle(),
      ArrowRight: () => this.step(1),
      ArrowLeft: () => this.step(-1),
      n: () => this.events.next(),
      p: () => this.events.previous(),
    };
    addEventListener("keydown", (event) => {
      if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
      if (event.target.matches("select, summary, [type=checkbox]")) return;
      event.preventDefault();
      keys[event.key]();
    });
  }

  seek(time) {
    this.time = clamp(time, 0, run.duration);
    byId("slider").value = this.time;
    byId("clock").textContent = `${this.time.toFixed(1)} / ${run.duration.toFixed(1)} s`;
    this.redraw();
  }

  step(direction) {
    this.pause();
    const times = instants.map((instant) => instant.t);
    const time = direction > 0
      ? times.find((t) => t > this.time)
      : times.findLast((t) => t < this.time);
    this.seek(time ?? this.time);
  }

  toggle() {
    if (this.playedAt !== null) return this.pause();
    this.playedAt = performance.now();
    byId("play").textContent = "Pause";
    return this.seek(this.time < run.duration ? this.time : 0);
  }

  pause() {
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
