// All that can be worked out about a program once its counts are known.
// This folder decides when each statement runs: at compile time, once in the setup, or on every path. It knows no
// calculus.
import type { Name, Program } from '../../runtime/ir/ir.js';
import { cached } from '../../runtime/support/cache.js';
import type { Columns } from '../../runtime/model/model.js';
import { isOfOutputs } from '../../runtime/model/outputs.js';
import { mostOf, Ranges, UNKNOWN } from '../analysis/ranges.js';
import { numberDraws } from '../core/draws.js';
import { simplify } from '../core/simplify.js';
import { indexCounters } from './counters.js';
import { boundsOf, specialise, type Bounds } from './specialise.js';
import { split, type Split } from './split.js';

export interface Prepared extends Split {
  /** The setup and the path in one, with draws not yet numbered. */
  whole: Program;
  /** The path, with draws not yet numbered: a program that can be prepared in its turn. */
  unnumbered: Program;
  /** Of the path's inputs. */
  bounds: Bounds;
  /** Upper bounds, huge or infinite where a loop's count is not known. */
  mostDraws: number;
  pathCost: number;
  setupCost: number;
}

/** `program` has standard draws. Its inputs other than `reals` are built in. For `speculate`, see `split`. */
export function prepare(program: Program, columns: Columns, reals: readonly Name[], speculate = true): Prepared {
  const fixed = Object.keys(program.buffers).filter(
    (name) => program.buffers[name] === 'input' && !reals.includes(name) && !isOfOutputs(name),
  );
  const given = boundsOf(Object.fromEntries(fixed.map((name) => [name, columns[name]])));
  return cached(prepareWithin, program, given, speculate);
}

function prepareWithin(program: Program, given: Bounds, speculate: boolean): Prepared {
  const whole = cached(specialise, program, given);
  const parts = split(whole, given, speculate);
  const setupRanges = new Ranges(parts.setup, given);
  const bounds = { ...given };
  for (const [name, role] of Object.entries(parts.setup.buffers)) {
    const range = setupRanges.of(name);
    // What the setup leaves unwritten is zero.
    if (role === 'output' && range !== UNKNOWN)
      bounds[name] = { ...range, low: Math.min(range.low, 0), high: Math.max(range.high, 0) };
  }
  const path = indexCounters(simplify(numberDraws(parts.path), { eager: true }), bounds);
  const ranges = new Ranges(path, bounds);
  return {
    whole,
    ...parts,
    path,
    unnumbered: parts.path,
    bounds,
    mostDraws: mostOf(parts.path.body, new Ranges(parts.path, bounds), (s) => Number(s.kind === 'draw')),
    pathCost: mostOf(path.body, ranges, (s) => (s.kind === 'normal' ? 30 : 1)),
    setupCost: mostOf(parts.setup.body, setupRanges, () => 1),
  };
}
