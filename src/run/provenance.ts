// What a result records, so that it can be repeated.
import { readyOf } from '../../runtime/formats/ready.js';
import type { ModelIr } from '../../runtime/model/model.js';
import { isList } from '../../runtime/model/params.js';
import { cached } from '../../runtime/support/cache.js';
import { toJson } from '../../runtime/support/serialise.js';
import type { GreeksOptions } from '../core/options.js';
import type { Provenance } from '../core/result.js';
import { VERSION } from '../core/version.js';

/** FNV-1a, twice over: enough to tell versions of a model apart. */
function hashOf(text: string): string {
  const from = (start: number): string => {
    let hash = start;
    for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
    return (hash >>> 0).toString(16).padStart(8, '0');
  };
  return from(0x811c9dc5) + from(text.length);
}

const hashOfModel = ({ program, strings, host }: ModelIr): string =>
  hashOf(toJson([program.body, program.result, strings]) + (host?.source ?? ''));

/** A copy with typed arrays as plain ones, so that it survives JSON. */
function plainCopy(value: unknown, within: unknown[] = []): unknown {
  if (typeof value === 'function' || typeof value === 'bigint' || within.includes(value)) return undefined;
  if (typeof value !== 'object' || value === null || value instanceof Date) return value;
  const inside = [...within, value];
  if (value instanceof Set || value instanceof Map) return plainCopy([...value], inside);
  if (isList(value)) return Array.from(value, (item) => plainCopy(item, inside));
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, plainCopy(item, inside)]));
}

/** Options that leave the numbers as they are, or that are too big to record. */
const UNRECORDED = ['threads', 'signal', 'onProgress', 'normals'];

const named = (model: unknown): string => readyOf(model).ir.name;

export const describeModel = (ir: ModelIr): Provenance['model'] => ({
  name: ir.name,
  file: ir.site.file,
  hash: cached(hashOfModel, ir),
});

export function provenanceOf(model: Provenance['model'], params: unknown, options: GreeksOptions): Provenance {
  const controls = options.controls?.map((control) => ({ model: named(control.model), mean: named(control.mean) }));
  // The command always says whether to audit, so the default is left out.
  const recorded = Object.entries({ ...options, controls, audit: options.audit ? undefined : options.audit }).filter(
    ([name, value]) => value !== undefined && !UNRECORDED.includes(name),
  );
  return {
    version: VERSION,
    model,
    params: plainCopy(params),
    options: plainCopy(Object.fromEntries(recorded)) as Provenance['options'],
  };
}
