// The panels of text. Whatever came from the run goes in as textContent, never as markup.

const fixed = (value, digits = 2) => (value === null ? "–" : value.toFixed(digits).replace(/^-(?=[0.]+$)/, ""));
const wall = (metres) => (metres === null ? "none" : `${fixed(metres)} m`);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function poseText(pose, time) {
  const [x, y, yaw] = composed(originAt(time), pose);
  return `${fixed(x)}, ${fixed(y)} m, ${fixed(yaw * 180 / Math.PI, 0)}°`;
}

/** Why the robot stands comes before what it had meant to do, and a failure before both. */
function describe(view, time, instant) {
  const [vx, vy, wz] = view.command;
  const fit = view.fit === undefined ? "" : `, fit ${fixed(100 * view.fit, 0)}%`;
  const sideways = vy ? `, ${fixed(Math.abs(vy))} ${vy > 0 ? "left" : "right"}` : "";
  const failure = run.events.findLast(({ failed, t }) => failed && t <= time);
  const reason = failure?.text ?? view.why ?? (view.reason || "No decision yet");
  const own = view.why ?? view.status;
  return {
    state: failure?.mark ?? view.state ?? "waiting",
    reason,
    order: [view.order, view.reason !== reason && view.reason].filter(Boolean).join(": "),
    junction: view.junction,
    arrows: view.arrows.map(([way, , , distance]) => `${way}, ${fixed(distance, 1)} m`).join("; "),
    command: `${fixed(vx)} m/s${sideways || " ahead"}, ${fixed(wz)} rad/s`,
    clearances: view.clearances && `left ${wall(view.clearances[0])}, right ${wall(view.clearances[1])}`,
    pose: poseText(view.pose, instant.t) + fit,
    truth: instant.truth && poseText(instant.truth, instant.t),
    status: failure ? `the robot said: ${view.state}` : own !== view.reason && own !== reason && own,
  };
}

function setText(field, text) {
  if (field.textContent !== text) field.textContent = field.title = field.dataset.value = text;
}

class NowPanel {
  draw(time, instant) {
    const texts = instant.views.slice(0, run.tracks.length).map((view) => describe(view, time, instant));
    document.querySelectorAll(".now").forEach((card, index) => {
      for (const field of card.querySelectorAll("[data-show]")) {
        const name = field.dataset.show;
        setText(field, texts[index][name] || "–");
        field.classList.toggle("differs", name !== "state" && texts[0][name] !== texts.at(-1)[name]);
      }
    });
    document.body.classList.toggle("simulated", Boolean(instant.truth));
  }
}

/** Lists `run.attempts`. `page` has `showAttempt(attempt)`. */
class AttemptList {
  constructor(page) {
    this.page = page;
  }

  draw(time) {
    const list = byId("attempts");
    const current = itemAt(run.attempts, time);
    while (list.children.length > run.attempts.length) list.lastChild.remove();
    run.attempts.forEach((attempt, index) => {
      const button = list.children[index] ?? list.appendChild(element("button", {}));
      const ending = attempt.ending ? `${attempt.ending}, ` : "";
      setText(button, `Attempt ${attempt.number}: ${ending}${fixed(attempt.time, 1)} s, ${fixed(attempt.distance, 1)} m`);
      button.onclick = () => this.page.showAttempt(attempt);
      if (attempt === current && button.ariaPressed !== "true") list.scrollLeft = button.offsetLeft;
      button.ariaPressed = String(attempt === current);
    });
  }
}

