// Sliders for the static site. Every run was computed by the library when the book was built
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

  function unpack(curve) {
    const points = [];
    let sample = 0;
    let level = 0;
    curve.k.forEach((gap, i) => {
      sample += gap;
      if (curve.steps && i > 0) points.push([sample * curve.dt, points.at(-1)[1]]);
      level += curve.v[i];
      points.push([sample * curve.dt, curve.low + level * curve.dv]);
    });
    return points;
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

  function extent(lines, axis) {
    const values = lines.flatMap((line) => line.points.map((point) => point[axis]));
    return [Math.min(...values), Math.max(...values)];
  }

  function stroke(line) {
    return {
      class: line.faint ? "faint" : "curve",
      stroke: line.faint || line.colour === "#000000" ? "currentColor" : line.colour,
      "stroke-width": line.width,
      "stroke-dasharray": line.dashes.join(" "),
    };
  }

  function drawPanel(lines, label, frame, time) {
    let [low, high] = extent(lines, 1);
    const room = 0.05 * (high - low) || 1;
    [low, high] = [low - room, high + room];
    const y = (value) => frame.bottom - ((frame.bottom - frame.top) * (value - low)) / (high - low);
    const panel = svg("g", {}, svg("text", { x: 0, y: frame.top - 11 }, ...richSvg(label)));
    const grid = (x1, y1, x2, y2) => panel.append(svg("line", { class: "grid", x1, y1, x2, y2 }));
    for (const [value, text] of ticks(low, high, 6)) {
      grid(frame.left, y(value), frame.right, y(value));
      const place = { x: frame.left - 6, y: y(value) + 4, "text-anchor": "end", class: "tick" };
      panel.append(svg("text", place, text));
    }
    for (const [t] of time.ticks) grid(time.x(t), frame.top, time.x(t), frame.bottom);
    const axes = `M${frame.left},${frame.top}V${frame.bottom}H${frame.right}`;
    panel.append(svg("path", { class: "axes", d: axes }));
    for (const line of lines) {
      const points = line.points.map(([t, v]) => `${time.x(t).toFixed(1)},${y(v).toFixed(1)}`);
      panel.append(svg("polyline", { ...stroke(line), points: points.join(" ") }));
    }
    return panel;
  }

  function drawPlot(lines, axes, width, description) {
    const labels = axes.slice(0, -1);
    const pitch = MARGIN.title + (width < 500 ? 110 : 150) * (labels.length > 2 ? 0.85 : 1);
    const foot = pitch * labels.length;
    const [left, right] = [MARGIN.left, width - MARGIN.right];
    const end = extent(lines, 0)[1] || 1;
    const time = {
      x: (t) => left + ((right - left) * t) / end,
      ticks: ticks(0, end, (right - left) / 48),
    };
    const size = { width, height: foot + MARGIN.bottom };
    const plot = svg("svg", { ...size, role: "img", "aria-label": description });
    labels.forEach((label, i) => {
      const frame = { left, right, top: i * pitch + MARGIN.title, bottom: (i + 1) * pitch };
      const own = lines.filter((line) => line.panel === i);
      plot.append(drawPanel(own, label, frame, time));
    });
    const centred = { "text-anchor": "middle" };
    for (const [t, text] of time.ticks) {
      plot.append(svg("text", { ...centred, class: "tick", x: time.x(t), y: foot + 16 }, text));
    }
    plot.append(svg("text", { ...centred, x: (left + right) / 2, y: foot + 36 }, axes.at(-1)));
    return plot;
  }

  function legend(lines) {
    const named = new Map(lines.map((line) => [line.label, line]));
    return [...named].map(([label, line]) => {
      const sample = svg("line", { ...stroke(line), x1: 0, x2: 28, y1: 5, y2: 5 });
      const swatch = svg("svg", { width: 28, height: 10, "aria-hidden": true }, sample);
      return html("span", {}, swatch, label);
    });
  }

  function metricsTable(data, runs) {
    const several = runs.length > 1;
    const head = data.metrics.map((name) => html("th", { scope: "col" }, ...rich(name)));
    const rows = runs.map((run, i) => {
      const who = several ? [html("th", { scope: "row" }, data.loops[i].label)] : [];
      return html("tr", {}, ...who, ...run.metrics.map((value) => html("td", {}, value)));
    });
    return html("table", {}, html("tr", {}, ...(several ? [html("td")] : []), ...head), ...rows);
  }

  function slider(knob, id) {
    const range = { type: "range", min: 0, max: knob.stops.length - 1, value: knob.start };
    const input = html("input", { ...range, id, name: knob.setting, autocomplete: "off" });
    const readout = html("span", { class: "readout", "aria-hidden": true });
    const label = html("label", { for: id }, ...rich(knob.label));
    return { knob, input, readout, row: html("div", { class: "knob" }, label, readout, input) };
  }

  const runAt = (loop, places) =>
    loop.runs[places.reduce((index, place, i) => index * loop.knobs[i].stops.length + place, 0)];
  const linesOf = (loop, run) =>
    loop.lines.map((line, i) => ({ ...line, points: unpack(run.curves[i]) }));

  // The run at the paper's setting stays in view, so that the eye has something to compare with.
  function faintLines(loop, run) {
    const start = runAt(loop, loop.knobs.map((knob) => knob.start));
    if (run === start) return [];
    return linesOf(loop, start)
      .filter((line) => !["reference", "safety limit"].includes(line.label))
      .map((line) => ({ ...line, faint: true, label: "paper’s setting" }));
  }

  function command(loop, sliders) {
    const set = ({ knob, input }) => ` --set ${knob.setting}=${knob.stops[input.value]}`;
    return html("code", {}, `cstr run ${loop.experiment}${sliders.map(set).join("")}`);
  }

  function setUp(root) {
    const data = JSON.parse(root.querySelector("script").textContent);
    const sliders = data.loops.map((loop) =>
      loop.knobs.map((knob) => slider(knob, `${root.dataset.explorer}-${knob.setting}`)),
    );
    const every = sliders.flat();
    const [key, plot, metrics, trouble, commands] = ["key", "plot", "metrics", "trouble", "commands"]
      .map((name) => html("div", { class: name }));
    const reset = html("button", { type: "button" }, "Reset to the paper’s setting");
    fill(root, { role: "group", "aria-label": data.title }, [
      html("div", { class: "knobs" }, ...every.map(({ row }) => row)),
      plot,
      key,
      html("div", { role: "status" }, trouble, metrics),
      html("div", { class: "foot" }, reset, commands),
    ]);

    function redraw() {
      for (const { knob, input, readout } of every) {
        readout.textContent = knob.texts[input.value];
        input.setAttribute("aria-valuetext", readout.textContent);
      }
      const places = sliders.map((own) => own.map(({ input }) => input.valueAsNumber));
      const runs = data.loops.map((loop, i) => runAt(loop, places[i]));
      const lines = data.loops.flatMap((loop, i) => linesOf(loop, runs[i]));
      const faint = data.loops.flatMap((loop, i) => faintLines(loop, runs[i]));
      const setting = every.map(({ knob, readout }) => `${knob.label} ${readout.textContent}`);
      const signals = data.axes.slice(0, -1).join(", ");
      const description = `${signals} against ${data.axes.at(-1)}, for ${setting.join(", ")}`;
      const width = Math.max(plot.clientWidth, 200);
      plot.replaceChildren(drawPlot([...faint, ...lines], data.axes, width, description));
      key.replaceChildren(...legend([...lines, ...faint]));
      metrics.replaceChildren(metricsTable(data, runs));
      const messages = runs.flatMap((run) => run.trouble);
      trouble.replaceChildren(...messages.map((text) => html("p", {}, ...rich(text))));
      commands.replaceChildren(...data.loops.map((loop, i) => command(loop, sliders[i])));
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
      if (plot.firstChild.width.baseVal.value !== plot.clientWidth) requestAnimationFrame(redraw);
    }).observe(plot);
  }

  document.addEventListener("DOMContentLoaded", () =>
    document.querySelectorAll(".explorer").forEach(setUp),
  );
})();
