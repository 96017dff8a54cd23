// A saved chapter leaves the site, so give it the site's address: in its install command, and in
// its links. From disk nothing can be fetched, and the chapter is saved as it is.
document.addEventListener("click", async (event) => {
  const link = event.target.closest?.("a[href*='_sources/'][href$='.ipynb']");
  if (!link || !location.protocol.startsWith("http")) return;
  event.preventDefault();
  const site = link.href.slice(0, link.href.lastIndexOf("_sources/"));
  const save = document.createElement("a");
  save.download = link.href.split("/").pop();
  save.href = link.href;
  const response = await fetch(link.href).catch(() => null);
  if (response?.ok) {
    const chapter = (await response.text())
      .replace(/\.\/(cstr_\w+-\S+\.whl)/g, (_, wheel) => `${site}files/${wheel}`)
      .replace(/The two files are in the download menu[^.]*\./, "")
      .replace(/\]\(\.\.\/book\/references\.bib#\w+/g, () => `](${site}book/references.html`)
      .replace(/\]\(\.\.\/(book\/[\w-]+)\.md/g, (_, page) => `](${site}${page}.html`)
      .replace(/\]\((\w+)\.ipynb(#[^)]*)?/g, (_, page, place = "") => {
        const anchor = decodeURIComponent(place).toLowerCase().replace(/[^#\w.-]/g, "");
        return `](${site}notebooks/${page}.html${anchor.replaceAll(".", "")}`;
      });
    save.href = URL.createObjectURL(new Blob([chapter], { type: "application/x-ipynb+json" }));
  }
  save.click();
});
