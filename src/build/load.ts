// Imports a source file, with its models ready to use.
// This folder knows source files, bundlers and the cache of compiled models. It runs no path.
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { createJiti, type Jiti } from 'jiti';
import { InputError } from '../../runtime/support/errors.js';
import { cacheFolder } from '../../runtime/support/files.js';
import { findReady, makeReady } from '../../runtime/formats/ready.js';
import { withImports } from '../../runtime/model/host/imports.js';
import type { ModelIr } from '../../runtime/model/model.js';
import * as pathwise from '../index.js';
import { compiledModels, shownPath, sourcePath, type Compiled } from './compiled.js';
import { isInLibrary, libraryFolder } from './paths.js';

type Exports = Record<string, unknown>;

let library: Promise<Exports> | undefined;

/** The package's own entry, whose models are ready. Only where Pathwise runs from source are they compiled here. */
async function loadLibrary(): Promise<Exports> {
  const entry: Exports = await import('../models.js');
  return Object.values(entry).some(findReady) ? entry : loadModels(join(libraryFolder(), 'index.ts'));
}

/** Node keeps the JavaScript and JSON that it has imported for ever, so files that have any are required instead. */
async function importAfresh(jiti: Jiti, path: string, files: string[]): Promise<Exports> {
  const own = files.filter((file) => !file.includes('node_modules'));
  for (const file of own) delete createRequire(path).cache[file];
  try {
    if (own.some((file) => /\.[cm]?js$/.test(file))) return jiti(path);
  } catch (error) {
    // A top-level await cannot be required.
    if (!/\bawait\b/.test(String(error))) throw error;
  }
  return jiti.import<Exports>(path);
}

/** Through the same loader as the model's own imports, so that a default export is read alike. */
async function importForHost(jiti: Jiti, path: string, ir: ModelIr): Promise<void> {
  if (!ir.host?.imports.length) return;
  const { statements, names } = withImports(ir, 'host');
  const source = `${statements}export const all = [${names}];`;
  const options = { filename: `${path}.imports.ts`, async: true, forceTranspile: true };
  ir.host.imported = ((await jiti.evalModule(source, options)) as { all: unknown[] }).all;
}

async function importFile(path: string, { aliases, digests, models }: Compiled): Promise<Exports> {
  const files = Object.keys(digests).map((file) => resolve(file));
  const starless = (pattern: string): string => pattern.replace(/\/?\*$/, '');
  const alias = Object.entries(aliases)
    .filter(([name]) => name !== '*')
    .map(([name, [target]]) => [starless(name), starless(target)]);
  const usesLibrary = !isInLibrary(path) && files.some(isInLibrary);
  const jiti = createJiti(path, {
    moduleCache: false,
    interopDefault: false,
    fsCache: cacheFolder('modules'),
    virtualModules: { pathwise, ...(usesLibrary && { 'pathwise/models': await (library ??= loadLibrary()) }) },
    alias: { ...Object.fromEntries(alias), 'pathwise/models': join(libraryFolder(), 'index.ts') },
  });
  const importAll = async (): Promise<Exports> => {
    const exports = await importAfresh(jiti, path, files);
    for (const { ir } of models) await importForHost(jiti, path, ir);
    return exports;
  };
  return importAll().catch((error: Error) => {
    const reason = String(error?.message ?? error).split('\n')[0];
    const failure = new InputError(`${shownPath(path)} failed as it was imported: ${reason}`, { cause: error });
    throw Object.assign(failure, { dependencies: files });
  });
}

/** `only` is the one export to make ready. */
export async function loadModels(file: string | URL, only?: string): Promise<Exports> {
  const path = sourcePath(file);
  const compiled = await compiledModels(path, only);
  const exports = await importFile(path, compiled);
  for (const { ir, exports: names } of compiled.models) makeReady(exports[names[0]] as object, ir);
  return { ...exports };
}
