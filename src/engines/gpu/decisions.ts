// The table of decisions that the host takes for a device (transform/lower/gpu/host-decisions.ts says which, and why).
import type { Chunk } from '../../../runtime/backends/contract/contract.js';
import type { Decisions } from '../../../runtime/backends/gpu/sweep.js';
import { supportWith } from '../../../runtime/backends/js/evaluate.js';
import type { Failure } from '../../../runtime/backends/js/support.js';
import { RunError } from '../../../runtime/support/errors.js';
import type { Program } from '../../../runtime/ir/ir.js';
import type { Columns } from '../../../runtime/model/model.js';
import {
  DECIDED,
  EXTENTS,
  TAKEN,
  TIE,
  TIE_KEYS,
  TIES,
  UNDECIDED,
} from '../../../transform/lower/gpu/host-decisions.js';
import { printed } from '../../job/integrand.js';

const MOST_OUTCOMES = 2 ** 24;
/** Ties that so many paths have not met are rare, and are left to single precision. */
const MOST_PATHS_WITH_TIES = 256;

export class DecisionTable implements Decisions {
  inputs: Columns;
  /** For each decision's place in EXTENTS, how many passes of each loop around it the table covers. */
  private readonly covered = new Map<number, number[]>();
  /** What the paths recorded that added to the table. */
  private readonly records: number[][] = [];
  /** The outcome for each key of a history. */
  private readonly ties = new Map<number, number>();
  private pathsWithTies = 0;

  constructor(
    private readonly recorder: Program,
    private readonly given: Columns,
    private readonly extents: number,
  ) {
    this.inputs = { ...this.tabulate(), ...this.sortTies() };
  }

  learn({ chunk, inputs }: Chunk, batch: number, k: number): void {
    const taken = [0];
    try {
      printed(this.recorder)({ ...this.given, ...inputs, [TAKEN]: taken }, supportWith({ chunk, batch, from: k }));
    } catch (thrown) {
      // The device comes to the same failure, and reports it.
      if (!(thrown as Failure).failure) throw thrown;
    }
    let isNews = false;
    const knownTies = this.ties.size;
    eachOutcome(taken, (place, passes, value) => {
      if (place === TIE) return void (this.pathsWithTies < MOST_PATHS_WITH_TIES && this.ties.set(passes[0], value));
      const covered = this.covered.get(place) ?? passes.map(() => 0);
      isNews ||= passes.some((pass, i) => pass >= covered[i]);
      isNews ||= this.inputs[DECIDED][indexOf(this.inputs[EXTENTS], place, passes)] === UNDECIDED;
      passes.forEach((pass, i) => (covered[i] = Math.max(covered[i], pass + 1)));
      this.covered.set(place, covered);
    });
    if (isNews) this.records.push(taken);
    if (isNews) this.inputs = { ...this.inputs, ...this.tabulate() };
    if (this.ties.size === knownTies) return;
    this.pathsWithTies++;
    this.inputs = { ...this.inputs, ...this.sortTies() };
  }

  private sortTies(): Columns {
    const keys = Float64Array.from(this.ties.keys()).sort();
    const bits = Math.ceil(Math.log2(keys.length || 1));
    const padded = Array.from({ length: 2 ** bits }, (_, i) => keys[i] ?? keys.at(-1) ?? 0);
    return {
      [TIE_KEYS]: Float64Array.from([bits, ...padded]),
      [TIES]: Float64Array.from(padded, (key) => this.ties.get(key) ?? UNDECIDED),
    };
  }

  private tabulate(): Columns {
    const extents = new Float64Array(this.extents);
    let length = 1;
    for (const [place, covered] of this.covered) {
      extents.set([length, ...covered], place);
      length += covered.reduce((product, count) => product * count, 1);
    }
    if (length > MOST_OUTCOMES) {
      throw new RunError(
        `the model is too big for backend 'gpu': it compares or rounds numbers that are the same on every path ${length} times; move that out of its loops, or use backend 'wasm'`,
      );
    }
    const decided = new Float64Array(length).fill(UNDECIDED);
    for (const taken of this.records)
      eachOutcome(taken, (place, passes, value) => place === TIE || (decided[indexOf(extents, place, passes)] = value));
    return { [EXTENTS]: extents, [DECIDED]: decided };
  }
}

const indexOf = (extents: Float64Array, place: number, passes: number[]): number =>
  extents[place] + passes.reduce((index, pass, i) => index * extents[place + 1 + i] + pass, 0);

function eachOutcome(taken: number[], visit: (place: number, passes: number[], value: number) => void): void {
  for (let at = 1; at <= taken[0]; at += 3 + taken[at + 1]) {
    const end = at + 2 + taken[at + 1];
    visit(taken[at], taken.slice(at + 2, end), taken[end]);
  }
}
