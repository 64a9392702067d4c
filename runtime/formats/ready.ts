// A ready model is the user's function with its compiled form attached.
// This folder knows every format that a release has stored. The layers above see only the current one.
import type { Printed } from '../backends/js/evaluate.js';
import { InputError } from '../support/errors.js';
import type { ModelIr } from '../model/model.js';
import { evaluatorOf } from '../operators/evaluator.js';
import { FORMAT, migrate } from './migrate.js';

export { FORMAT };

/** Registered, so that generated code can attach to it without importing anything. */
export const READY_KEY = 'pathwise.model';

export interface Ready {
  format: number;
  ir: ModelIr;
  /** A generated module has these. Otherwise they are printed from the IR when first needed. */
  tangent?: Printed;
  adjoint?: Printed;
}

export function makeReady(model: object, ir: ModelIr): void {
  Object.defineProperty(model, Symbol.for(READY_KEY), { value: { format: FORMAT, ir }, configurable: true });
}

export function findReady(model: unknown): Ready | undefined {
  return typeof model === 'function' ? Reflect.get(model, Symbol.for(READY_KEY)) : undefined;
}

export function readyOf(model: unknown): Ready {
  if (typeof model !== 'function')
    throw new InputError(`the model must be a function, not ${model === null ? 'null' : typeof model}`);
  if (evaluatorOf(model)) {
    throw new InputError(
      "a model on the operator layer runs in price and greeks alone; to check its Greeks, compare methods 'tape' and 'bump', or annotate the model",
    );
  }
  const ready = findReady(model);
  if (!ready) {
    throw new InputError(
      `${model.name ? `'${model.name}'` : 'this function'} has not been compiled. Mark it /** @differentiable */, export it, and do one of these:\n` +
        "  - run `pathwise build model.ts`, and import it from './model.ad.js'\n" +
        "  - add the plugin from 'pathwise/plugin' to your bundler or to Vitest\n" +
        "  - get it with `await load('model.ts')`, from 'pathwise/transform'\n" +
        "A model written on 'pathwise/operators' needs none of these: wrap it in operatorModel().",
    );
  }
  if (!Number.isInteger(ready.format) || ready.format < 1 || ready.format > FORMAT) {
    throw new InputError(
      `this model was generated in format ${ready.format}, and this version reads formats 1 to ${FORMAT}; upgrade pathwise, or run \`pathwise build\` again`,
    );
  }
  return ready.format === FORMAT ? ready : migrated(ready);
}

/** Compiled programs are cached by the identity of their IR, so a module is migrated only once. */
const migrations = new WeakMap<Ready, Ready>();

function migrated(stored: Ready): Ready {
  if (!migrations.has(stored))
    migrations.set(stored, { ...stored, format: FORMAT, ir: migrate(stored.ir, stored.format) });
  return migrations.get(stored)!;
}
