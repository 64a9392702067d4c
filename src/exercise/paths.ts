// A model made ready for the runs that fit and bound a rule.
import { describeAt, InputError } from '../../runtime/support/errors.js';
import type { Program, Site } from '../../runtime/ir/ir.js';
import { cached } from '../../runtime/support/cache.js';
import type { Columns } from '../../runtime/model/model.js';
import { callsOf, dated, Slots } from '../../transform/exercise/calls.js';
import type { Prepared } from '../../transform/staging/prepare.js';
import { replacing } from '../../transform/core/rewriter.js';
import { DISK_CACHE, type EngineOptions } from '../job/engine.js';
import { Integrand } from '../job/integrand.js';

export const EXERCISE_STREAMS = { fit: 16, gap: 17, error: 18 };
const MOST_SLOTS = 2 ** 22;

export const neverExercising = (program: Program): Program =>
  replacing(program, (s) => (s.kind === 'exercise' ? false : undefined));

/** A dated integrand that runs a kernel of our own. To explain a NaN, it never exercises. */
export class Forked extends Integrand {
  override readonly prepared: Prepared;
  override readonly pathInputs: Columns;

  constructor(base: Integrand, prepared: Prepared, more: Columns = {}) {
    super(cached(neverExercising, base.program), base.columns, base.reals, base.site);
    this.prepared = prepared;
    this.pathInputs = { ...base.pathInputs, ...more };
  }
}

export const datedIntegrand = (integrand: Integrand, slots: Slots): Integrand =>
  integrand.derived(cached(dated, integrand.program, { shapes: slots.shapes, starts: slots.starts }));

export const siteOf = (integrand: Integrand, call: number): Site =>
  integrand.placeOf(callsOf(integrand.program)[call].statement);

/** Our own runs take the one back end, so that a rule is the same whichever values it. */
export const ownOptions = ({ threads, signal, [DISK_CACHE]: build }: EngineOptions): EngineOptions => ({
  threads,
  signal,
  [DISK_CACHE]: build,
  backend: typeof WebAssembly === 'undefined' ? 'js' : 'wasm',
});

export function slotsFor(integrand: Integrand, shapes: Slots['shapes']): Slots {
  const slots = new Slots(shapes);
  if (slots.count <= MOST_SLOTS) return slots;
  const message = `the loops around holder.exercises make over ${MOST_SLOTS} passes; ask in a loop over the dates alone`;
  throw new InputError(describeAt(siteOf(integrand, 0), message));
}
