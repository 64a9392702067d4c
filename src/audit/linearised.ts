// The model with its setup replaced by a first-order one: what the paths read is S + J (x − x₀), where J is the
// setup's Jacobian by differences. Its price at x₀ is the model's, and its Greeks have the paths' own adjoint and jump
// terms, so they are as sharp as any other.
import { RunError } from '../../runtime/support/errors.js';
import { companion, type Name } from '../../runtime/ir/ir.js';
import type { Columns } from '../../runtime/model/model.js';
import type { Input } from '../../runtime/model/params.js';
import { Builder } from '../../transform/core/builder.js';
import { Rewriter } from '../../transform/core/rewriter.js';
import { addQuantities, nameOf } from '../estimators/quantities.js';
import { Integrand } from '../job/integrand.js';
import { Estimator } from '../run/simulate.js';
import { recordedRun } from './samples.js';
import { mayJumpIn, type Figures, type Scene } from './scene.js';
import type { Slopes } from './setup-check.js';
import type { Setup } from './setup.js';

const [INPUTS, ORIGINS] = ['inputs%linear', 'origins%linear'];

type Entry = [index: number, input: number, slope: number];

/** The Jacobian's entries for each buffer that the paths read, whether the setup makes it or it holds inputs. */
function entriesOf({ pathInputs }: Integrand, { buffers }: Setup, lost: Map<Input, Slopes>): Map<Name, Entry[]> {
  const entries = new Map<Name, Entry[]>();
  const add = (name: Name, entry: Entry): void => {
    if (name in pathInputs && !entries.get(name)?.push(entry)) entries.set(name, [entry]);
  };
  [...lost].forEach(([{ column, index }, slopes], input) => {
    add(column, [index, input, 1]);
    let [buffer, start] = [0, 0];
    for (const [j, slope] of slopes) {
      while (j >= start + buffers[buffer][1]) start += buffers[buffer++][1];
      add(buffers[buffer][0], [j - start, input, slope]);
    }
  });
  return entries;
}

/** Gives its own inputs too, which stand for those of `lost`, in order. */
function linearised(integrand: Integrand, setup: Setup, lost: Map<Input, Slopes>): [Integrand, Input[]] {
  const path = integrand.prepared.unnumbered;
  const values = Float64Array.from(lost.keys(), (input) => integrand.valueAt(input));
  const columns: Columns = { ...integrand.pathInputs, [INPUTS]: values, [ORIGINS]: values };
  const b = new Builder({ ...path.buffers, [INPUTS]: 'input', [ORIGINS]: 'input' });
  for (const [name, entries] of entriesOf(integrand, setup, lost)) {
    const column = (kind: string, numbers: ArrayLike<number>): Name => {
      b.buffers[companion(name, kind)] = 'input';
      columns[companion(name, kind)] = Float64Array.from(numbers);
      return companion(name, kind);
    };
    const { length } = columns[name];
    const origin = column('origin', columns[name]);
    const [indexes, inputs, slopes] = ['index', 'input', 'slope'].map((kind, part) =>
      column(
        kind,
        entries.map((entry) => entry[part]),
      ),
    );
    delete columns[name];
    b.buffers[name] = 'local';
    b.reserve(name, length);
    b.loop(0, length, (i) => b.store(name, i, b.load(origin, i)));
    b.loop(0, entries.length, (i) => {
      const input = b.load(inputs, i);
      const move = b.m.sub(b.load(INPUTS, input), b.load(ORIGINS, input));
      b.addAt(name, b.load(indexes, i), b.m.mul(b.load(slopes, i), move));
    });
  }
  // Whole numbers may be counts or indexes, whose range the compiler needs.
  const reals = Object.keys(columns).filter((name) => name === INPUTS || !columns[name].every(Number.isInteger));
  return [
    new Integrand(new Rewriter(b).run(path), columns, reals, integrand.site),
    [...lost.keys()].map(({ path }, index) => ({ path, index, column: INPUTS })),
  ];
}

/** The Greeks by the lost inputs, on the run's own paths. Undefined if that fails. */
export async function runLinearised(scene: Scene, lost: Map<Input, Slopes>): Promise<Figures | undefined> {
  const { sampling, options: given } = scene.finished;
  const options = { ...given, method: undefined, onProgress: undefined };
  try {
    const [integrand, inputs] = linearised(scene.integrand, scene.setup, lost);
    const estimator = new Estimator();
    const quantities = await addQuantities(estimator, integrand, sampling, options, { inputs, rows: [] });
    const { run, samples } = recordedRun(estimator, quantities.positions);
    const { accumulator, paths } = await run.run(options);
    const names = [nameOf(), ...inputs.map((input) => nameOf(input))];
    const estimates = new Map(names.map((name) => [name, quantities.read(accumulator, name, paths)]));
    scene.mayJump ||= mayJumpIn(integrand, inputs);
    return {
      read: (name) => estimates.get(name)!,
      samples: samples(),
      options,
      ...quantities.review(accumulator, paths),
    };
  } catch (error) {
    if (error instanceof RunError) return undefined;
    throw error;
  }
}
