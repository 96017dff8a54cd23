// The page's side of the worker. Nothing is started or fetched before the first run.

const FROM_DISK =
  "Python cannot start on a page that was opened from disk. Read the book online, or run " +
  "“make serve” in the project's folder and open the address that it prints. In the folder of a " +
  "built site, “python -m http.server” does the same.";

const unreachable = (address) =>
  `Python could not be loaded, since ${address} did not arrive. Check the network, and press Run ` +
  "again. For a room without a network, the site can be built with its own copy of Python: see " +
  "“Archiving and publishing” in the manual.";

class Python {
  constructor({ root, pyodide, served }) {
    const site = new URL(root, location.href).href;
    this.page = { root: site, pyodide: new URL(pyodide, site).href, served };
  }

  // Runs the last of the cells, and first loads the packages for those and for the cells `ahead`.
  // Resolves to "done", "failed" or "stopped".
  run(cells, ahead, listen) {
    return new Promise((resolve) => {
      this.resolve = resolve;
      const giveUp = (content) => {
        listen({ kind: "error", content, lines: [] });
        this.stop("failed");
      };
      if (location.protocol === "file:") return giveUp(FROM_DISK);
      const script = `${this.page.root}_static/live/worker.js`;
      try {
        this.worker ??= new Worker(script);
      } catch (error) {
        return giveUp(`This browser refuses to start Python: ${error.message}`);
      }
      this.worker.onerror = (event) => {
        event.preventDefault();
        giveUp(event.message ? `Python has crashed: ${event.message}` : unreachable(script));
      };
      this.worker.onmessage = ({ data }) => {
        if (data.kind === "end") resolve(data.ok ? "done" : "failed");
        else if (data.kind === "unreachable") giveUp(unreachable(data.content));
        else if (data.kind === "crash")
          giveUp(`Python has crashed, and Run will start it again. ${data.content}`);
        else listen(data);
      };
      this.worker.postMessage({ page: this.page, cells, ahead });
    });
  }

  // To interrupt Python instead would need headers that a static host does not send.
  stop(outcome = "stopped") {
    if (this.worker) {
      this.worker.onmessage = this.worker.onerror = null;
      this.worker.terminate();
    }
    this.worker = null;
    this.resolve(outcome);
  }
}
