// A function whose mean is wanted, with its inputs: the model itself, or a program derived from it, such as a tangent.
// Its setup runs here, on the host.
import { evaluate, supportWith, tracing, type Buffers, type Printed } from '../../runtime/backends/js/evaluate.js';
import { RunError, withNote } from '../../runtime/support/errors.js';
import type { Name, Program, Site, Statement } from '../../runtime/ir/ir.js';
import { cached } from '../../runtime/support/cache.js';
import type { Columns } from '../../runtime/model/model.js';
import { formatPath } from '../../runtime/support/names.js';
import type { Input } from '../../runtime/model/params.js';
import { activeNames } from '../../transform/analysis/activity.js';
import { prepare, type Prepared } from '../../transform/staging/prepare.js';
import { MOST_BLOCKING, runAbortably } from './abortable.js';

export const printed = (program: Program): Printed => cached(evaluate, program);

export const columnsOf = (inputs: readonly Input[]): Name[] => [...new Set(inputs.map(({ column }) => column))];

const withRole = ({ buffers }: Program, role: string): Name[] =>
  Object.keys(buffers).filter((name) => buffers[name] === role);

const outputsOf = (setup: Program): Buffers => Object.fromEntries(withRole(setup, 'output').map((name) => [name, []]));

/** The setup takes no draw, so only the params can make it fail. */
function tracingSetup<T>({ sites }: Program, site: Site, run: () => T): T {
  try {
    return tracing(sites, run, undefined, site);
  } catch (error) {
    if (error instanceof RunError) error.blamesParams = true;
    throw error;
  }
}

function pathInputsFrom({ setup, path }: Prepared, columns: Name[]): Name[] {
  const active = activeNames(setup, columns);
  return withRole(path, 'input').filter((name) => columns.includes(name) || active.has(name));
}

export class Integrand {
  readonly prepared: Prepared;
  /** The path's inputs: columns, and what the setup made. */
  readonly pathInputs: Columns;
  /** The setup's outputs. */
  readonly made: Buffers;
  /** How its inputs differ from the user's, for the message of a failure. */
  readonly note?: string;

  /** `program` has standard draws. Kernels are specialised to all its inputs but `reals`. */
  constructor(
    readonly program: Program,
    readonly columns: Columns,
    readonly reals: readonly Name[],
    readonly site: Site,
    made?: Buffers,
  ) {
    this.prepared = prepare(program, columns, reals);
    const { setup, path } = this.prepared;
    this.made = made ?? outputsOf(setup);
    if (!made) tracingSetup(setup, site, () => printed(setup)({ ...columns, ...this.made }, supportWith({})));
    this.pathInputs = Object.fromEntries(
      withRole(path, 'input').map((name) => [name, columns[name] ?? Float64Array.from(this.made[name] ?? [])]),
    );
  }

  /** As the constructor, but a setup that may be long can be stopped. */
  static async abortably(
    program: Program,
    columns: Columns,
    reals: readonly Name[],
    site: Site,
    signal?: AbortSignal,
  ): Promise<Integrand> {
    const prepared = signal && prepare(program, columns, reals);
    if (!prepared || prepared.setupCost < MOST_BLOCKING) return new Integrand(program, columns, reals, site);
    const { setup } = prepared;
    const made = outputsOf(setup);
    await runAbortably(setup, { ...columns, ...made }, {}, signal, (run) => tracingSetup(setup, site, run));
    return new Integrand(program, columns, reals, site, made);
  }

  withColumns(changed: Columns): Integrand {
    return new Integrand(this.program, { ...this.columns, ...changed }, this.reals, this.site);
  }

  placeOf({ at = -1 }: Statement): Site {
    return this.program.sites[at] ?? this.site;
  }

  valueAt({ column, index }: Input): number {
    return this.columns[column][index];
  }

  columnsMoved(moves: [Input, number][]): Columns {
    const changed: Columns = {};
    for (const [{ column, index }, step] of moves) (changed[column] ??= this.columns[column].slice())[index] += step;
    return { ...this.columns, ...changed };
  }

  /** The same program with one input moved. */
  moved(input: Input, step: number): Integrand {
    const note = `This is with '${formatPath(input.path)}' bumped to ${this.valueAt(input) + step}.`;
    try {
      return Object.assign(this.withColumns(this.columnsMoved([[input, step]])), { note });
    } catch (error) {
      throw withNote(error, note);
    }
  }

  /** Another program on the same inputs, and on the columns in `more`. Take it from `cached`, so that it compiles once. */
  derived(program: Program, more: Columns = {}): Integrand {
    return new Integrand(program, { ...this.columns, ...more }, [...this.reals, ...Object.keys(more)], this.site);
  }

  /** The path's inputs that depend on these columns. */
  activeInputs(columns: Name[]): Name[] {
    return cached(pathInputsFrom, this.prepared, columns);
  }
}
