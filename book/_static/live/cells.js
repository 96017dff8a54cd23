// The live cells of a page: their buttons, their outputs, and the reader's edits.

const PICTURE_SCALE = 0.75; // pictures have more dots than they take up, to look sharp

const page = JSON.parse(document.getElementById("live-page").textContent);
const python = new Python(page);
const specs = new Map(page.cells.map((spec) => [spec.id, spec]));
const cells = new Map();
let queue = Promise.resolve(); // Python runs one cell at a time
let running = null;

const button = (label, onclick, more = {}) =>
  element("button", { type: "button", onclick, ...more }, label);
const codeOf = (id) => cells.get(id)?.code ?? specs.get(id).book;

// What Python is sent to run a cell: the cell itself, after the shown ones above it.
const upTo = (target) =>
  page.cells
    .filter(
      ({ id, index, hidden }) => id === target || (!hidden && index < specs.get(target).index),
    )
    .map(({ id, book, refusal }) => ({ id, book, code: codeOf(id), offered: !refusal }));

// A browser may refuse storage. Edits then last as long as the page.
function stored(id, edit) {
  const key = `live:${location.pathname}:${id}`;
  try {
    if (edit === undefined) return JSON.parse(localStorage.getItem(key));
    if (edit) localStorage.setItem(key, JSON.stringify(edit));
    else localStorage.removeItem(key);
  } catch {}
  return null;
}

// What a run has shown, and the code that it came from.
class Output {
  constructor(owner) {
    this.owner = owner;
    this.node = element("div", { className: "live-output tex2jax_ignore" });
    this.node.setAttribute("aria-live", "polite");
    this.clear();
  }

  clear() {
    this.node.replaceChildren();
    this.sources = new Map();
  }

  get stale() {
    return [...this.sources].some(([id, code]) => codeOf(id) !== code);
  }

  get empty() {
    return !this.node.hasChildNodes();
  }

  add({ kind, content, alt, lines }) {
    if (kind === "picture") {
      const picture = element("img", { src: `data:image/png;base64,${content}`, alt });
      picture.onload = () => (picture.width = PICTURE_SCALE * picture.naturalWidth);
      this.node.append(picture);
    } else if (kind === "markdown") {
      this.node.append(...markdown(content));
    } else if (kind === "error") {
      const places = lines.filter(({ cell }) => cells.has(cell)).map((place) => this.place(place));
      this.node.append(
        element(
          "div",
          { className: "live-error", role: "alert" },
          element("p", {}, content),
          ...places,
        ),
      );
    } else {
      const className = kind === "warning" ? "live-warning" : "live-text";
      if (this.node.lastChild?.className !== className)
        this.node.append(element("pre", { className, tabIndex: 0 }));
      this.node.lastChild.append(content);
    }
  }

  place({ cell, line, code }) {
    const { editor, spec } = cells.get(cell);
    const where =
      spec === this.owner.spec
        ? "this cell"
        : `a cell ${spec.index < this.owner.spec.index ? "above" : "below"}`;
    editor.mark(line);
    return element(
      "p",
      {},
      button(`In line ${line} of ${where}`, () => editor.goTo(line)),
      ": ",
      element("code", {}, code),
    );
  }
}

class Cell {
  constructor(spec, number) {
    this.spec = spec;
    this.node = document.querySelector(`.live-cell-${spec.index}`);
    const input = this.node.querySelector(".cell_input");
    this.editor = new Editor(input.querySelector("pre"), `Python code, cell ${number}`, {
      onInput: () => this.save(),
      onRun: () => this.ask(),
    });
    this.editor.area.addEventListener("focus", () => this.complete());

    this.output = new Output(this);
    this.run = button("Run", () => this.ask(), {
      className: "live-run",
      title: "Run this cell, after those that it needs (Shift+Enter)",
    });
    this.stop = button("Stop", () => this.halt());
    this.reset = button("Reset", () => this.restore(), {
      title: "Back to the book's code and output",
    });
    this.sequel = button(`See the ${specs.get(spec.sequel)?.shows}`, () => this.ask(true));
    this.recall = button("Bring back my edit", () => this.write(this.formerEdit));
    this.status = element("span", { className: "live-status", role: "status" });
    this.clock = element("span", { className: "live-clock" });
    this.progress = element("progress", { ariaLabel: "Progress" });
    const hint = element(
      "span",
      { className: "live-hint", id: `live-hint-${number}` },
      "Shift+Enter runs. Esc, then Tab, leaves.",
    );
    this.editor.area.setAttribute("aria-describedby", hint.id);
    const parts = [
      this.run,
      this.stop,
      this.sequel,
      this.reset,
      this.recall,
      this.status,
      this.clock,
      hint,
      this.progress,
    ];
    input.append(element("div", { className: "live-bar" }, ...parts));
    input.after(this.output.node);

    this.said =
      number === 1 ? "Edit any cell, and run it here. The first run downloads Python." : "";
    const edit = stored(spec.id);
    if (typeof edit?.code === "string") {
      this.completed = edit.book === spec.book;
      if (this.completed) this.editor.code = edit.code;
      else this.formerEdit = edit.code;
      this.said = this.completed ? "" : "The book has changed this cell since you edited it.";
    }
  }

  get code() {
    return this.completed ? this.editor.code : this.spec.book;
  }

  get edited() {
    return this.code !== this.spec.book;
  }

  // A solution is printed without its prose, until the reader turns to it.
  complete() {
    this.editor.code = this.code;
    this.completed = true;
  }

