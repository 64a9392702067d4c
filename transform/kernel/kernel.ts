// Puts together the program that a back end runs: a loop over paths that draws, evaluates and adds up.
// It knows which parts a job needs. It does not know the back end, or what is done with the sums.
import type { Atom, Name, Program } from '../../runtime/ir/ir.js';
import { cached } from '../../runtime/support/cache.js';
import { adjointBuffer, adjointOf, type AdjointOptions } from '../autodiff/adjoint.js';
import { Builder } from '../core/builder.js';
import { BOUNDARY_BOUNDS, writeBoundaryTerms } from '../jumps/boundary.js';
import { inlineReplacing } from '../core/rewriter.js';
import { simplify } from '../core/simplify.js';
import { memberBuffer, replicated, withoutSinglePasses } from './outputs/replicate.js';
import { reporter, type Report } from './outputs/reports.js';
import { isStored, KERNEL_BOUNDS, NormalSource, type Recipe } from '../random/normals.js';
import type { Prepared } from '../staging/prepare.js';
import type { Bounds } from '../staging/specialise.js';

/** The output that sums the payoffs. */
export const PAYOFF: Name = 'payoff%kernel';
const SEED: Name = 'seed%kernel';

export interface KernelSpec {
  recipe: Recipe;
  /** The path's inputs that depend on what is differentiated by. */
  inputs: Name[];
  /** Whether to sum their pathwise adjoints beside the payoffs, or else their boundary terms alone. */
  pathwise: boolean;
  jumps: boolean;
  /** The slower kernel for a second try: it guards every product, and checkpoints loops of unknown length. */
  guarded: boolean;
  /** How many outputs get pathwise adjoints of their own. For boundary terms, any number asks for each output's. */
  members?: number;
  report?: Report;
}

/** Plain data. Draws, calculus and jumps are all spelled out in it. */
export interface Kernel {
  program: Program;
  bounds: Bounds;
}

/** The parts from which each form of kernel is written. */
export class KernelWriter {
  readonly b = new Builder();
  private readonly source: NormalSource;
  private readonly adjoint: AdjointOptions;

  constructor(
    private readonly prepared: Prepared,
    private readonly spec: KernelSpec,
  ) {
    this.source = new NormalSource(this.b, spec.recipe, prepared.mostDraws);
    this.adjoint = {
      inputs: spec.inputs,
      guarded: spec.guarded,
      storedNormals: isStored(spec.recipe, prepared.mostDraws),
      checkpoints: { bounds: prepared.bounds, unknownToo: spec.guarded },
    };
  }

  sumBoundaryTerms(): void {
    this.b.buffers[PAYOFF] = 'output';
    writeBoundaryTerms(this.b, this.prepared, this.spec.recipe, this.adjoint, this.spec.members !== undefined);
  }

  /** Writes a run of path `k` of the batch, and gives its weighted payoff. */
  run(path: Program, k: Atom): Atom {
    const { b } = this;
    const { m } = b;
    const normals = this.source.start(k);
    const weight = m.select(normals.counts, normals.weight, 0);
    const outputs = this.spec.report && reporter(b, this.spec.report, k, weight);
    const payoff = inlineReplacing(b, path, (s, args) => {
      if (s.kind === 'normal') return normals.at(args[0]);
      return s.kind === 'load' && s.buffer === SEED ? weight : outputs?.replace(s, args, b);
    });
    b.at = undefined;
    outputs?.finish(payoff);
    return m.select(normals.counts, m.mul(normals.weight, payoff), 0);
  }

  /** Writes the loop that adds up the payoffs of `forward`, and their adjoints if those are wanted. */
  sum(forward: Program): void {
    const { b, spec } = this;
    b.buffers[PAYOFF] = 'output';
    // Each input has its output, even one whose pathwise derivative is always zero.
    const { members } = spec;
    const copies = (bar: Name): Name[] =>
      members ? Array.from({ length: members }, (_, i) => memberBuffer(bar, i)) : [bar];
    if (spec.pathwise) for (const bar of spec.inputs.map(adjointBuffer).flatMap(copies)) b.buffers[bar] = 'output';
    const adjoint = (program: Program): Program => adjointOf(program, { ...this.adjoint, seed: SEED });
    const path = members
      ? replicated(simplify(adjoint(withoutSinglePasses(forward))), members)
      : spec.pathwise
        ? adjoint(forward)
        : forward;
    b.loop(b.place('from'), b.place('to'), (k) => b.addAt(PAYOFF, 0, this.run(path, k)), { label: 'path' });
  }

  finish(bounds?: Bounds): Kernel {
    const program = simplify(this.b.finish(0, this.prepared.path.sites), { eager: true });
    return { program, bounds: { ...this.prepared.bounds, ...KERNEL_BOUNDS, ...bounds } };
  }
}

function build(prepared: Prepared, spec: KernelSpec): Kernel {
  const writer = new KernelWriter(prepared, spec);
  if (spec.jumps) writer.sumBoundaryTerms();
  else writer.sum(prepared.path);
  return writer.finish(spec.jumps ? BOUNDARY_BOUNDS : {});
}

export function kernelFor(prepared: Prepared, spec: KernelSpec): Kernel {
  return cached(build, prepared, spec);
}
