// The Markdown of say() and table(), built node by node: paragraphs, lists, tables, emphasis, code
// and mathematics. A link keeps only its words, and HTML stays text.

// TeX that would make a link, set a style, load code, or define a command for the whole page.
const UNSAFE_TEX =
  /\\(href|style|class|cssId|data|bbox|unicode|mmlToken|require|setOptions|[gex]?def|let|(re)?new[a-z]+|Declare[A-Za-z]+|Newextarrow|definecolor|label)(?![A-Za-z])/;
const INLINE =
  /\$\$(?<display>[^$]+)\$\$|\$(?<math>[^$]+)\$|`(?<code>[^`]+)`|\*\*(?<strong>[^]+?)\*\*|\*(?<em>[^\s*][^*]*)\*|\[(?<link>[^[\]]+)\]\([^\s)]*\)|\\(?<escaped>[*_$|`])/g;

function mathematics(tex, display) {
  try {
    if (!UNSAFE_TEX.test(tex))
      return element("span", { className: "math" }, MathJax.tex2svg(tex, { display }));
  } catch {
    // A page without equations has no MathJax.
  }
  return element("code", {}, tex);
}

function inline(text) {
  const parts = [];
  let end = 0;
  for (const found of text.matchAll(INLINE)) {
    const { display, math, code, strong, em, link, escaped } = found.groups;
    parts.push(text.slice(end, found.index));
    if (display || math) parts.push(mathematics(display ?? math, Boolean(display)));
    else if (code) parts.push(element("code", {}, code));
    else if (strong || em)
      parts.push(element(strong ? "strong" : "em", {}, ...inline(strong ?? em)));
    else parts.push(...(link ? inline(link) : [escaped]));
    end = found.index + found[0].length;
  }
  return [...parts, text.slice(end)];
}

function table([header, , ...rows]) {
  const row = (line, tag) => {
    const cells = line.trim().slice(1, -1).split("|");
    return element(
      "tr",
      {},
      ...cells.map((cell) => element(tag, {}, ...inline(cell.trim().replaceAll("&#124;", "|")))),
    );
  };
  const head = element("thead", {}, row(header, "th"));
  const body = element("tbody", {}, ...rows.map((line) => row(line, "td")));
  const whole = element("table", { className: "table" }, head, body);
  return element("div", { className: "pst-scrollable-table-container", tabIndex: 0 }, whole);
}

function block(text) {
  const lines = text.split("\n");
  if (lines.length > 1 && lines.every((line) => /^\s*\|.*\|\s*$/.test(line))) return table(lines);
  if (/^#+ /.test(text))
    return element("p", {}, element("strong", {}, ...inline(text.replace(/^#+ /, ""))));
  const bullet = /^(?:[-*]|\d+\.) /m;
  if (text.search(bullet) !== 0) return element("p", {}, ...inline(text));
  const items = text
    .split(bullet)
    .slice(1)
    .map((item) => element("li", {}, ...inline(item)));
  return element(/^\d/.test(text) ? "ol" : "ul", {}, ...items);
}

function markdown(text) {
  const withoutAnchor = text.replace(/^<div id="table-[\w-]+"><\/div>/, "");
  return withoutAnchor
    .split(/\n\s*\n/)
    .map((one) => one.trim())
    .filter(Boolean)
    .map(block);
}
