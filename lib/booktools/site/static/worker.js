// Run a page's symbolic cells in Pyodide, away from the page's own thread.

const runtime = new URL("runtime/", import.meta.url);
const fail = (error) => postMessage({ failure: String(error.message ?? error).trim().split("\n").pop() });

// Pyodide only logs a download or a compilation that fails, and then waits for ever.
// So both are watched here. The page takes a long silence during a download for a stall.
function watchLoading(afresh) {
  const [plainFetch, instantiate] = [fetch, WebAssembly.instantiateStreaming];
  let [received, reported] = [0, 0];
  const report = () => {
    reported = Date.now();
    postMessage({ progress: `Loading Python, once (${Math.round(received / 1e6)} of about 17 MB)…`, downloading: true });
  };
  const count = (chunk, stream) => {
    received += chunk.length;
    if (Date.now() - reported > 1000) report();
    stream.enqueue(chunk);
  };
  self.fetch = async (address, options) => {
    const name = String(address).split("/").pop();
    const refuse = (why) => {
      const error = new Error(`${name} ${why}`);
      fail(error);
      throw error;
    };
    const request = plainFetch(address, { ...options, cache: afresh ? "reload" : "default" });
    const reply = await request.catch(() => refuse("could not be fetched"));
    const type = reply.headers.get("Content-Type");
    if (!reply.ok) refuse(`could not be fetched (${reply.status})`);
    if (name.endsWith(".wasm") && type !== "application/wasm") refuse(`was served as ${type}, not application/wasm`);
    return new Response(reply.body.pipeThrough(new TransformStream({ transform: count })), reply);
  };
  WebAssembly.instantiateStreaming = (...given) => {
    const instance = instantiate(...given);
    instance.catch(fail);
    return instance;
  };
  report();
}

async function start(afresh) {
  watchLoading(afresh);
  const archive = async (name) => (await fetch(new URL(name, runtime))).arrayBuffer();
  const { loadPyodide } = await import(new URL("pyodide.mjs", runtime));
  const [python, ...archives] = await Promise.all([
    loadPyodide({ indexURL: runtime.href }),
    archive("sympy.zip"),
    archive("maxentq.zip"),
  ]);
  postMessage({ progress: "Loading SymPy…" });
  for (const data of archives) python.unpackArchive(data, "zip");
  return python.runPython(`
import json
from maxentq.ledger.rerun import Chapter

chapter = Chapter()
lambda sources, target, progress: json.dumps(chapter.run(json.loads(sources), target, progress))
`);
}

let started;
onmessage = async ({ data: { sources, target, afresh } }) => {
  try {
    const run = await (started ??= start(afresh));
    const progress = (step, steps) =>
      postMessage({ progress: step < steps ? `Running earlier cell ${step} of ${steps - 1}…` : "Running…" });
    postMessage({ outputs: JSON.parse(run(JSON.stringify(sources), target, progress)) });
  } catch (error) {
    fail(error);
  }
};
