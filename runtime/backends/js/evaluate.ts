// Runs a program on this thread, as printed JavaScript.
import { RunError } from '../../support/errors.js';
import type { Name, Program, Site } from '../../ir/ir.js';
import { plain } from '../../ir/primitives.js';
import { MEMORY_LIMIT } from '../contract/contract.js';
import { printBody } from './print.js';
import { createSupport, type Failure, type Support } from './support.js';

export type Buffers = Record<Name, Float64Array | number[]>;

/** A printed program. `support` also needs whatever gives the program its draws, decisions or place. */
export type Printed = (buffers: Buffers, support: Support) => number;

export const TOO_BIG =
  `a path needs more than ${MEMORY_LIMIT / 2 ** 30} GiB for its arrays and its reverse sweep, the limit; ` +
  "use fewer steps, reuse arrays across steps, or use method 'tangent'";

export function evaluate(program: Program): Printed {
  return new Function('buffers', 'support', printBody(program, false)) as Printed;
}

/** Optimised code is thrown away if a function that it calls is another one the next time. */
const { reserve } = createSupport(MEMORY_LIMIT);

export function supportWith<Extra extends object>(extra: Extra): Support & Extra {
  const { normCdf, normPdf, normInv, scale } = plain;
  return { ...createSupport(MEMORY_LIMIT), reserve, normCdf, normPdf, normInv, scale, ...extra };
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
