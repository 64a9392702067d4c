// The models that every tool runs, and their inputs as flat columns.
import { load } from 'pathwise/transform';
import { loadCase, pathTo, type Case } from '../measure.js';

/** All the numbers under each name, in order: `spot`, `vols`, `swaptions.strike`. */
export type Columns = Record<string, number[]>;

export const NAMES = ['lmm', 'heston', 'local-vol', 'cva', 'phoenix'] as const;

export interface Problem extends Case {
  name: (typeof NAMES)[number];
  /** Normals for each path. */
  draws: number;
  /** How many of them array code takes at once, if not one. */
  drawsPerArray?: number;
  /** Enough to time Pathwise. */
  paths: number;
  /** The paths on which peers are checked, and that jax-js takes in one call. */
  batch: number;
}

/** Of params, or of their Greeks. */
export function columnsOf(tree: unknown, name = '', columns: Columns = {}): Columns {
  if (typeof tree === 'number') (columns[name] ??= []).push(tree);
  if (typeof tree !== 'object' || tree === null) return columns;
  if ('stderr' in tree && 'value' in tree) return columnsOf(tree.value, name, columns);
  for (const [key, child] of Object.entries(tree))
    columnsOf(child, Array.isArray(tree) ? name : name ? `${name}.${key}` : key, columns);
  return columns;
}

/** 15 times by 20 levels, with a skew and a smile that fade. No step or spot falls on a node, where there is a kink. */
function surface(): Record<string, unknown> {
  const times = Array.from({ length: 15 }, (_, i) => i / 14);
  const levels = Array.from({ length: 20 }, (_, j) => 50 * 4 ** (j / 19));
  const volAt = (time: number, x: number): number => 0.2 + (0.25 * x * x - 0.15 * x) / (1 + time);
  return { times, levels, vols: times.map((time) => levels.map((level) => volAt(time, Math.log(level / 100)))) };
}

export async function loadProblem(name: Problem['name']): Promise<Problem> {
  if (name === 'local-vol') {
    const { localVol, localVolParams } = await load(pathTo('../models/local-vol.ts'));
    const params = { ...localVolParams, ...surface(), kind: 'call', steps: 100 };
    return { name, model: localVol, params, draws: params.steps, paths: 2 ** 16, batch: 2 ** 15 };
  }
  const { model, params } = await loadCase(name);
  if (name === 'lmm') return { name, model, params, draws: Number(params.expiry), paths: 2 ** 14, batch: 2 ** 11 };
  if (name === 'cva') return { name, model, params, draws: Number(params.dates) - 1, paths: 2 ** 17, batch: 2 ** 12 };
  if (name === 'phoenix')
    return { name, model, params, draws: 3 * 756, drawsPerArray: 3 * 63, paths: 2 ** 14, batch: 2 ** 10 };
  return { name, model, params, draws: 2 * Number(params.steps), paths: 2 ** 17, batch: 2 ** 15 };
}
