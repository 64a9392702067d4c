// The shader that `greeks` runs on a GPU, for a user to read.
import type { DeviceProgram } from '../../runtime/backends/gpu/contract.js';
import { asComment, printShader } from '../../runtime/backends/gpu/print.js';
import type { Name, Program, Statement } from '../../runtime/ir/ir.js';
import type { ModelIr } from '../../runtime/model/model.js';
import { flattenParams, realColumns } from '../../runtime/model/params.js';
import { activeNames } from '../../transform/analysis/activity.js';
import { Builder } from '../../transform/core/builder.js';
import { standardDraws } from '../../transform/core/draws.js';
import { callsOf } from '../../transform/exercise/calls.js';
import { decide } from '../../transform/exercise/decide.js';
import { prepare, type Prepared } from '../../transform/staging/prepare.js';
import { bulkKernel } from '../../transform/lower/gpu/kernels.js';
import { forDevice } from '../../transform/lower/gpu/single-precision.js';
import { inlineReplacing } from '../../transform/core/rewriter.js';
import { termsFor } from '../exercise/basis.js';
import { Integrand } from '../job/integrand.js';

function adjointProgram(prepared: Prepared, inputs: Name[]): DeviceProgram {
  return forDevice(
    bulkKernel(prepared, { recipe: { kind: 'random' }, inputs, pathwise: true, jumps: false, guarded: false }),
  );
}

/** The program for these params, and upper bounds on what one path of it takes. */
export function footprintOf(ir: ModelIr, params: unknown): { program: DeviceProgram; bytes: number } {
  const reals = realColumns(ir.schema);
  const integrand = new Integrand(standardDraws(ir.program), flattenParams(ir, params).columns, reals, ir.site);
  const inputs = integrand.activeInputs(reals);
  const program = adjointProgram(integrand.prepared, inputs);
  const lengths = [...inputs.map((name) => integrand.pathInputs[name].length), ...Object.values(program.lengths)];
  return { program, bytes: 4 * lengths.reduce((sum, length) => sum + length, 1 + program.tape) };
}

/** Asks a rule of the default basis at each exercise date. A run fits the rule, and may give it a deeper tree. */
function withRule(program: Program): Program {
  const calls = callsOf(program).map(({ statement }): Statement => statement);
  // The length of a state that is held in an array is known only in a run, so the value stands alone there.
  const counts = calls.map((s) => ('buffer' in s && s.buffer ? 1 : s.args.length));
  const forms = counts.map((count) => ({ terms: termsFor({}, count), depth: 4 }));
  const b = new Builder();
  const date = b.cell(0, 'date');
  const result = inlineReplacing(b, program, (s, args) => {
    if (s.kind !== 'exercise') return undefined;
    b.addTo(date, 1);
    const call = calls.indexOf(s);
    return decide(b, forms, { call, slot: b.get(date), variables: args.slice(0, counts[call]) });
  });
  return b.finish(result, program.sites);
}

/** With no count or length built in. */
function generalProgram(ir: ModelIr): DeviceProgram {
  const program = withRule(standardDraws(ir.program));
  const prepared = prepare(program, {}, Object.keys(program.buffers));
  const { buffers } = prepared.path;
  const reals = realColumns(ir.schema);
  const active = new Set([...reals, ...activeNames(prepared.setup, reals)]);
  return adjointProgram(
    prepared,
    [...active].filter((name) => buffers[name] === 'input'),
  );
}

/** A larger bound comes from a loop whose count is not known. */
const LARGEST_TELLING = 1e7;

/** The WGSL of a model's price and adjoint. `params` is the file's export, if it has one. */
export function wgslOf(ir: ModelIr, params: unknown): string {
  const heading = [
    `The price and the adjoint of ${ir.name}, from ${ir.site.file}. Written by Pathwise, to be read.`,
    'An invocation runs one path. The setup runs on the host, and a second shader sums the outputs.',
  ];
  const comment = (...more: string[]): string => [...heading, ...more].map(asComment).join('\n');
  const exercises = callsOf(ir.program).length > 0;
  if (params === undefined || exercises || ir.outputs) {
    const notes = ['A run builds in the counts and lengths of its params; here they are inputs.'];
    if (exercises)
      notes.push('It also builds in the form of the exercise rule that it fits; here a simple one stands in.');
    return `${comment(...notes)}\n\n${printShader(generalProgram(ir))}`;
  }
  const { program, bytes } = footprintOf(ir, params);
  const notes = ["The counts and lengths of the file's params are built in."];
  if (program.operations < LARGEST_TELLING)
    notes.push(`A path takes at most ${program.operations} operations and ${bytes} bytes.`);
  return `${comment(...notes)}\n\n${printShader(program)}`;
}
