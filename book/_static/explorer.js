// Sliders for the static site. Every view was computed when the book was built
// (cstr_lib/display/static_sliders.py); this file only picks one and draws it.
(() => {
  "use strict";

  const SVG = "http://www.w3.org/2000/svg";
  const MARGIN = { left: 46, right: 14, title: 32, bottom: 42 };

  function fill(node, attributes, children) {
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.append(...children);
    return node;
  }
  const html = (tag, attributes = {}, ...children) =>
    fill(document.createElement(tag), attributes, children);
  const svg = (tag, attributes = {}, ...children) =>
    fill(document.createElementNS(SVG, tag), attributes, children);

  // Splitting "c_B [K]" leaves the indices at the odd places.
  const pieces = (text) => text.split(/_(\w+)/);
  const rich = (text) => pieces(text).map((piece, i) => (i % 2 ? html("sub", {}, piece) : piece));
  const richSvg = (text) =>
    pieces(text).map((piece, i) =>
      svg("tspan", i % 2 ? { dy: 3, class: "index" } : { dy: i ? -3 : 0 }, piece),
    );

  function decode([low, step, changes]) {
    let level = 0;
    return changes.map((change) => low + step * (level += change));
  }

  function unpack(curve) {
    const y = decode(curve.y);
    return decode(curve.x).flatMap((x, i) =>
      curve.steps && i > 0 ? [[x, y[i - 1]], [x, y[i]]] : [[x, y[i]]],
    );
  }

  // Returns at most count + 1 round values between low and high, each with its text.
  function ticks(low, high, count) {
    const least = (high - low) / count;
    const power = 10 ** Math.floor(Math.log10(least));
    const step = power * [1, 2, 5, 10].find((factor) => factor * power >= least);
    const decimals = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
    const found = [];
    for (let i = Math.ceil(low / step); i * step <= high; i++) {
      found.push([i * step, (i * step).toFixed(decimals).replace("-", "−")]);
    }
    return found;
  }

  function extent(lines, axis, margin) {
    const values = lines.flatMap((line) => line.points.map((point) => point[axis]));
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const room = high > low ? margin * (high - low) : 1;
    return [low - room, high + room];
  }

  // Maps values to pixels, with ticks about `gap` pixels apart or more.
  function scale([low, high], from, to, gap) {
    const at = (value) => from + ((to - from) * (value - low)) / (high - low);
    return { at, ticks: ticks(low, high, Math.abs(to - from) / gap) };
  }

  function stroke(line) {
    return {
      class: line.faint ? "faint" : "curve",
      stroke: line.faint || line.colour === "#000000" ? "currentColor" : line.colour,
      "stroke-width": line.width,
      "stroke-dasharray": line.dashes.join(" "),
    };
  }

  // Draws a line through places given in pixels, or a marker at each.
  function mark(line, places) {
    const texts = places.map(([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`);
    if (!line.marker) return svg("polyline", { ...stroke(line), points: texts.join(" ") });
    const r = 0.6 * line.size;
    const cross = `m${-r},${-r}l${2 * r},${2 * r}m0,${-2 * r}l${-2 * r},${2 * r}`;
    const [shape, width] = line.marker === "x" ? [cross, 2] : ["h0", 2 * r];
    const d = texts.map((text) => `M${text}${shape}`).join("");
    return svg("path", { ...stroke(line), d, "stroke-width": width, "stroke-linecap": "round" });
  }

  function drawPanel(lines, label, frame, x, y) {
    const panel = svg("g", {}, svg("text", { x: 0, y: frame.top - 11 }, ...richSvg(label)));
    const grid = (x1, y1, x2, y2) => panel.append(svg("line", { class: "grid", x1, y1, x2, y2 }));
    for (const [value, text] of y.ticks) {
      grid(frame.left, y.at(value), frame.right, y.at(value));
      const place = { x: frame.left - 6, y: y.at(value) + 4, "text-anchor": "end", class: "tick" };
      panel.append(svg("text", place, text));
    }
    for (const [value] of x.ticks) grid(x.at(value), frame.top, x.at(value), frame.bottom);
    const axes = `M${frame.left},${frame.top}V${frame.bottom}H${frame.right}`;
    const size = { width: frame.right - frame.left, height: frame.bottom - frame.top };
    const viewBox = [frame.left, frame.top, size.width, size.height].join(" ");
    const marks = lines.map((line) => mark(line, line.points.map(([a, b]) => [x.at(a), y.at(b)])));
    const clipped = svg("svg", { x: frame.left, y: frame.top, ...size, viewBox, "aria-hidden": true }, ...marks);
    return fill(panel, {}, [svg("path", { class: "axes", d: axes }), clipped]);
  }

  // Draws panels that share their x axis, one above the other, each in `pitch` pixels.
  function drawColumn(panels, width, pitch, setting) {
    const [first, foot] = [panels[0], pitch * panels.length];
    const [left, right] = [MARGIN.left, width - MARGIN.right];
    const yLimits = panels.map((panel) => panel.y_limits ?? extent(panel.lines, 1, 0.05));
    let xLimits = first.x_limits ?? extent(panels.flatMap((panel) => panel.lines), 0, 0);
    if (first.equal) {
      const [across, up] = [right - left, pitch - MARGIN.title];
      const span = ([low, high]) => high - low;
      const unit = Math.max(span(xLimits) / across, span(yLimits[0]) / up);
      const widened = ([low, high], pixels) => [-1, 1].map((s) => (low + high + s * unit * pixels) / 2);
      [xLimits, yLimits[0]] = [widened(xLimits, across), widened(yLimits[0], up)];
    }
    const x = scale(xLimits, left, right, 40);
    const description = `${panels.map((panel) => panel.y).join(", ")} against ${first.x}, for ${setting}`;
    const plot = svg("svg", { width, height: foot + MARGIN.bottom, role: "img", "aria-label": description });
    panels.forEach((panel, i) => {
      const frame = { left, right, top: i * pitch + MARGIN.title, bottom: (i + 1) * pitch };
      const y = scale(yLimits[i], frame.bottom, frame.top, Math.max(18, (pitch - MARGIN.title) / 7));
      plot.append(drawPanel(panel.lines, panel.y, frame, x, y));
    });
    const centred = { "text-anchor": "middle" };
    for (const [value, text] of x.ticks) {
      plot.append(svg("text", { ...centred, class: "tick", x: x.at(value), y: foot + 16 }, text));
    }
    plot.append(svg("text", { ...centred, x: (left + right) / 2, y: foot + 36 }, ...richSvg(first.x)));
    return plot;
  }

  // Columns stand side by side where there is room, and one below the other on a phone.
  function drawPlot(lines, data, width, setting) {
    const beside = data.columns.length > 1 && width >= 270 * data.columns.length;
    const usual = MARGIN.title + (width < 500 ? 110 : 150) * (data.panels.length > 2 ? 0.85 : 1);
    const tallest = Math.max(260, usual * Math.max(...data.columns.map((column) => column.length)));
    return data.columns.map((column) => {
      const panels = column.map((i) => ({ ...data.panels[i], lines: lines.filter((line) => line.panel === i) }));
      if (!beside) return drawColumn(panels, width, panels.length === 1 ? 200 : usual, setting);
      return drawColumn(panels, Math.floor(width / data.columns.length), tallest / column.length, setting);
    });
  }

  function legend(lines) {
    const named = new Map(lines.filter((line) => line.label).map((line) => [line.label, line]));
    return [...named].map(([label, line]) => {
      const sample = mark(line, line.marker ? [[14, 6]] : [[0, 6], [28, 6]]);
      const swatch = svg("svg", { width: 28, height: 12, "aria-hidden": true }, sample);
      return html("span", {}, swatch, ...rich(label));
    });
  }

  function metricsTable(layers, views) {
    const several = views.length > 1;
    const head = layers[0].metrics.map((name) => html("th", { scope: "col" }, ...rich(name)));
    const rows = views.map((view, i) => {
      const who = several ? [html("th", { scope: "row" }, layers[i].label)] : [];
      return html("tr", {}, ...who, ...view.metrics.map((value) => html("td", {}, value.replace(/^-/, "−"))));
    });
    return html("table", {}, html("tr", {}, ...(several ? [html("td")] : []), ...head), ...rows);
  }

  function slider(knob, id) {
    const range = { type: "range", min: 0, max: knob.texts.length - 1, value: knob.start };
    const input = html("input", { ...range, id, name: knob.setting, autocomplete: "off" });
    const readout = html("span", { class: "readout", "aria-hidden": true });
    const label = html("label", { for: id }, ...rich(knob.label));
    return { knob, input, readout, row: html("div", { class: "knob" }, label, readout, input) };
  }

  const viewAt = (layer, places) =>
    layer.views[places.reduce((index, place, i) => index * layer.knobs[i].texts.length + place, 0)];
  const linesOf = (layer, view) =>
    layer.lines.map((line, i) => ({ ...line, points: unpack(view.curves[i]) }));

  // The starting curves stay in view, so that the eye has something to compare with.
  function faintLines(layer, view, label) {
    const start = viewAt(layer, layer.knobs.map((knob) => knob.start));
    if (view === start) return [];
    return linesOf(layer, start)
      .filter((line) => line.ghost)
      .map((line) => ({ ...line, faint: true, label }));
  }

  function setUp(root) {
    const data = JSON.parse(root.querySelector("script").textContent);
    const sliders = data.layers.map((layer) =>
      layer.knobs.map((knob) => slider(knob, `${root.dataset.explorer}-${knob.setting}`)),
    );
    const every = sliders.flat();
    const [key, plot, metrics, trouble, commands] = ["key", "plot", "metrics", "trouble", "commands"]
      .map((name) => html("div", { class: name }));
    const reset = html("button", { type: "button" }, `Reset to the ${data.startName}`);
    fill(root, { role: "group", "aria-label": data.title }, [
      html("div", { class: "knobs" }, ...every.map(({ row }) => row)),
      plot,
      key,
      html("div", { role: "status" }, trouble, metrics),
      html("div", { class: "foot" }, reset, commands),
    ]);

    let drawnWidth;
    function redraw() {
      for (const { knob, input, readout } of every) {
        readout.textContent = knob.texts[input.value];
        input.setAttribute("aria-valuetext", readout.textContent);
      }
      const places = sliders.map((own) => own.map(({ input }) => input.valueAsNumber));
      const views = data.layers.map((layer, i) => viewAt(layer, places[i]));
      const lines = data.layers.flatMap((layer, i) => linesOf(layer, views[i]));
      const faint = data.layers.flatMap((layer, i) => faintLines(layer, views[i], data.startName));
      const setting = every.map(({ knob, readout }) => `${knob.label} ${readout.textContent}`);
      drawnWidth = plot.clientWidth;
      const width = Math.max(drawnWidth - 1, 200); // clientWidth may have been rounded up
      plot.replaceChildren(...drawPlot([...faint, ...lines], data, width, setting.join(", ")));
      key.replaceChildren(...legend([...lines, ...faint]));
      metrics.replaceChildren(metricsTable(data.layers, views));
      const messages = views.flatMap((view) => view.trouble);
      trouble.replaceChildren(...messages.map((text) => html("p", {}, ...rich(text))));
      const given = views.filter((view) => view.command);
      commands.replaceChildren(...given.map((view) => html("code", {}, view.command)));
    }

    root.addEventListener("input", redraw);
    // The theme turns the page on the arrow keys.
    root.addEventListener("keydown", (event) => {
      if (event.key.startsWith("Arrow")) event.stopPropagation();
    });
    reset.addEventListener("click", () => {
      for (const { knob, input } of every) input.value = knob.start;
      redraw();
    });
    redraw();
    new ResizeObserver(() => {
      if (drawnWidth !== plot.clientWidth) requestAnimationFrame(redraw);
    }).observe(plot);
  }

  document.addEventListener("DOMContentLoaded", () =>
    document.querySelectorAll(".explorer").forEach(setUp),
  );
})();
