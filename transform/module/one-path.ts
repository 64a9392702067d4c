// The tangent and the adjoint of one path, as generated modules hold them.
import { stateWritten, type Name, type Program } from '../../runtime/ir/ir.js';
import type { ModelIr } from '../../runtime/model/model.js';
import { realColumns } from '../../runtime/model/params.js';
import { adjointOf } from '../autodiff/adjoint.js';
import { standardDraws } from '../core/draws.js';
import { simplify } from '../core/simplify.js';
import { tangentOf } from '../autodiff/tangent.js';

/** The output that a tangent function puts its derivative in. */
export const DERIVATIVE: Name = 'derivative%out';

export function tangentProgram({ program, schema }: ModelIr): Program {
  const { builder, value, derivative } = tangentOf(standardDraws(program), realColumns(schema));
  builder.buffers[DERIVATIVE] = 'output';
  builder.store(DERIVATIVE, 0, derivative);
  return simplify(builder.finish(value, program.sites));
}

/** An output that stands between the sweeps while they are simplified: nothing moves past a store to it. */
const TURN: Name = 'turn%out';

/** `turn` is the position of the first statement of the reverse sweep. */
export function adjointSweeps({ program, schema }: ModelIr, guarded = false): { program: Program; turn: number } {
  const forward = simplify(standardDraws(program));
  const marked = simplify(
    adjointOf(
      {
        ...forward,
        buffers: { ...forward.buffers, [TURN]: 'output' },
        body: [...forward.body, { kind: 'store', buffer: TURN, args: [0, 0] }],
      },
      { inputs: realColumns(schema), guarded },
    ),
  );
  const turn = marked.body.findIndex((s) => stateWritten(s) === TURN);
  delete marked.buffers[TURN];
  return { program: { ...marked, body: marked.body.toSpliced(turn, 1) }, turn };
}

export const adjointProgram = (ir: ModelIr, guarded = false): Program => adjointSweeps(ir, guarded).program;
