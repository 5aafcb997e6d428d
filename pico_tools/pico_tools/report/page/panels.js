// The panels of text. Whatever came from the run goes in as textContent, never as markup.

const fixed = (value, digits = 2) => (value === null ? "–" : value.toFixed(digits));
const wall = (metres) => (metres === null ? "none" : `${fixed(metres)} m`);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function describe(view) {
  const [vx, vy, wz] = view.command;
  const [x, y, yaw] = view.pose;
  const fit = view.fit === undefined ? "" : `, scan fits ${fixed(100 * view.fit, 0)}%`;
  const sideways = vy ? `, ${fixed(Math.abs(vy))} ${vy > 0 ? "left" : "right"}` : "";
  return {
    state: view.state ?? "waiting",
    reason: view.reason || "No decision yet",
    order: view.order,
    junction: view.junction,
    arrows: view.arrows.map(([way, , , distance]) => `${way}, ${fixed(distance, 1)} m`).join("; "),
    command: `${fixed(vx)} m/s ahead${sideways}, ${fixed(wz)} rad/s`,
    clearances: view.clearances && `left ${wall(view.clearances[0])}, right ${wall(view.clearances[1])}`,
    pose: `${fixed(x)}, ${fixed(y)} m, ${fixed(yaw * 180 / Math.PI, 0)}°${fit}`,
    status: view.status,
  };
}

class NowPanel {
  draw(time, instant) {
    const texts = instant.views.map(describe);
    document.querySelectorAll(".now").forEach((card, index) => {
      for (const field of card.querySelectorAll("[data-show]")) {
        const name = field.dataset.show;
        field.textContent = field.title = field.dataset.value = texts[index][name] || "–";
        field.classList.toggle("differs", name !== "state" && texts[0][name] !== texts.at(-1)[name]);
      }
    });
  }
}

class EventList {
  constructor(player) {
    this.player = player;
    this.shownKinds = new Set(run.events.map((event) => event.kind));
    this.current = null;
    for (const event of run.events) {
      event.button = element(
        "button",
        { className: event.kind, onclick: () => this.jumpTo(event) },
        element("time", {}, `${event.t.toFixed(1)} s`),
        element("span", {}, event.text),
      );
      byId("events").append(element("li", {}, event.button));
    }
    for (const kind of this.shownKinds) byId("filters").append(this.filterButton(kind));
  }

  filterButton(kind) {
    const events = run.events.filter((event) => event.kind === kind);
    const button = element("button", { className: kind, ariaPressed: "true" }, `${kind} ${events.length}`);
    button.onclick = () => {
      const show = !this.shownKinds.delete(kind);
      if (show) this.shownKinds.add(kind);
      button.ariaPressed = String(show);
      for (const event of events) event.button.parentElement.hidden = !show;
      this.player.redraw();
    };
    return button;
  }

  get shown() {
    return run.events.filter((event) => this.shownKinds.has(event.kind));
  }

  jumpTo(event) {
    if (!event) return;
    this.mark(event);
    this.player.pause();
    this.player.seek(event.t);
  }

  next() {
    this.jumpTo(this.shown.find((event) => event.t > this.player.time));
  }

  previous() {
    this.jumpTo(this.shown.findLast((event) => event.t < this.player.time));
  }

  draw(time) {
    const { shown } = this;
    const event = shown[indexAt(shown, time)];
    if (event?.t !== this.current?.t) this.mark(event);
  }

  mark(event) {
    this.current?.button.classList.remove("current");
    this.current = event;
    if (!event) return;
    event.button.classList.add("current");
    const list = byId("events");
    const { offsetTop, offsetHeight } = event.button;
    list.scrollTop = clamp(list.scrollTop, offsetTop + offsetHeight - list.clientHeight, offsetTop);
  }
}
