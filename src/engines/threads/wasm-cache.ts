// Kernels as WebAssembly. The command keeps them on disk, as making them is half of a short run.
import type { Code } from '../../../runtime/backends/contract/contract.js';
import { assembleWasm, type Assembled } from '../../../runtime/backends/wasm/compile.js';
import { cacheFolder, digest, keepIfPossible, readKept } from '../../../runtime/support/files.js';
import { toJson } from '../../../runtime/support/serialise.js';
import type { Kernel } from '../../../transform/kernel/kernel.js';
import { forVectors } from '../../../transform/lower/cpu/lower.js';

async function loaded({ bytes, plan }: Assembled): Promise<Code> {
  return { kind: 'wasm', module: await WebAssembly.compile(bytes), plan };
}

/** With the digest of a `build`, the code is kept on disk. */
export async function wasmFor(kernel: Kernel, build?: string): Promise<Code> {
  if (build === undefined) return loaded(assembleWasm(forVectors(kernel)));
  const { serialize, deserialize } = process.getBuiltinModule('node:v8');
  const entry = process.getBuiltinModule('node:path').join(cacheFolder('wasm'), digest(build, toJson(kernel)));
  const kept = readKept(entry);
  try {
    if (kept) return await loaded(deserialize(kept));
  } catch {
    // Another version of Node wrote it.
  }
  const assembled = assembleWasm(forVectors(kernel));
  keepIfPossible(entry, serialize(assembled));
  return loaded(assembled);
}
