// The setup as a function: from the inputs to the numbers that it hands to the paths.
import { supportWith, type Buffers } from '../../runtime/backends/js/evaluate.js';
import type { Failure } from '../../runtime/backends/js/support.js';
import type { Name, Program } from '../../runtime/ir/ir.js';
import type { Columns } from '../../runtime/model/model.js';
import type { Input } from '../../runtime/model/params.js';
import { cached } from '../../runtime/support/cache.js';
import { tangentBuffer, tangentOf } from '../../transform/autodiff/tangent.js';
import type { Move } from '../job/shared-decisions.js';
import { columnsOf, printed, type Integrand } from '../job/integrand.js';
import { runsWithin, type Budget } from './budget.js';
import { held } from './held.js';

/** What the setup makes for the paths, end to end. */
export type Outputs = Float64Array;

const tangentProgram = (setup: Program, columns: Name[]): Program =>
  tangentOf(setup, columns).builder.finish(0, setup.sites);

export class Setup {
  /** The buffers that it fills, with their lengths. */
  readonly buffers: [name: Name, length: number][];
  readonly here: Outputs;
  private readonly moving: [Program, Columns];
  private readonly columns: Name[];

  constructor(
    private readonly integrand: Integrand,
    inputs: readonly Input[],
    private readonly budget: Budget,
  ) {
    const { made, prepared, columns, reals } = integrand;
    this.buffers = Object.entries(made).map(([name, values]) => [name, values.length]);
    this.here = this.joined((name) => made[name]);
    this.moving = held(prepared.setup, columns, reals);
    this.columns = columnsOf(inputs);
  }

  private joined(bufferOf: (name: Name) => ArrayLike<number> | undefined): Outputs {
    const outputs = new Float64Array(this.buffers.reduce((sum, [, length]) => sum + length, 0));
    let start = 0;
    for (const [name, length] of this.buffers) {
      outputs.set(bufferOf(name) ?? [], start);
      start += length;
    }
    return outputs;
  }

  private async run(program: Program, inputs: Buffers): Promise<Buffers | undefined> {
    await this.budget.spend();
    const buffers = { ...inputs };
    for (const [name, role] of Object.entries(program.buffers)) if (role === 'output') buffers[name] = [];
    const { mostPasses } = this.budget;
    if (mostPasses) return runsWithin(program, buffers, mostPasses) ? buffers : undefined;
    try {
      printed(program)(buffers, supportWith({}));
      return buffers;
    } catch (thrown) {
      if ((thrown as Failure).failure) return undefined;
      throw thrown;
    }
  }

  /** `refused` if it fails or makes a new NaN, and `resized` if a count changes how much it makes. */
  async at(moves: Move[]): Promise<Outputs | 'refused' | 'resized'> {
    const [program, unmoved] = this.moving;
    const made = await this.run(program, { ...this.integrand.columnsMoved(moves), ...unmoved });
    if (!made) return 'refused';
    if (this.buffers.some(([name, length]) => made[name].length !== length)) return 'resized';
    const outputs = this.joined((name) => made[name]);
    return outputs.some((x, j) => Number.isNaN(x) && !Number.isNaN(this.here[j])) ? 'refused' : outputs;
  }

  /** The derivative along the moves, by the rules that the run used. `at` moves the place where it is taken. */
  async derivative(moves: Move[], at: Move[] = []): Promise<Outputs | undefined> {
    const [columns, { prepared }] = [this.integrand.columnsMoved(at), this.integrand];
    const dots = Object.fromEntries(this.columns.map((name) => [tangentBuffer(name), columns[name].map(() => 0)]));
    for (const [{ column, index }, step] of moves) dots[tangentBuffer(column)][index] = step;
    const made = await this.run(cached(tangentProgram, prepared.setup, this.columns), { ...columns, ...dots });
    if (!made || this.buffers.some(([name, length]) => made[tangentBuffer(name)]?.length > length)) return undefined;
    return this.joined((name) => made[tangentBuffer(name)]);
  }

  /** The integrand at moved inputs, with the setup's outputs moved along their tangents. */
  async straightened(moves: Move[]): Promise<Integrand | undefined> {
    const changes = await this.derivative(moves);
    if (!changes) return undefined;
    const outputs = this.here.map((value, j) => value + changes[j]);
    let end = 0;
    const made = this.buffers.map(([name, length]) => [name, outputs.subarray(end, (end += length))]);
    return this.integrand.withMade(this.integrand.columnsMoved(moves), Object.fromEntries(made));
  }
}
