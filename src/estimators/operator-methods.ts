// Methods 'dual' and 'tape': an annotated model's own IR, run on the operator layer. They share no differentiated
// code and no kernel with the other methods, so they check them.
import { supportWith, TOO_BIG, tracing } from '../../runtime/backends/js/evaluate.js';
import { RunError } from '../../runtime/support/errors.js';
import type { Name, Program } from '../../runtime/ir/ir.js';
import { cached } from '../../runtime/support/cache.js';
import { explainNonFinite } from '../../runtime/backends/js/non-finite.js';
import { CONSTANT, Nodes } from '../../runtime/operators/nodes.js';
import { onDuals, onTape } from '../../runtime/operators/print.js';
import { passesOver, type Tangents } from '../../runtime/operators/tangents.js';
import { activeNames } from '../../transform/analysis/activity.js';
import type { Task } from './task.js';
import { MOST_BLOCKING } from '../job/abortable.js';
import { rehearse } from '../job/endless.js';
import { columnsOf } from '../job/integrand.js';
import { HostJob, type PathRun } from '../job/host-job.js';

/** Its rows hold the payoff and then the gradient. */
function hostJob({ integrand, sampling, inputs, options }: Task, runPath: PathRun): HostJob {
  const { program, prepared, site } = integrand;
  return new HostJob(sampling, 1 + inputs.length, prepared, {
    run: (draws, row, path) => tracing(program.sites, () => runPath(draws, row, path), path, site),
    explain: (path) => explainNonFinite({ ...integrand, active: columnsOf(inputs) }, sampling.normalsOf(path), path),
    rehearse:
      prepared.pathCost < MOST_BLOCKING
        ? undefined
        : (normal, path) => rehearse(integrand, normal, path, options.signal),
  });
}

function addSummands(task: Task, runPath: PathRun): void {
  task.estimator.summands.push({
    job: hostJob(task, runPath),
    add(row, sample) {
      sample[0] += row[0];
      for (let i = 1; i < row.length; i++) sample[task.at + i - 1] += row[i];
    },
  });
}

const onDualsBy = (program: Program, columns: Name[]): ReturnType<typeof onDuals> =>
  onDuals(program, activeNames(program, columns));
const onTapeBy = (program: Program, columns: Name[], guarded: boolean): ReturnType<typeof onTape> =>
  onTape(program, activeNames(program, columns), guarded);

/** Columns of marks, in which the inputs from `first` on have those given. */
function marksFor<Mark>({ integrand, inputs }: Task, first: number, given: Mark[]): Record<Name, (Mark | 0)[]> {
  const marks = Object.fromEntries(
    columnsOf(inputs).map((name) => [name, Array.from(integrand.columns[name], (): Mark | 0 => 0)]),
  );
  given.forEach((mark, i) => (marks[inputs[first + i].column][inputs[first + i].index] = mark));
  return marks;
}

export function addDualSummands(task: Task): void {
  const [run, support] = [cached(onDualsBy, task.integrand.program, columnsOf(task.inputs)), supportWith({})];
  const passes = passesOver(task.inputs.length).map(({ first, units }) => ({
    first,
    count: units.length,
    marks: marksFor<Tangents>(task, first, units),
  }));
  addSummands(task, (draws, row) => {
    for (const { first, count, marks } of passes) {
      const [value, tangents] = run(task.integrand.columns, marks, support, draws());
      row[0] = value;
      for (let i = 0; i < count; i++) row[1 + first + i] = tangents && tangents[i];
    }
  });
}

export function addTapeSummands(task: Task): void {
  const { integrand, inputs } = task;
  const [support, nodes] = [supportWith({}), new Nodes()];
  const leaves = inputs.map(() => nodes.leaf());
  const marks = marksFor(task, 0, leaves);
  const start = nodes.top;
  const sweeping = (guarded: boolean): PathRun => {
    const run = cached(onTapeBy, integrand.program, columnsOf(inputs), guarded);
    return (draws, row, path) => {
      nodes.top = start;
      let result;
      while (!(result = run(integrand.columns, marks, support, draws(), nodes))) {
        if (nodes.isAtLimit) throw new RunError(TOO_BIG, integrand.site, path);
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
  addSummands(task, (draws, row, path) => {
    if (!guarded) {
      unguarded(draws, row, path);
      if (!row.includes(NaN)) return;
    }
    (guarded ??= sweeping(true))(draws, row, path);
  });
}
