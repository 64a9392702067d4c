// Runs a program on this thread, as printed JavaScript.
import { RunError } from '../../support/errors.js';
import type { Name, Program, Site } from '../../ir/ir.js';
import { plain } from '../../ir/primitives.js';
import { MEMORY_LIMIT } from '../contract/contract.js';
import { printCounting } from './print.js';
import { createSupport, type Failure, type Support } from './support.js';

export type Buffers = Record<Name, Float64Array | number[]>;

/** A printed program. `support` also needs whatever gives the program its draws, decisions or place. */
export type Printed = (buffers: Buffers, support: Support) => number;

export const TOO_BIG =
  `a path needs more than ${MEMORY_LIMIT / 2 ** 30} GiB for its arrays and its reverse sweep, the limit; ` +
  "use fewer steps, reuse arrays across steps, or use method 'tangent'";

/**
 * A long setup takes longer to optimise than to run, and the work is thrown away when an object has another shape or an
 * array another kind of element. So every call sees the same ones, and runs with a limit on passes share the function.
 */
export function evaluate(program: Program): Printed {
  const run = new Function('buffers', 'support', printCounting(program)) as Printed;
  const names = Object.keys(program.buffers).filter((name) => program.buffers[name] !== 'local');
  return (buffers, support) => {
    const ordered: Buffers = {};
    for (const name of names) {
      const buffer = (ordered[name] = buffers[name]);
      if (Array.isArray(buffer) && buffer.length === 0) holdDoubles(buffer);
    }
    return run(ordered, support);
  };
}

/** An array that has once held a fraction stays an array of doubles. */
function holdDoubles(array: number[]): number[] {
  array.push(0.5);
  array.pop();
  return array;
}

const newArray = (): number[] => holdDoubles([]);

/** Optimised code is also thrown away if a function that it calls is another one the next time. */
const { reserve } = createSupport(MEMORY_LIMIT);

export function supportWith<Extra extends object>(extra: Extra): Support & Extra {
  const [{ tape, fail }, { normCdf, normPdf, normInv, scale }] = [createSupport(MEMORY_LIMIT), plain];
  const [normal, exercises, passesLeft] = [undefined, undefined, Infinity];
  const support = { tape, fail, reserve, newArray, normCdf, normPdf, normInv, scale, normal, exercises, passesLeft };
  return Object.assign(support as Support, extra);
}

/** Runs printed code, and turns its failure into an error that names the line. */
export function tracing<T>(sites: Site[], run: () => T, path?: number, fallback?: Site): T {
  try {
    return run();
  } catch (thrown) {
    const { failure, site, message } = (thrown ?? {}) as Partial<Failure>;
    if (!failure) throw thrown;
    throw new RunError(failure === 'memory' ? TOO_BIG : message!, sites[site!] ?? fallback, path);
  }
}
