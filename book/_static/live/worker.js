// Python, in a thread of its own. Each message from the page asks for one cell to be run.
"use strict";

let pyodide, session;
const unpacked = new Set();
const progress = { kind: "loading", content: "", asked: 0, arrived: 0 };

// Pyodide neither reports its downloads, nor gives up if one of them fails.
const plainFetch = fetch;
async function watchedFetch(address, options) {
  progress.asked += 1;
  postMessage(progress);
  try {
    const response = await plainFetch(address, options);
    if (!response.ok) throw new Error(`status ${response.status}`);
    progress.arrived += 1;
    postMessage(progress);
    return response;
  } catch (error) {
    postMessage({ kind: "unreachable", content: String(address) });
    throw error;
  }
}

async function unpack(page, name) {
  if (unpacked.has(name)) return;
  // A wheel keeps its name when the site is built again.
  const response = await fetch(page.root + page.served[name].file, { cache: "no-cache" });
  const extractDir = pyodide.runPython("__import__('site').getsitepackages()[0]");
  pyodide.unpackArchive(await response.arrayBuffer(), "zip", { extractDir });
  pyodide.runPython("__import__('importlib').invalidate_caches()");
  unpacked.add(name);
}

async function start(page) {
  progress.content = "Loading Python";
  postMessage(progress);
  try {
    importScripts(`${page.pyodide}pyodide.js`);
  } catch (error) {
    postMessage({ kind: "unreachable", content: `${page.pyodide}pyodide.js` });
    throw error;
  }
  pyodide = await loadPyodide({ indexURL: page.pyodide });
  pyodide.setStdin({ stdin: () => null });
  await unpack(page, "cstr_book");
  pyodide.pyimport("cstr_book.page.outputs").install();
  const send = (message) => postMessage(message.toJs({ dict_converter: Object.fromEntries }));
  session = pyodide.pyimport("cstr_book.page.session").Session(send);
}

async function load(page, imported) {
  const wanted = new Set(imported);
  wanted.delete("IPython"); // cstr_book.page.outputs stands in for it
  const isServed = (name) => Object.hasOwn(page.served, name);
  for (const name of wanted) {
    if (isServed(name)) page.served[name].needs.forEach((need) => wanted.add(need));
  }
  progress.content = "Loading packages";
  const ofPyodide = [...wanted].filter((name) => !isServed(name));
  await Promise.all([
    pyodide.loadPackagesFromImports(ofPyodide.map((name) => `import ${name}`).join("\n")),
    ...[...wanted].filter(isServed).map((name) => unpack(page, name)),
  ]);
}

onmessage = async ({ data: { page, cells, ahead } }) => {
  try {
    self.fetch = watchedFetch;
    if (!session) await start(page);
    const given = pyodide.toPy(cells);
    await load(
      page,
      [given, pyodide.toPy(ahead)].flatMap((run) => session.packages(run).toJs()),
    );
    self.fetch = plainFetch;
    postMessage({ kind: "end", ok: session.run(given) });
  } catch (error) {
    postMessage({ kind: "crash", content: String(error.message ?? error) });
  }
};