  write(code) {
    this.editor.code = code;
    this.save();
  }

  save() {
    this.completed = true;
    this.formerEdit = undefined;
    if (!this.job) this.said = "";
    stored(this.spec.id, this.edited ? { book: this.spec.book, code: this.code } : null);
    refresh();
  }

  restore() {
    const edit = this.edited ? this.code : undefined;
    this.halt();
    this.output.clear();
    this.editor.mark(0);
    this.write(this.spec.book);
    this.formerEdit = edit; // in case the press was a slip
    this.said = "Back to the book's code.";
    refresh();
  }

  halt() {
    if (!this.job) return;
    if (running === this) python.stop();
    this.job = null;
    this.said = running === this ? "Stopped. The next run starts Python again." : "Stopped.";
    refresh();
  }

  ask(toSequel = false) {
    if (this.job) return;
    this.complete();
    const job = (this.job = {});
    this.progress.removeAttribute("value");
    this.say(running ? "Waiting for another cell…" : "Starting…");
    queue = queue.then(async () => {
      if (this.job !== job) return;
      const started = performance.now();
      const seconds = (digits) => `${((performance.now() - started) / 1000).toFixed(digits)} s`;
      const ticking = setInterval(() => (this.clock.textContent = seconds(0)), 1000);
      running = this;
      const outcome = await this.work(toSequel);
      clearInterval(ticking);
      running = null;
      this.clock.textContent = "";
      if (this.job !== job) return;
      this.job = null;
      this.say(
        outcome === "done" ? `Done in ${seconds(1)}. ${this.remarks().join(" ")}` : "Failed.",
      );
    });
  }

  async work(toSequel) {
    const { id, sequel, shows } = this.spec;
    this.output.clear();
    cells.forEach((cell) => cell.editor.mark(0));
    if (toSequel) return this.execute(sequel);
    // An edit to a cell that shows nothing itself is made for what it changes further down.
    const goesOn = this.edited && sequel && !shows;
    const outcome = await this.execute(id, goesOn ? sequel : id);
    return goesOn && outcome === "done" && this.output.empty ? this.execute(sequel) : outcome;
  }

  remarks() {
    const used = [...this.output.sources.keys()];
    const edits = used.filter((id) => id !== this.spec.id && cells.get(id)?.edited).length;
    return [
      this.output.empty && "This cell shows nothing itself.",
      edits &&
        `It used your ${edits > 1 ? `edits to ${edits} other cells` : "edit to another cell"}.`,
      used.some((id) => specs.get(id).hidden) && "The caption was written for the book's values.",
    ].filter(Boolean);
  }

  // Runs this cell or its sequel, and shows the result here. Each cell on the way shows its own.
  execute(target, ahead = target) {
    const sent = upTo(target);
    const codes = new Map(sent.map(({ id, code }) => [id, code]));
    let outputs = new Set([this.output]);
    let sources = new Map();
    return python.run(sent, upTo(ahead), (message) => {
      if (message.kind === "loading") {
        // The share may fall, since one file names the next.
        Object.assign(this.progress, { max: message.asked + 1, value: message.arrived });
        this.say(`${message.content}…`);
      } else if (message.kind === "begin") {
        const cell = cells.get(message.cell);
        if (cell && cell !== this) {
          cell.output.clear();
          if (!cell.job) cell.said = "";
        }
        outputs = new Set([cell?.output, message.cell === target && this.output].filter(Boolean));
        sources = new Map(message.uses.map((id) => [id, codes.get(id)]));
        outputs.forEach((output) => (output.sources = sources));
        Object.assign(this.progress, { max: message.steps, value: message.step - 0.5 });
        this.say(
          message.steps > 1
            ? `Python is ready. Running cell ${message.step} of ${message.steps}…`
            : "Python is ready. Running…",
        );
      } else {
        if (message.kind === "error")
          outputs.add(this.output).forEach((output) => (output.sources = sources));
        outputs.forEach((output) => output.add(message));
      }
    });
  }

  say(words) {
    this.said = words;
    refresh();
  }

  get words() {
    if (this.job) return this.said;
    if (this.output.stale && !this.output.empty)
      return "Out of date: the code has changed since this output.";
    return this.said || (this.edited ? "Edited." : "");
  }

  refresh() {
    const focused = document.activeElement;
    const used = this.edited || this.output.sources.size > 0 || !this.output.empty;
    this.run.setAttribute("aria-disabled", Boolean(this.job));
    this.stop.hidden = this.progress.hidden = !this.job;
    this.reset.hidden = !used && this.formerEdit === undefined;
    const seen = this.output.sources.has(this.spec.sequel) && !this.output.stale;
    this.sequel.hidden = !used || !this.spec.sequel || seen || Boolean(this.job);
    this.recall.hidden = this.formerEdit === undefined;
    this.node.classList.toggle("live-edited", this.edited);
    this.output.node.classList.toggle("live-stale", this.output.stale);
    this.output.node.setAttribute("aria-busy", Boolean(this.job));
    if (this.status.textContent !== this.words) this.status.textContent = this.words;
    if (focused?.hidden && this.node.contains(focused)) this.run.focus({ preventScroll: true });
  }
}

function refresh() {
  cells.forEach((cell) => cell.refresh());
}

for (const spec of page.cells) {
  if (!spec.hidden && !spec.refusal) cells.set(spec.id, new Cell(spec, cells.size + 1));
}
refresh();
