// Compiles a file's models, or finds them in the cache, which spares loading ts-morph.
import { readFileSync, statSync } from 'node:fs';
import { isAbsolute, join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { InputError } from '../../runtime/support/errors.js';
import { buildDigest, cacheFolder, digest, keepIfPossible, readKept } from '../../runtime/support/files.js';
import { fromJson, toJson } from '../../runtime/support/serialise.js';
import type { CompiledModel } from '../../transform/frontend/compile.js';
import { recordingFiles, stillHold, type Lookups } from './lookups.js';

export interface Compiled {
  models: CompiledModel[];
  /** The digest of each file that was read. */
  digests: Record<string, string>;
  aliases: Record<string, string[]>;
}

/** The absolute path of a source file, which must exist. */
export function sourcePath(file: string | URL): string {
  if (typeof file !== 'string' && !(file instanceof URL))
    throw new InputError("name the model's file by a path or a file URL");
  const path = typeof file !== 'string' || file.startsWith('file:') ? fileURLToPath(file) : resolve(file);
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile()) throw new InputError(`${String(file)}: ${stats ? 'not a file' : 'no such file'}`);
  if (!/\.([cm]?ts|m?js|[jt]sx)$/.test(path))
    throw new InputError(
      `${String(file)}: a model's file must be TypeScript or a JavaScript module, ending in .ts, .js or .mjs`,
    );
  return path;
}

/** A path as messages give it: from the working folder if it is inside it. */
export function shownPath(file: string): string {
  const path = relative(process.cwd(), file);
  return path.startsWith('..') || isAbsolute(path) ? file : path;
}

export const noModelIn = (path: string): InputError =>
  new InputError(`${shownPath(path)} has no model; mark an exported function with /** @differentiable */`);

const digestOf = (file: string): string => digest(readFileSync(file));

function entryFor(path: string, only?: string): string | undefined {
  const build = buildDigest(import.meta.url);
  return build && join(cacheFolder('models'), `${digest(build, process.cwd(), path, only ?? '')}.json`);
}

function readEntry(entry: string): Compiled | undefined {
  try {
    const { lookups, ...compiled } = fromJson(readKept(entry)!.toString()) as Compiled & { lookups: Lookups };
    const isSame = Object.entries(compiled.digests).every(([file, known]) => digestOf(file) === known);
    return isSame && stillHold(lookups) ? compiled : undefined;
  } catch {
    return undefined;
  }
}

/** `only` is the one export to compile. */
export async function compiledModels(path: string, only?: string): Promise<Compiled> {
  const entry = entryFor(path, only);
  const cached = entry && readEntry(entry);
  if (cached) return cached;
  const started = Date.now();
  const { compileFile } = await import('../../transform/frontend/compile.js');
  const { files, lookups } = recordingFiles();
  const { models, dependencies, aliases } = compileFile(path, { fileName: shownPath, only, files });
  const compiled = {
    models,
    digests: Object.fromEntries(dependencies.map((file) => [file, digestOf(file)])),
    aliases,
  };
  const unchanged = dependencies.every((file) => statSync(file).mtimeMs < started + 1);
  if (entry && unchanged) keepIfPossible(entry, toJson({ ...compiled, lookups }));
  return compiled;
}
