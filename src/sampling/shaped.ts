// A sampling whose kernel shapes its normals. The host gets them by running that same code.
import { BATCHES } from '../../runtime/backends/contract/contract.js';
import { supportWith } from '../../runtime/backends/js/evaluate.js';
import type { Program } from '../../runtime/ir/ir.js';
import type { Columns } from '../../runtime/model/model.js';
import { Builder } from '../../transform/core/builder.js';
import { removeDeadCode } from '../../transform/core/dead-code.js';
import { NormalSource, type Recipe } from '../../transform/random/normals.js';
import type { Coarsening, Stages } from '../../transform/random/stages.js';
import type { Layout, Sampling } from '../job/sampling.js';
import { printed } from '../job/integrand.js';

const [COUNT, NORMALS] = ['count%host', 'normals%host'];

/** Stores the first COUNT normals of one path, and gives its weight. */
function onePath(stages: Stages): Program {
  const b = new Builder({ [COUNT]: 'input', [NORMALS]: 'output' });
  const { at, weight } = new NormalSource(b, stages, Infinity).start(b.place('from'));
  b.loop(0, b.load(COUNT, 0), (index) => b.store(NORMALS, index, at(index)));
  return removeDeadCode(b.finish(weight, []));
}

export class ShapedSampling implements Sampling {
  readonly bySet: boolean;
  readonly recipe: Recipe;
  private program?: Program;
  private readonly support = supportWith({ chunk: 0, batch: 0, from: 0 });

  constructor(
    readonly layout: Layout,
    readonly stages: Stages,
    readonly inputs: Columns,
    readonly chunkInputs?: (chunk: number) => Columns,
  ) {
    const { quasi, antithetic, construction, matched, shifted, coarsening } = stages;
    this.bySet = Boolean(quasi || matched);
    // With no stage, the plain kernel gives the same normals, and may be compiled already.
    this.recipe = this.bySet || antithetic || construction || shifted || coarsening ? stages : { kind: 'random' };
  }

  with(more: Partial<Stages>, inputs: Columns = {}): ShapedSampling {
    const { layout, stages, chunkInputs } = this;
    return new ShapedSampling(layout, { ...stages, ...more }, { ...this.inputs, ...inputs }, chunkInputs);
  }

  /** The same paths and weights, with pairs of draws merged or swapped. They must lie within the dimension. */
  coarsened(coarsening: Coarsening): ShapedSampling {
    return coarsening.pairs > 0 ? this.with({ coarsening }) : this;
  }

  private replay(path: number, normals: Float64Array): number {
    const { size } = this.layout;
    const chunk = Math.floor(path / (size * BATCHES));
    const buffers = { ...this.inputs, ...this.chunkInputs?.(chunk), [COUNT]: [normals.length], [NORMALS]: normals };
    Object.assign(this.support, { chunk, batch: Math.floor(path / size) % BATCHES, from: path % size });
    return printed((this.program ??= onePath(this.stages)))(buffers, this.support);
  }

  normalsOf(path: number): () => number {
    let normals = new Float64Array();
    let drawn = 0;
    return () => {
      if (drawn === normals.length) {
        normals = new Float64Array(Math.max(2 * drawn, this.stages.dimension) || 8);
        this.replay(path, normals);
      }
      return normals[drawn++];
    };
  }

  weightOf(path: number): number {
    return this.stages.shifted ? this.replay(path, new Float64Array()) : 1;
  }
}
