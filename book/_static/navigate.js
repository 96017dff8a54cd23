// Bring into view what a link or a search has led to.
document.addEventListener("DOMContentLoaded", async () => {
  const target = () => document.getElementById(decodeURIComponent(location.hash.slice(1)));
  const isFolded = (element) =>
    element.closest("details:not([open]), input:not(:checked) + label + .sd-tab-content");

  function unfold(element) {
    element?.querySelector(":scope > .section-fold")?.setAttribute("open", "");
    if (!element || !isFolded(element)) return;
    for (let around = element; around; around = around.parentElement) {
      if (around.matches("details")) around.open = true;
      if (around.matches(".sd-tab-content")) around.previousElementSibling.click();
    }
    element.scrollIntoView({ behavior: "instant", block: "start" });
  }

  // The paragraph with the most of the search's words. Of equals, one in view is preferred.
  function bestMatch(place) {
    const marks = (block) => [...block.querySelectorAll(".highlighted")];
    const words = (block) => new Set(marks(block).map((mark) => mark.textContent.toLowerCase())).size;
    const blocks = [...place.querySelectorAll("h1, h2, h3, h4, p, pre, summary")].filter(
      (block) => words(block) && block.closest("section") === place.closest("section"),
    );
    return blocks.sort((a, b) => words(b) - words(a) || !isFolded(b) - !isFolded(a))[0];
  }

  // On a phone, the lists of chapters and of sections are drawers that cover the page.
  document.addEventListener("click", (event) => {
    if (event.target.closest("a[href]")) event.target.closest("dialog")?.close();
  });
  window.addEventListener("hashchange", () => unfold(target()));

  // Sphinx takes any page with its search code for the search page, and the theme loads it on all.
  if (!document.getElementById("search-results")) SphinxHighlight.highlightSearchWords();
  await window.MathJax?.startup?.promise; // the equations move what is below them
  setTimeout(() => {
    unfold(target());
    if (target()) unfold(bestMatch(target()));
  }, 20); // Sphinx highlights after 10 ms
});
