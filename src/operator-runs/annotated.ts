// Methods 'dual' and 'tape': an annotated model's own IR, run on the operator layer. They share no differentiated
// code and no kernel with the other methods, so they check them.
import { BATCHES, type Chunk, type Outcome } from '../../runtime/backends/contract.js';
import { supportWith, TOO_BIG, tracing } from '../../runtime/backends/js/evaluate.js';
import { RunError } from '../../runtime/errors.js';
import type { Name, Program } from '../../runtime/ir.js';
import { memo } from '../../runtime/memo.js';
import { explainNonFinite } from '../../runtime/non-finite.js';
import { CONSTANT, Nodes } from '../../runtime/operators/nodes.js';
import { onDuals, onTape } from '../../runtime/operators/print.js';
import { passesOver, type Tangents } from '../../runtime/operators/tangents.js';
import { activeNames } from '../../transform/analysis/activity.js';
import type { Task } from '../estimators/methods.js';
import { MOST_BLOCKING } from '../run/abortable.js';
import { rehearse } from '../run/endless.js';
import type { Engine } from '../run/engine.js';
import { Job } from '../run/job.js';
import { columnsOf } from '../run/subject.js';
import { Host, type PathRun } from './host.js';

/** Its rows hold the payoff and then the gradient. It leaves the engine idle. */
class HostJob extends Job {
  private readonly host: Host;
  private failure?: { chunk: number; error: RunError };
  private previous: Promise<Outcome[]> = Promise.resolve([]);

  constructor({ subject, sampling, inputs, options }: Task, runPath: PathRun) {
    super(subject, sampling, { outputs: [{ name: 'gradient%host', length: inputs.length }] });
    this.host = new Host(
      sampling,
      options,
      this.width,
      (draws, row, path) => tracing(subject.program.sites, () => runPath(draws, row, path), path, subject.site),
      (path) => explainNonFinite({ ...subject, active: columnsOf(inputs) }, sampling.normalsOf(path), path),
      subject.prepared.pathCost < MOST_BLOCKING
        ? undefined
        : (normal, path) => rehearse(subject, normal, path, options.signal),
    );
  }

  override run(_engine: Engine, _slot: number, _guarded: boolean, chunks: Chunk[]): Promise<Outcome[]> {
    return (this.previous = this.previous.then(() => this.runInTurn(chunks)));
  }

  private async runInTurn(chunks: Chunk[]): Promise<Outcome[]> {
    const { width } = this;
    const outcomes: Outcome[] = [];
    for (const { chunk, batches } of chunks) {
      const rows = new Float64Array(batches * width);
      const hasFailed = (): boolean => chunk >= (this.failure?.chunk ?? Infinity);
      try {
        for (let batch = 0; batch < batches && !hasFailed(); batch++)
          await this.host.addBatch(chunk * BATCHES + batch, rows.subarray(batch * width, (batch + 1) * width));
      } catch (error) {
        if (!(error instanceof RunError)) throw error;
        this.failure = { chunk, error };
      }
      if (hasFailed()) return [...outcomes, { fault: 'check', batch: 0 }];
      outcomes.push({ rows });
    }
    return outcomes;
  }

  override async explain(): Promise<RunError> {
    return this.failure!.error;
  }
}

function addPieces(task: Task, runPath: PathRun): void {
  task.estimator.pieces.push({
    job: new HostJob(task, runPath),
    add(row, sample) {
      sample[0] += row[0];
      for (let i = 1; i < row.length; i++) sample[task.at + i - 1] += row[i];
    },
  });
}

function printedOn<Run>(task: Task, key: string, print: (program: Program, active: Set<Name>) => Run): Run {
  const { program } = task.subject;
  const columns = columnsOf(task.inputs);
  return memo(program, `${key} ${columns}`, () => print(program, activeNames(program, columns)));
}

/** Columns of marks, in which the inputs from `first` on have those given. */
function marksFor<Mark>({ subject, inputs }: Task, first: number, given: Mark[]): Record<Name, (Mark | 0)[]> {
  const marks = Object.fromEntries(
    columnsOf(inputs).map((name) => [name, Array.from(subject.columns[name], (): Mark | 0 => 0)]),
  );
  given.forEach((mark, i) => (marks[inputs[first + i].column][inputs[first + i].index] = mark));
  return marks;
}

export function addDualPieces(task: Task): void {
  const [run, support] = [printedOn(task, 'duals', onDuals), supportWith({})];
  const passes = passesOver(task.inputs.length).map(({ first, units }) => ({
    first,
    count: units.length,
    marks: marksFor<Tangents>(task, first, units),
  }));
  addPieces(task, (draws, row) => {
    for (const { first, count, marks } of passes) {
      const [value, tangents] = run(task.subject.columns, marks, support, draws());
      row[0] = value;
      for (let i = 0; i < count; i++) row[1 + first + i] = tangents && tangents[i];
    }
  });
}

export function addTapePieces(task: Task): void {
  const { subject, inputs } = task;
  const [support, nodes] = [supportWith({}), new Nodes()];
  const leaves = inputs.map(() => nodes.leaf());
  const marks = marksFor(task, 0, leaves);
  const start = nodes.top;
  const sweeping = (guarded: boolean): PathRun => {
    const run = printedOn(task, `tape ${guarded}`, (program, active) => onTape(program, active, guarded));
    return (draws, row, path) => {
      nodes.top = start;
      let result;
      while (!(result = run(subject.columns, marks, support, draws(), nodes))) {
        if (nodes.isAtLimit) throw new RunError(TOO_BIG, subject.site, path);
        nodes.grow();
      }
      const { adjoints, top } = nodes;
      adjoints.fill(0, CONSTANT, top)[result[1]] = 1;
      nodes.sweep(start, top);
      row[0] = result[0];
      for (let i = 0; i < leaves.length; i++) row[1 + i] = adjoints[leaves[i]];
    };
  };
  // Guards change nothing but NaN, so they are paid for only once a path has needed them.
  const unguarded = sweeping(false);
  let guarded: PathRun | undefined;
  addPieces(task, (draws, row, path) => {
    if (!guarded) {
      unguarded(draws, row, path);
      if (!row.includes(NaN)) return;
    }
    (guarded ??= sweeping(true))(draws, row, path);
  });
}
