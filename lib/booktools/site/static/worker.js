// Run a page's symbolic cells in Pyodide, away from the page's own thread.

const runtime = new URL("runtime/", import.meta.url);
const report = (progress) => postMessage({ progress });

async function archive(name) {
  const reply = await fetch(new URL(name, runtime));
  if (!reply.ok) throw new Error(`${name} could not be fetched (${reply.status})`);
  return reply.arrayBuffer();
}

async function start() {
  report("Loading Python (about 16 MB, once)…");
  const { loadPyodide } = await import(new URL("pyodide.mjs", runtime));
  const [python, ...archives] = await Promise.all([
    loadPyodide({ indexURL: runtime.href }),
    archive("sympy.zip"),
    archive("maxentq.zip"),
  ]);
  report("Loading SymPy…");
  for (const data of archives) python.unpackArchive(data, "zip");
  return python.runPython(`
import json
from maxentq.ledger.rerun import Chapter

chapter = Chapter()
lambda sources, target, progress: json.dumps(chapter.run(json.loads(sources), target, progress))
`);
}

let started;
onmessage = async ({ data: { sources, target } }) => {
  try {
    const run = await (started ??= start());
    const progress = (step, steps) =>
      report(step < steps ? `Running earlier cell ${step} of ${steps - 1}…` : "Running…");
    postMessage({ outputs: JSON.parse(run(JSON.stringify(sources), target, progress)) });
  } catch (error) {
    postMessage({ failure: String(error.message ?? error).trim().split("\n").pop() });
  }
};
