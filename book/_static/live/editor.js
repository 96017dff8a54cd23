// An editor: a transparent text area, laid over the highlighted code that the page already has.

// Strings among the children become text, never markup.
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const INDENT = "    ";
const oneOf = (words) => `\\b(?:${words.replaceAll(" ", "|")})\\b`;

// By the class that Pygments gives each kind of token, so that the theme's colours apply.
const TOKENS = {
  c1: /#.*/.source,
  s2: /(?:\b[rbfRBF]{1,2})?(?:"""[^]*?(?:"""|$)|'''[^]*?(?:'''|$)|"(?:\\.|[^"\\\n])*"?|'(?:\\.|[^'\\\n])*'?)/
    .source,
  kc: oneOf("True False None"),
  ow: oneOf("and in is not or"),
  k: oneOf(
    "as assert break class continue def del elif else except finally for from global if import lambda nonlocal pass raise return try while with yield",
  ),
  nf: /(?<=\b(?:def|class) )\w+/.source,
  nb: `(?<!\\.)${oneOf("abs all any dict enumerate float int len list map max min next print range round set sorted str sum tuple zip")}`,
  n: /[\p{L}_][\p{L}\d_]*/u.source,
  mf: /\d[\d_]*\.?\d*(?:[eE][-+]?\d+)?j?/.source,
  o: /[-+*/%@=<>!&|^~.]+/.source,
};
const TOKEN = new RegExp(
  Object.entries(TOKENS)
    .map(([kind, form]) => `(?<${kind}>${form})`)
    .join("|"),
  "gu",
);

function highlighted(code) {
  const parts = document.createDocumentFragment();
  let end = 0;
  for (const token of code.matchAll(TOKEN)) {
    const className = Object.keys(TOKENS).find((kind) => token.groups[kind] !== undefined);
    parts.append(code.slice(end, token.index), element("span", { className }, token[0]));
    end = token.index + token[0].length;
  }
  parts.append(`${code.slice(end)}\n`);
  return parts;
}

class Editor {
  constructor(pre, label, { onInput, onRun }) {
    this.pre = pre;
    this.area = element("textarea", {
      value: pre.textContent.trimEnd(),
      spellcheck: false,
      wrap: "off",
    });
    const attributes = {
      role: "textbox",
      "aria-label": label,
      "aria-multiline": true,
      autocapitalize: "off",
      autocomplete: "off",
      autocorrect: "off",
    };
    for (const [name, value] of Object.entries(attributes)) this.area.setAttribute(name, value);
    this.band = element("div", { className: "live-band", hidden: true });
    const sheet = element("div", { className: "live-sheet" });
    pre.replaceWith(element("div", { className: "live-editor" }, sheet));
    pre.setAttribute("aria-hidden", true);
    sheet.append(pre, this.band, this.area);

    this.area.addEventListener("input", () => {
      this.editing = true;
      this.paint();
      onInput();
    });
    this.area.addEventListener("scroll", () => this.area.scrollTo(0, 0));
    this.area.addEventListener("pointerdown", () => (this.editing = true));
    this.area.addEventListener("blur", () => (this.editing = false));
    this.area.addEventListener("keydown", (event) => {
      if (event.isComposing) return;
      if (event.key === "Enter" && (event.shiftKey || event.ctrlKey || event.metaKey)) {
        event.preventDefault();
        onRun();
      } else if (this.handles(event)) {
        event.preventDefault();
      }
      if (event.key === "Escape") this.editing = false;
    });
  }

  get code() {
    return this.area.value;
  }

  set code(code) {
    if (code === this.area.value) return;
    const { selectionStart: start, selectionEnd: end, value } = this.area;
    this.area.value = code;
    this.area.setSelectionRange(start, end === value.length ? code.length : end);
    this.paint();
  }

  paint() {
    this.pre.replaceChildren(highlighted(this.code));
    this.mark(0);
  }

  // Marks the line of an error; 0 for none.
  mark(line) {
    this.band.hidden = !line;
    this.band.style.setProperty("--line", line - 1);
  }

  goTo(line) {
    this.area.closest("details")?.setAttribute("open", "");
    this.area.focus({ preventScroll: true });
    const end = this.code.split("\n").slice(0, line).join("\n").length;
    this.area.setSelectionRange(end, end);
    this.mark(line);
    this.band.scrollIntoView({ block: "center" });
  }

  // Tab indents only at the start of a line that is being edited. Elsewhere it moves on.
  handles({ key, shiftKey }) {
    const { selectionStart: start, selectionEnd: end, value } = this.area;
    const lineStart = value.slice(0, start).lastIndexOf("\n") + 1;
    const before = value.slice(lineStart, start);
    const inMargin = start === end && !before.trim();
    if (key === "Enter") {
      const deeper = /^[^#]*[:([{]\s*$/.test(before) ? INDENT : "";
      this.replace(start, end, `\n${before.match(/^ */)[0]}${deeper}`);
    } else if (key === "Backspace" && inMargin && before) {
      this.replace(start - (before.length % INDENT.length || INDENT.length), end, "");
    } else if (key === "Tab" && this.editing && inMargin && !shiftKey) {
      this.replace(start, end, INDENT);
    } else if (
      key === "Tab" &&
      this.editing &&
      ((inMargin && before) || value.slice(start, end).includes("\n"))
    ) {
      const lines = value.slice(lineStart, end);
      const moved = shiftKey ? lines.replace(/^ {1,4}/gm, "") : lines.replace(/^(?=.)/gm, INDENT);
      this.replace(lineStart, end, moved);
      if (start !== end) this.area.setSelectionRange(lineStart, lineStart + moved.length);
    } else {
      return false;
    }
    return true;
  }

  // By the browser's own command, so that it can be undone.
  replace(start, end, text) {
    this.area.setSelectionRange(start, end);
    document.execCommand(text ? "insertText" : "delete", false, text);
  }
}
