// A tape that its user holds, and checkpoints.
import { InputError } from '../support/errors.js';
import { deeper, end, innermost, layerOf, nextDepth, type Real } from './active.js';
import { Nodes } from './nodes.js';
import { Recording } from './recording.js';
import { mapLeaves, numbersOf, type Filled } from './trees.js';

/** Records operations on its variables. Its memory is kept from one path to the next. */
export class Tape {
  readonly #nodes = new Nodes();
  #recording = this.#start();

  /** It lies inside the differentiations that are open now, and outside any to come. Two at one depth cannot mix. */
  #start(): Recording {
    return new Recording(nextDepth() - 0.5, this.#nodes);
  }

  /** How many inputs and operations it holds. */
  get size(): number {
    return this.#nodes.top - 1;
  }

  /** Puts a number on the tape, or all those in arrays and records. */
  variable<T>(at: T): Filled<T, Real> {
    numbersOf(at, 'the variables');
    return mapLeaves(at, (x) => this.#recording.variable(x));
  }

  /** The derivative of `output` by each of `inputs`, in their shape. It can be asked for again, for another output. */
  gradient<T>(output: Real, inputs: T): Filled<T, number> {
    const recording = this.#recording;
    const own = numbersOf(inputs, 'the inputs').map((x) => recording.own(x));
    if (own.includes(undefined)) throw new InputError('an input is not on this tape; make it with tape.variable()');
    recording.sweep(output);
    return mapLeaves(inputs, (_, i) => recording.adjointOf(own[i]!) as number);
  }

  /** Empties it. The values that were on it can no longer be used. */
  reset(): void {
    end(this.#recording.span, 'its tape has been reset; make the variables again');
    this.#recording = this.#start();
  }
}

/**
 * `work(state)`. A tape keeps only the result, and runs `work` again during its reverse sweep, so `work` must give the
 * same each time. Without a tape it is a plain call.
 */
export function checkpoint<State, Result>(work: (state: State) => Result, state: State): Filled<Result, Real> {
  const layer = numbersOf(state, 'the state').map(layerOf).reduce(deeper, innermost());
  if (layer instanceof Recording) return layer.checkpoint(work, state);
  return work(mapLeaves(state, (x) => x) as State) as Filled<Result, Real>;
}
