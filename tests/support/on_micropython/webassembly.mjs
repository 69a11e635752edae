// Runs Python under MicroPython's WebAssembly build, whose small integers have 31 bits.
// Usage: node webassembly.mjs MICROPYTHON_MJS NODE_FOLDER SCRIPT DATA_FILE
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const [interpreter, folder, script, data] = process.argv.slice(2);
const { loadMicroPython } = await import(pathToFileURL(interpreter));
const python = await loadMicroPython();
python.FS.mkdir("/node");
for (const name of readdirSync(folder).filter((name) => name.endsWith(".py"))) {
    python.FS.writeFile(`/node/${name}`, readFileSync(join(folder, name)));
}
python.FS.writeFile("/data", readFileSync(data));
python.runPython("import sys; sys.argv.append('/data')");
python.runPython(readFileSync(script, "utf8"));
