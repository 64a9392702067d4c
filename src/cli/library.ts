// The library's models, by name.
import { join } from 'node:path';
import { InputError } from '../../runtime/support/errors.js';
import { packageFolder } from '../../runtime/support/files.js';
import { didYouMean } from '../../runtime/support/names.js';
import { findReady } from '../../runtime/formats/ready.js';
import { loadModels } from '../build/load.js';

export const SHORT_NAMES = new Map([['lmm', 'lmmSwaptions']]);

export const kebabCase = (name: string): string => name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);

export interface Library {
  exports: Record<string, unknown>;
  /** Of the models, each of which has sample params. */
  names: string[];
}

export async function openLibrary(): Promise<Library> {
  const exports: Record<string, unknown> = { ...(await import('../models.js')) };
  const names = Object.keys(exports).filter((name) => `${name}Params` in exports);
  return { exports, names: names.sort() };
}

/** The exported name that `given` spells, in any case and with or without hyphens. */
export function exportedName({ names }: Library, given: string): string {
  const letters = (name: string): string => name.replace(/[-_]/g, '').toLowerCase();
  const name = SHORT_NAMES.get(letters(given)) ?? names.find((each) => letters(each) === letters(given));
  if (name !== undefined) return name;
  const hint = didYouMean(given, [...SHORT_NAMES.keys(), ...names.map(kebabCase)]);
  throw new InputError(`'${given}' is neither a .ts file nor a library model (\`pathwise models\` lists them)${hint}`);
}

export const sampleParams = ({ exports }: Library, name: string): unknown => exports[`${name}Params`];

/** The library is compiled when the package is built. Run from source, it is compiled here. */
export async function compiledExports({ exports }: Library, name: string): Promise<Record<string, unknown>> {
  return findReady(exports[name]) ? exports : loadModels(join(packageFolder(), 'models/index.ts'));
}