/** The ways that the planner last ranked, with what each critic added to their costs. */
class RankingPanel {
  draw(time, { views: [{ ranking }] }) {
    const text = JSON.stringify(ranking ?? null);
    if (text === this.text) return;
    this.text = text;
    const { critics = [], costs = [] } = ranking ?? {};
    const name = (index) => critics[index].replaceAll("_", " ");
    const sum = (values) => values.reduce((total, value) => total + value, 0);
    const rowOf = (row, way) => element(
      "tr",
      {},
      element("th", {}, `${way + 1}`),
      element("th", {}, row.includes(null) ? "–" : fixed(sum(row), 1)),
      ...row.map((cost, index) => {
        const share = `${fixed(100 * Math.abs(cost) / (sum(row.map(Math.abs)) || 1), 0)}%`;
        const cell = element("td", { className: cost < 0 ? "bonus" : "", title: `${name(index)}: ${share}` }, fixed(cost, 1));
        cell.style.setProperty("--share", share);
        return cell;
      }),
    );
    const heads = ["way", "cost, m", ...critics.map((_, index) => name(index))];
    byId("ranking").replaceChildren(
      ...(ranking ? [element("tr", {}, ...heads.map((head) => element("th", {}, head)))] : []),
      ...costs.map(rowOf),
    );
    const leads = costs[1]?.map((cost, index) => cost - costs[0][index]) ?? [];
    const most = Math.max(...leads);
    const why = most > 0 ? `takes 1, which beats 2 mostly by ${name(leads.indexOf(most))}` : costs.length === 1 && "the only way";
    const when = ranking?.age ? `${ranking.age} s ago, ` : "";
    setText(byId("decisive"), ranking ? when + [ranking.behaviour, why].filter(Boolean).join(": ") : "none ranked yet");
    byId("ranking").classList.toggle("past", Boolean(when));
  }
}

const UNITS = { m: "m", s: "s", rad: "rad", mps: "m/s", radps: "rad/s", mps2: "m/s²", radps2: "rad/s²" };

/** `robot.braking_mps2` as "braking, m/s²". */
function nameOfEstimate(key) {
  const parts = key.replace(/^robot\./, "").split(/[._]/);
  const unit = Object.hasOwn(UNITS, parts.at(-1)) ? `, ${UNITS[parts.pop()]}` : "";
  return parts.join(" ") + unit;
}

class HealthPanel {
  draw(time, { health, views: [{ estimates, unexpected }] }) {
    const text = JSON.stringify([health, estimates, unexpected]);
    if (text === this.text) return;
    this.text = text;
    byId("health").replaceChildren(...health.map(([name, level, words]) => (
      element("li", { className: level, title: words }, element("b", {}, name), " ", words)
    )));
    byId("measured").hidden = !estimates;
    byId("unexpected").textContent = unexpected || "nothing unexpected";
    byId("unexpected").className = unexpected ? "warn" : "";
    byId("estimates").replaceChildren(...(estimates ?? []).map(([key, ...values]) => element(
      "tr",
      { title: key },
      element("th", {}, nameOfEstimate(key)),
      ...values.map((value) => element("td", {}, fixed(value))),
    )));
  }
}

/** Lists `run.events`. `page` has `redraw()` and `jumpTo(event)`. */
class EventList {
  constructor(page) {
    Object.assign(this, { page, hiddenKinds: new Set(), filters: new Map(), current: null });
  }

  /** Call when `run.events` has changed. */
  update() {
    const list = byId("events");
    const kept = new Set(run.events.map((event) => event.button));
    for (const item of [...list.children]) if (!kept.has(item.firstChild)) item.remove();
    for (const event of run.events.filter(({ button }) => !button)) {
      event.button = element(
        "button",
        { className: `${event.kind} ${event.colour ?? ""}`, onclick: () => this.page.jumpTo(event) },
        element("time", {}, `${fixed(event.t, 1)} s`),
        element("span", {}, event.text),
      );
      list.append(element("li", { hidden: this.hiddenKinds.has(event.kind) }, event.button));
      if (!this.filters.has(event.kind)) this.addFilter(event.kind);
    }
    for (const [kind, button] of this.filters) button.textContent = `${kind} ${this.ofKind(kind).length}`;
  }

  ofKind(kind) {
    return run.events.filter((event) => event.kind === kind);
  }

  addFilter(kind) {
    const button = element("button", { className: kind, ariaPressed: "true" });
    button.onclick = () => {
      const show = this.hiddenKinds.delete(kind);
      if (!show) this.hiddenKinds.add(kind);
      button.ariaPressed = String(show);
      for (const event of this.ofKind(kind)) event.button.parentElement.hidden = !show;
      this.page.redraw();
    };
    this.filters.set(kind, button);
    byId("filters").append(button);
  }

  get shown() {
    return run.events.filter((event) => !this.hiddenKinds.has(event.kind));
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
