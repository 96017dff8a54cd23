// Sphinx finds the pages that have a query's words. This leads each result to the passage that
// matches best, ranks it by that passage, and quotes it. BOOK comes from cstr_site/passages.py.
document.addEventListener("DOMContentLoaded", () => {
  // Sphinx gives 50 to 100 to a term of the glossary, and 16 to a name of the library.
  const SCORE = { term: 50, heading: 20, phrase: 12, words: 4, nothing: 1 };
  const QUOTE = { before: 12, length: 40 }; // in words

  const stemmer = new Stemmer();
  const stems = new Map();
  function stem(word) {
    const lower = word.toLowerCase();
    if (!stems.has(lower)) stems.set(lower, stemmer.stemWord(BOOK.greek[lower] ?? lower));
    return stems.get(lower);
  }

  const wordsOf = (text) =>
    [...text.matchAll(/[\p{L}\p{N}]+/gu)].map(({ 0: word, index }) => ({ word, index, stem: stem(word) }));

  let query, telling, wanted; // its words, those that are not too common, and their stems
  const sphinxQuery = Search.query;
  Search.query = (text) => {
    query = wordsOf(text);
    telling = query.filter(({ word }) => !stopwords.includes(word.toLowerCase()));
    wanted = new Set(telling.map((word) => word.stem));
    sphinxQuery(text);
  };
  const isWanted = (word) => wanted.has(word.stem);

  // The places in a list of words at which the whole query stands.
  const phrasesIn = (words) =>
    [...words.keys()].filter((start) => query.every((word, i) => words[start + i]?.stem === word.stem));

  function scoreOf(passage) {
    const [title, text] = [wordsOf(passage.title), wordsOf(passage.text)];
    const uses = phrasesIn(text).length;
    const often = uses / (uses + 1); // below 1, so it only breaks ties
    if (phrasesIn(title).length) return SCORE.heading + often;
    if (uses) return SCORE.phrase + often;
    const found = new Set([...title, ...text].filter(isWanted).map((word) => word.stem));
    return SCORE.nothing + (SCORE.words * found.size) / wanted.size;
  }

  const passageAt = (page, anchor) => BOOK.pages[page].find(({ id }) => `#${id}` === anchor);

  function bestPassage(page) {
    const scores = BOOK.pages[page].map(scoreOf);
    return BOOK.pages[page][scores.indexOf(Math.max(...scores))];
  }

  const escaped = (text) => Object.assign(document.createElement("p"), { textContent: text }).innerHTML;

  Scorer.score = (result) => {
    const [page, , anchor, description, score] = result;
    if (description) return query.length > 1 && score < 16 ? SCORE.words : score; // a library name
    const [top] = BOOK.pages[page];
    const isTerm = score >= SCORE.term;
    const passage = passageAt(page, anchor) ?? (isTerm ? top : bestPassage(page));
    const titles = passage === top || !passage.title ? [top.title] : [top.title, passage.title];
    result[1] = escaped(titles.join(" › "));
    result[2] = isTerm && anchor ? anchor : `#${passage.id}`;
    return isTerm ? score : scoreOf(passage);
  };

  function quote(text) {
    const words = wordsOf(text);
    const match = phrasesIn(words)[0] ?? words.findIndex(isWanted);
    const first = Math.max(match - QUOTE.before, 0);
    const [start, end] = [first && words[first].index, words[first + QUOTE.length]?.index];
    const paragraph = Object.assign(document.createElement("p"), { className: "context" });
    paragraph.textContent = `${start ? "… " : ""}${text.slice(start, end)}${end ? "…" : ""}`;
    return paragraph;
  }

  // The words go into the link, so that each result highlights them, and from disk too.
  function complete(item) {
    const link = item.querySelector("a");
    const [page, anchor] = link.getAttribute("href").split(/\.html/);
    const passage = passageAt(page, anchor);
    const matches = passage ? wordsOf(`${passage.title} ${passage.text}`).filter(isWanted) : [];
    const words = new Set((matches.length ? matches : telling).map(({ word }) => word.toLowerCase()));
    const longestFirst = [...words].sort((a, b) => b.length - a.length);
    link.search = new URLSearchParams({ highlight: longestFirst.join(" ") });
    if (!passage) return;
    const context = item.appendChild(quote(passage.text));
    longestFirst.forEach((word) => _highlightText(context, word, "highlighted"));
  }

  new MutationObserver((changes) => {
    localStorage.removeItem("sphinx_highlight_terms"); // it would override the link's words
    const added = changes.flatMap((change) => [...change.addedNodes]);
    added.filter((node) => node.nodeName === "LI").forEach(complete);
  }).observe(document.getElementById("search-results"), { childList: true, subtree: true });
});
