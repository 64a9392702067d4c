// From `model.ts#export` or a library model's name, `--params` and `--set` to a model and its params.
import { existsSync } from 'node:fs';
import { InputError } from '../../runtime/support/errors.js';
import type { Model } from '../../runtime/model/model.js';
import { didYouMean } from '../../runtime/support/names.js';
import { columnsOf } from '../../runtime/model/params.js';
import { findReady, readyOf } from '../../runtime/formats/ready.js';
import { noModelIn, sourcePath } from '../build/compiled.js';
import { loadModels } from '../build/load.js';
import { Notes } from '../io/input/notes.js';
import { compiledExports, exportedName, openLibrary, sampleParams } from './library.js';

export interface TargetFlags {
  params?: string[];
  set?: string[];
}

export interface Target {
  model: Model<unknown>;
  params: unknown;
  /** All that the model's file exports. */
  exports: Record<string, unknown>;
  /** From the params files. */
  notes?: Notes;
}

async function fromLibrary(given: string): Promise<Target> {
  const library = await openLibrary();
  const name = exportedName(library, given);
  const exports = await compiledExports(library, name);
  return { model: exports[name] as Model<unknown>, params: sampleParams(library, name), exports };
}

async function fromFile(given: string): Promise<Target> {
  const mark = existsSync(given) ? -1 : given.lastIndexOf('#');
  const [file, name] = mark < 0 ? [given, undefined] : [given.slice(0, mark), given.slice(mark + 1)];
  let exports = await loadModels(file, name);
  if (name !== undefined && !findReady(exports[name])) exports = await loadModels(file);
  const names = Object.keys(exports).filter((key) => findReady(exports[key]));
  if (names.length === 0) throw noModelIn(sourcePath(file));
  if (name !== undefined && !names.includes(name))
    throw new InputError(`${file} exports no model '${name}'${didYouMean(name, names)}`);
  if (name === undefined && new Set(names.map((key) => exports[key])).size > 1) {
    throw new InputError(`${file} has several models (${names.join(', ')}); choose one, as in ${file}#${names[0]}`);
  }
  const chosen = name ?? names[0];
  return { model: exports[chosen] as Model<unknown>, params: exports[`${chosen}Params`] ?? exports.params, exports };
}

/** The model that `file[#export]` or a bare name gives, with the params that come with it, if any. */
export const findModel = (given: string): Promise<Target> => (/^[\w-]+$/.test(given) ? fromLibrary : fromFile)(given);

export async function openTarget(given: string, flags: TargetFlags): Promise<Target> {
  const target = await findModel(given);
  const { model, exports } = target;
  const { schema } = readyOf(model).ir;
  const { params: files = [], set = [] } = flags;
  let { params } = target;
  const notes = new Notes();
  if (files.length + set.length > 0)
    params = await (await import('../io/input/params.js')).readParams(schema, params, files, set, notes);
  if (params === undefined && columnsOf(schema).length > 0) {
    throw new InputError(`${given} exports no 'params'; export them, or give them with --params FILE`);
  }
  return { model, params: params ?? {}, exports, notes };
}
