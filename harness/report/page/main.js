// Puts the page together. Its address names the failure and the step: #failure=2&step=7.
class Page {
  static RESULTS = ["failed", "did_not_fail", "inconclusive", "failed_as_meant", "passed"];

  constructor(data) {
    this.data = data;
    data.targets.sort((a, b) => Page.RESULTS.indexOf(a.result) - Page.RESULTS.indexOf(b.result));
    this.failures = data.targets.flatMap((target) => target.failures.map((failure) => ({ failure, target })));
    this.buttons = this.failures.map(({ failure }, index) =>
      html("button", { click: () => this.open(index) }, `${causeName(failure)} · ${counted(failure.steps, "step")}`));
    this.stage = html("div");
    const buttonsOf = (target) => this.buttons.filter((_, index) => this.failures[index].target === target);
    fill(document.body, {}, [html("main", {}, this.header(),
      data.campaign ? campaignView(data, this.failures, buttonsOf, (index) => this.open(index))
        : this.buttons.length > 1 && html("nav", { class: "card padded row" }, this.buttons),
      this.stage, this.checks(), data.body !== "" && card("Details", html("pre", {}, data.body)))]);
    addEventListener("keydown", (event) => this.press(event));
    addEventListener("hashchange", () => this.followAddress());
    this.followAddress();
  }

  header() {
    const { title, verdict, summary, notes } = this.data;
    return html("header", {},
      html("div", { class: "row" }, html("h1", {}, title), pill(verdict), html("span", { class: "faint" }, summary)),
      notes.length > 0 && html("ul", { class: "notes" }, notes.map((note) => html("li", {}, note))));
  }

  // A lone failing check says no more than the failure does.
  checks() {
    const { checks } = this.data;
    return checks.length > this.failures.length && card("Checks", html("p", { class: "padded row" },
      checks.map(([name, holds]) => html("span", { class: `pill ${holds}` }, `${name} ${holds ? "holds" : "fails"}`))));
  }

  followAddress() {
    if (this.failures.length === 0) return;
    const address = new URLSearchParams(location.hash.slice(1));
    const [failure, step] = ["failure", "step"].map((name) => Number.parseInt(address.get(name), 10));
    this.choose(this.failures[failure - 1] ? failure - 1 : 0, Number.isNaN(step) ? Infinity : step);
    if (this.data.campaign && failure > 0) this.stage.scrollIntoView();
  }

  choose(index, position) {
    this.index = index;
    this.buttons.forEach((button, i) => button.setAttribute("aria-pressed", i === index));
    this.view = new FailureView(this.failures[index].failure, this.data.sources, () => this.noteAddress());
    replace(this.stage, this.view.node);
    this.view.go(position);
  }

  open(index) {
    this.engaged = true;
    this.choose(index, Infinity);
    if (this.data.campaign) this.stage.scrollIntoView();
  }

  // Browsers limit how often the address may change, and a held key repeats faster than that.
  noteAddress() {
    clearTimeout(this.pendingAddress);
    if (!this.engaged) return;
    this.pendingAddress = setTimeout(() =>
      history.replaceState(null, "", `#failure=${this.index + 1}&step=${this.view.position}`), 200);
  }

  // While no failure is in sight, the keys scroll as usual.
  press(event) {
    if (!this.view || event.altKey || event.ctrlKey || event.metaKey) return;
    if (this.data.campaign && this.stage.getBoundingClientRect().top > innerHeight / 2) return;
    this.engaged = true;
    const turn = { "]": 1, "[": -1 }[event.key];
    if (turn) this.open((this.index + turn + this.failures.length) % this.failures.length);
    else if (this.view.press(event.key)) event.preventDefault();
  }
}

new Page(JSON.parse(document.getElementById("data").textContent));
