// The live page: it takes updates from the server, has the report's views draw them, and sends commands.

const STRIP_SPAN_S = 60;
const MOST_SAMPLES = 6000;
const MOST_EVENTS = 300;
const SILENCE_MS = 3000;
const RECONNECT_MS = 1000;
const REPLY_MS = 3000;
const DOUBLE_CLICK_MS = 500;
const HINT = matchMedia("(pointer: coarse)").matches
  ? "Tap the map to set a goal. Drag the stick to drive."
  : "Click the map to set a goal. Hold W, A, S or D to drive; space pauses.";

class LivePage {
  constructor() {
    this.instant = null;
    this.drawn = 0; // the number of the update that is on show
    this.steers = false;
    this.events = new EventList(this);
    this.map = new MapView(this);
    this.views = [
      new NowPanel(), new HealthPanel(), new RankingPanel(), new AttemptList(this), this.events,
      this.map, new ScanView(this), new CameraView(this), new StripView(this),
    ];
    this.driving = new Driving(this);
    byId("final-map").parentElement.hidden = true;
    this.listen();
    this.connect();
  }

  listen() {
    const give = (name) => {
      this.driving.letGo();
      this.command(name);
    };
    byId("start").onclick = () => give("start");
    byId("pause").onclick = () => give("pause");
    byId("cancel-goal").onclick = () => this.command("cancel_goal");
    // Reset loses the map and may set the robot off. The question is not modal, so Pause still works.
    byId("reset").onclick = () => this.ask(true);
    byId("keep").onclick = () => this.ask(false);
    byId("forget").onclick = () => {
      this.ask(false);
      give("reset");
    };
    addEventListener("keydown", (event) => event.key === "Escape" && this.ask(false));
    document.addEventListener("visibilitychange", () => document.hidden && this.standBy());
    // Space always pauses, and must not also press the button that has the focus.
    addEventListener("keyup", (event) => event.code === "Space" && event.preventDefault());
    addEventListener("keydown", (event) => {
      if (event.code !== "Space" || !this.steers) return;
      event.preventDefault();
      if (!event.repeat) give("pause");
    });
    new ResizeObserver(() => this.redraw()).observe(document.body);
  }

  /** The answer lies elsewhere than the button and comes later, so no double click can give it. */
  ask(asking) {
    if (asking === !byId("question").hidden) return;
    byId("question").hidden = !asking;
    byId("forget").disabled = true;
    clearTimeout(this.arming);
    if (!asking) return;
    byId("keep").focus();
    this.arming = setTimeout(() => { byId("forget").disabled = false; }, DOUBLE_CLICK_MS);
  }

  /** A hidden page draws nothing, but stays connected in order to hear how the run ends. */
  standBy() {
    clearTimeout(this.silence);
    this.pending ??= { number: this.drawn, stamp: document.body.dataset.stamp };
    this.send({ hidden: true });
    this.redraw();
  }

  connect() {
    const socket = new WebSocket(new URL(`live${location.search}`, location.href.replace("http", "ws")));
    this.socket = socket;
    this.pending = null;
    socket.onmessage = ({ data }) => this.take(JSON.parse(data));
    socket.onclose = () => this.lose();
    this.expectMore();
  }

  /** A network that fails may leave the socket open, so silence also counts as a loss. */
  expectMore() {
    clearTimeout(this.silence);
    this.silence = setTimeout(() => this.lose(), SILENCE_MS);
  }

  lose() {
    clearTimeout(this.silence);
    this.socket.onmessage = this.socket.onclose = null;
    this.socket.close();
    this.pending = null;
    if (this.ended) return;
    this.show("lost", "The connection is lost, and driving by hand has stopped. If the stack still runs, it drives on.", false);
    setTimeout(() => this.connect(), RECONNECT_MS);
  }

  show(link, notice, steers) {
    if (!steers) {
      this.driving.letGo();
      this.ask(false);
    }
    this.steers = steers;
    Object.assign(document.body.dataset, { link, steers });
    byId("link").textContent = byId("link").dataset.value = link;
    byId("notice").textContent = notice;
    for (const name of ["start", "pause", "reset"]) byId(name).disabled = !steers;
    byId("stick").hidden = !steers;
    byId("cancel-goal").hidden = !(steers && this.hasGoal);
    this.showState();
  }

