// Reverse mode: operations are recorded as nodes, and a sweep carries adjoints back through them.
import { InputError } from '../support/errors.js';
import { Active, end, Layer, type Real } from './active.js';
import { peek, reals } from './arithmetic.js';
import { CONSTANT, type Nodes } from './nodes.js';
import { mapLeaves, numbersOf, type Filled } from './trees.js';

/** A stretch of work that was taken off the tape, and is recorded again when the sweep reaches its outputs. */
interface Checkpoint {
  /** The first of its outputs, which are leaves in a row. */
  first: number;
  outputs: number;
  redo(): unknown;
  fingerprint: number;
}

const IMPURE =
  'the function given to checkpoint() did something else when it was run again; take its draws before it, ' +
  'and let it neither change nor read a variable that changes';

export class Recording extends Layer {
  /** Where differentiations nest: the partials that are not plain numbers, by their place in the tape. */
  private readonly activePartials: Real[] = [];
  private readonly checkpoints: Checkpoint[] = [];
  /** Whether any partial has been active, even within a checkpoint. */
  private isNested = false;
  /** Where the tape starts, and each checkpoint that is running. */
  private readonly starts = [CONSTANT];
  private nestedAdjoints: Real[] = [];

  constructor(
    depth: number,
    readonly nodes: Nodes,
  ) {
    super(depth);
    this.span.nodes = nodes;
    nodes.top = CONSTANT + 1;
  }

  variable(value: Real): Active {
    if (this.own(value)) throw new InputError('this value is on the tape already');
    return new Active(this.span, value, this.nodes.leaf());
  }

  derive(y: Real, left: Active, byLeft: Real, right: Active | undefined, byRight: Real): Active {
    const node = this.nodes.push(this.nodeOf(left), peek(byLeft), this.nodeOf(right ?? 0), peek(byRight));
    if (typeof byLeft !== 'number' || typeof byRight !== 'number') {
      this.activePartials[2 * node] = byLeft;
      this.activePartials[2 * node + 1] = byRight;
      this.isNested = true;
    }
    return new Active(this.span, y, node);
  }

  nodeOf(x: Real): number {
    return (this.own(x)?.mark as number | undefined) ?? CONSTANT;
  }

  /** Finds the derivative of `output` by every value on the tape, for `adjointOf` to read. */
  sweep(output: Real): void {
    const { top } = this.nodes;
    this.clear(CONSTANT, top);
    this.adjoints[this.nodeOf(output)] = 1;
    this.sweepBack(CONSTANT + 1, top);
  }

  adjointOf(x: Active): Real {
    return this.adjoints[x.mark as number];
  }

  private get adjoints(): Record<number, Real> {
    return this.isNested ? this.nestedAdjoints : this.nodes.adjoints;
  }

  private clear(from: number, to: number): void {
    if (!this.isNested) this.nodes.adjoints.fill(0, from, to);
    else for (let node = from; node < to; node++) this.nestedAdjoints[node] = 0;
  }

  private sweepBack(from: number, to: number): void {
    for (const checkpoint of this.checkpoints.filter(({ first }) => first >= from).reverse()) {
      this.sweepNodes(checkpoint.first, to);
      this.sweepCheckpoint(checkpoint);
      to = checkpoint.first;
    }
    this.sweepNodes(from, to);
  }

  private sweepNodes(from: number, to: number): void {
    if (!this.isNested) return this.nodes.sweep(from, to);
    const { parents, partials } = this.nodes;
    const { adjoints } = this;
    for (let entry = 2 * to - 1; entry >= 2 * from; entry--) {
      const [adjoint, parent] = [adjoints[entry >> 1], parents[entry]];
      if (adjoint === 0 || parent === CONSTANT) continue;
      const term = reals.scale(adjoint, this.activePartials[entry] ?? partials[entry]);
      adjoints[parent] = adjoints[parent] === 0 ? term : reals.add(adjoints[parent], term);
    }
  }

  private sweepCheckpoint({ first, outputs, redo, fingerprint }: Checkpoint): void {
    this.forAWhile((start) => {
      const again = numbersOf(redo(), 'the result');
      if (again.length !== outputs || this.fingerprint(start, again) !== fingerprint) throw new InputError(IMPURE);
      this.clear(start, this.nodes.top);
      const { adjoints } = this;
      again.forEach((output, i) => {
        const node = this.nodeOf(output);
        adjoints[node] = reals.add(adjoints[node], adjoints[first + i]);
      });
      this.sweepBack(start, this.nodes.top);
    });
  }

  /** Whatever `work` records is dropped afterwards, and its values end. */
  private forAWhile<T>(work: (start: number) => T): T {
    const { span, nodes, activePartials, checkpoints } = this;
    const [start, kept] = [nodes.top, checkpoints.length];
    this.starts.push(start);
    span.nodes = undefined;
    this.span = { layer: this, ended: undefined, nodes };
    try {
      return work(start);
    } finally {
      if (this.span.ended) end(span, this.span.ended);
      else span.nodes = nodes;
      end(this.span, 'the checkpoint that made it has returned; return it from the checkpoint');
      this.span = span;
      this.starts.pop();
      nodes.top = start;
      checkpoints.length = kept;
      activePartials.length = Math.min(activePartials.length, 2 * start);
    }
  }

  /** A hash of all that was recorded from `start` on, wherever on the tape that is. */
  private fingerprint(start: number, outputs: Real[]): number {
    const { parents, partials, top } = this.nodes;
    let hash = 0;
    const mix = (word: number): void => {
      hash = Math.imul(hash ^ word, 0x9e3779b1);
      hash ^= hash >>> 15;
    };
    const mixNode = (node: number): void => {
      const level = this.starts.findLastIndex((first) => first <= node);
      mix(level);
      mix(node - this.starts[level]);
    };
    const mixNumbers = (numbers: Float64Array): void =>
      new Int32Array(numbers.map((x) => x || 0).buffer).forEach((word) => mix(word));
    parents.subarray(2 * start, 2 * top).forEach(mixNode);
    mixNumbers(partials.subarray(2 * start, 2 * top));
    outputs.forEach((output) => mixNode(this.nodeOf(output)));
    mixNumbers(Float64Array.from(outputs, peek));
    for (const inner of this.checkpoints) if (inner.first >= start) mix(inner.fingerprint);
    return hash;
  }

  checkpoint<State, Result>(work: (state: State) => Result, state: State): Filled<Result, Real> {
    const saved = mapLeaves(state, (x) => x) as State;
    const redo = (): Result => work(mapLeaves(saved, (x) => x) as State);
    const { result, primals, fingerprint } = this.forAWhile((start) => {
      const result = redo();
      const outputs = numbersOf(result, 'the result');
      return {
        result,
        primals: outputs.map((x) => ({ primal: this.primalOf(x), isOwn: this.own(x) !== undefined })),
        fingerprint: this.fingerprint(start, outputs),
      };
    });
    const first = this.nodes.top;
    if (primals.length > 0) this.checkpoints.push({ first, outputs: primals.length, redo, fingerprint });
    return mapLeaves(result, (_, i) => {
      const output = this.variable(primals[i].primal);
      return primals[i].isOwn ? output : output.primal;
    });
  }
}
