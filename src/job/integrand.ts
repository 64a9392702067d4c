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

export const outputsOf = (setup: Program): Buffers =>
  Object.fromEntries(withRole(setup, 'output').map((name) => [name, []]));

/** The setup takes no draw, so only the params can make it fail. */
function tracingSetup<T>({ sites }: Program, site: Site, run: () => T): T {
  try {
    return tracing(sites, run, undefined, site);
  } catch (error) {
    if (error instanceof RunError) error.blamesParams = true;
    throw error;
  }
}

/** A setup that has been run. */
interface Started {
  prepared: Prepared;
  made: Buffers;
  speculate: boolean;
}

/** Throws a setup's failure, unless it may lie in code that no path reaches. */
function excuse({ speculates }: Prepared, error: unknown): void {
  if (!speculates || !(error instanceof RunError)) throw error;
}

const runSetup = (setup: Program, buffers: Buffers, site: Site): number =>
  tracingSetup(setup, site, () => printed(setup)(buffers, supportWith({})));

function start(program: Program, columns: Columns, reals: readonly Name[], site: Site, speculate: boolean): Started {
  const prepared = prepare(program, columns, reals, speculate);
  const made = outputsOf(prepared.setup);
  try {
    runSetup(prepared.setup, { ...columns, ...made }, site);
    return { prepared, made, speculate };
  } catch (error) {
    excuse(prepared, error);
    return start(program, columns, reals, site, false);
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
  private readonly speculate: boolean;

  /** `program` has standard draws. Kernels are specialised to all its inputs but `reals`. */
  constructor(
    readonly program: Program,
    readonly columns: Columns,
    readonly reals: readonly Name[],
    readonly site: Site,
    started = start(program, columns, reals, site, true),
  ) {
    ({ prepared: this.prepared, made: this.made, speculate: this.speculate } = started);
    const { path } = this.prepared;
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
    speculate = true,
  ): Promise<Integrand> {
    const prepared = prepare(program, columns, reals, speculate);
    const { setup } = prepared;
    const made = outputsOf(setup);
    const buffers = { ...columns, ...made };
    try {
      if (signal && prepared.setupCost >= MOST_BLOCKING)
        await runAbortably(setup, buffers, {}, signal, (run) => tracingSetup(setup, site, run));
      else runSetup(setup, buffers, site);
    } catch (error) {
      excuse(prepared, error);
      return Integrand.abortably(program, columns, reals, site, signal, false);
    }
    return new Integrand(program, columns, reals, site, { prepared, made, speculate });
  }

  /** New reals leave `prepared` as it is, unless they make a speculative setup fail. */
  withColumns(changed: Columns): Integrand {
    const { program, reals, site } = this;
    const columns = { ...this.columns, ...changed };
    return new Integrand(program, columns, reals, site, start(program, columns, reals, site, this.speculate));
  }

  /** With these outputs in place of a run of the setup. */
  withMade(columns: Columns, made: Buffers): Integrand {
    const { program, reals, site, prepared, speculate } = this;
    return new Integrand(program, columns, reals, site, { prepared, made, speculate });
  }

  /** About how many operations it takes to pull a row back: through the setup, or its Jacobian if that is smaller. */
  get pullBackCost(): number {
    const count = (from: Buffers, names: Name[]): number =>
      names.reduce((sum, name) => sum + (from[name]?.length ?? 0), 0);
    const reals = [...this.reals];
    return Math.min(this.prepared.setupCost, count(this.made, this.activeInputs(reals)) * count(this.columns, reals));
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