  /** Beside the controls, where it is always in view. What is no longer live is said to be past. */
  showState() {
    const { instant } = this;
    const now = instant ? describe(instant.views[0], instant.t, instant) : { state: "unknown", reason: "" };
    const past = { lost: "unknown", ended: this.outcome?.replace("_", " ") || "ended" }[document.body.dataset.link];
    const last = instant ? `Last heard at ${fixed(instant.t, 1)} s: ${now.state}` : "";
    setText(byId("state"), past ?? now.state);
    setText(byId("why"), past ? last : now.reason);
    if (!past) return;
    setText(document.querySelector("[data-show=state]"), past);
    setText(document.querySelector("[data-show=reason]"), last);
    setText(document.querySelector("[data-show=command]"), "–");
  }

  take(update) {
    clearTimeout(this.silence);
    const { instant } = update;
    if (update.afresh) {
      const tracks = [{ samples: [], maps: [] }];
      Object.assign(run, { tracks, events: [], differences: [], truePath: [], attempts: [] });
    }
    Object.assign(run, update.facts, { duration: instant.t, layouts: update.layouts ?? run.layouts });
    run.frames = update.frames ?? run.frames;
    for (const attempt of update.attempts) run.attempts[attempt.number - 1] = attempt;
    this.extendTrack(update);
    if (update.afresh || update.events.length) {
      run.events = [...run.events, ...update.events].slice(-MOST_EVENTS);
      this.events.update();
    }
    if (instant.frame === true) instant.frame = this.frame;
    this.frame = instant.frame ?? this.frame;
    byId("camera-panel").hidden = !this.frame;
    byId("ranking-panel").hidden &&= !instant.views[0].ranking;
    Object.assign(this, { instant, outcome: update.outcome, hasGoal: update.hasGoal });
    this.timeSpan = [Math.max(0, instant.t - STRIP_SPAN_S), Math.max(instant.t, STRIP_SPAN_S)];
    this.ended = Boolean(update.ending);
    if (this.ended) this.show("ended", update.ending, false);
    else if (update.refusal) this.show("view only", update.refusal, false);
    else this.show("live", HINT, true);
    if (update.reply) this.showReply(update.reply);
    this.pending = update;
    if (this.ended || document.hidden) this.standBy();
    this.redraw();
  }

  extendTrack({ samples, truePath, map }) {
    const [track] = run.tracks;
    const thinned = (items) => (
      items.length > MOST_SAMPLES ? items.filter((_, index) => index % 2 === 0) : items
    );
    track.samples = thinned(addSamples(track.samples, samples));
    run.truePath = thinned(addSamples(run.truePath, truePath));
    if (map) track.maps = [{ t: run.duration, ...map }];
  }

  showReply({ obeyed, text }) {
    Object.assign(byId("reply"), { textContent: text, className: obeyed ? "" : "refused" });
    clearTimeout(this.replying);
    this.replying = setTimeout(() => { byId("reply").textContent = ""; }, REPLY_MS);
  }

  command(name, values = []) {
    this.send({ command: name, values, drawn: this.drawn });
  }

  send(message) {
    if (this.socket.readyState === WebSocket.OPEN) this.socket.send(JSON.stringify(message));
  }

  onMapTap(place) {
    if (this.steers) this.command("goal", place);
  }

  jumpTo() {} // the live page has only the present

  showAttempt() {}

  redraw() {
    if (this.drawPending || !this.instant) return;
    this.drawPending = true;
    requestAnimationFrame(() => this.onFrame());
  }

  /** The next update is asked for only now, so a slow or hidden page gets fewer, or none. */
  onFrame() {
    this.drawPending = false;
    const { instant, pending } = this;
    for (const view of this.views) view.draw(instant.t, instant);
    this.showState();
    byId("clock").textContent = `${instant.t.toFixed(1)} s`;
    if (!pending || this.ended) return;
    document.body.dataset.stamp = pending.stamp; // of the scan on show, for measuring the lag
    Object.assign(this, { drawn: pending.number, pending: null });
    this.send({ drawn: this.drawn });
    this.expectMore();
  }
}

const livePage = new LivePage();
