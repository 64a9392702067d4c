// What an audit may spend. Work is counted in operations and not in seconds, so a result depends on the seed alone.
import type { Buffers } from '../../runtime/backends/js/evaluate.js';
import type { Failure } from '../../runtime/backends/js/support.js';
import { OPEN_LOOP_LIMIT, type Program } from '../../runtime/ir/ir.js';
import { pathNormals } from '../../runtime/model/random.js';
import { Pacer } from '../../runtime/support/pacer.js';
import { runWithin } from '../job/abortable.js';
import type { Integrand } from '../job/integrand.js';
import { STREAMS } from '../job/sampling.js';

/** The limit is this many prices and setups, or this many operations, a few seconds' worth, if that is more. */
export const LIMIT = { prices: 128, setups: 1024, operations: 2 ** 34 };
/** The setup runs as scalar JavaScript, and the paths in vectors. */
const HOST_SLOWNESS = 16;
/** What it takes to start a run at all. */
const OVERHEAD = 2 ** 22;
const OPERATIONS_PER_PASS = 16;
/** A moved input that makes a path this many times longer is taken to have made a loop endless. */
const MOST_GROWTH = 16;
const MOST_PASSES = 2 ** 28;

/** Thrown when the limit is reached. */
export class Spent extends Error {
  constructor() {
    super('it reached the limit on its cost');
  }
}

/** False if the program fails, or if its loops take more passes than this. */
export function runsWithin(program: Program, buffers: Buffers, passes: number): boolean {
  try {
    return runWithin(program, buffers, { normal: pathNormals(0, 0, STREAMS.trial) }, passes) !== undefined;
  } catch (thrown) {
    if ((thrown as Failure).failure) return false;
    throw thrown;
  }
}

export class Budget {
  /** The most passes that the loops of a moved setup and path may take. Undefined where they are all counted. */
  readonly mostPasses?: number;
  private readonly pathCost: number;
  private readonly setupCost: number;
  private readonly pacer = new Pacer();
  private left: number;

  constructor(
    { prepared, columns }: Integrand,
    paths: number,
    private readonly signal: AbortSignal | undefined,
    generosity = 1,
  ) {
    let measured = Infinity;
    if (!(prepared.setupCost + prepared.pathCost < OPEN_LOOP_LIMIT)) {
      let passes = 2 ** 10;
      while (passes < MOST_PASSES && !runsWithin(prepared.whole, columns, passes)) passes *= 4;
      [measured, this.mostPasses] = [OPERATIONS_PER_PASS * passes, MOST_GROWTH * passes];
    }
    this.pathCost = Math.min(prepared.pathCost, measured) + 1;
    this.setupCost = HOST_SLOWNESS * Math.min(prepared.setupCost, measured) + OVERHEAD;
    const limit = LIMIT.prices * paths * this.pathCost + LIMIT.setups * this.setupCost;
    this.left = generosity * Math.max(limit, LIMIT.operations);
  }

  /** How many paths each of this many prices can still have. */
  pathsFor(prices: number): number {
    return (this.left / prices - this.setupCost) / this.pathCost;
  }

  /** Pays for one setup and these paths. It is also where an abort gets through. */
  async spend(paths = 0): Promise<void> {
    await this.pacer.pace(this.signal);
    const cost = this.setupCost + paths * this.pathCost;
    if (cost > this.left) throw new Spent();
    this.left -= cost;
  }
}

/** Undefined if the budget runs out first. */
export const unlessSpent = <T>(work: Promise<T>): Promise<T | undefined> =>
  work.catch((error: unknown) => {
    if (!(error instanceof Spent)) throw error;
    return undefined;
  });
