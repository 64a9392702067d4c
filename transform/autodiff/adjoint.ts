// Reverse mode: the program runs forwards, saving what it must, and then backwards, carrying adjoints.
// This folder knows the chain rule and what to save for it. It does not know what a program is for, or of jumps.
import { append, companion, definedBy, isName, labelOf, prepend } from '../../runtime/ir/ir.js';
import type { Atom, Block, Name, Program, Statement, StatementOf } from '../../runtime/ir/ir.js';
import type { Ops } from '../../runtime/math/ops.js';
import { primitives } from '../../runtime/ir/primitives.js';
import { activeNames, NORMALS } from '../analysis/activity.js';
import { Builder } from '../core/builder.js';
import { reverseSegment, Segmenter, type CheckpointOptions, type SavedArrays } from './checkpoints.js';
import { Recovery } from './recovery.js';

/** The buffer that gathers the adjoints of an input, or holds those of an output when the sweep starts. */
export const adjointBuffer = (buffer: Name): Name => companion(buffer, 'bar');

export interface AdjointOptions {
  /** The input buffers to differentiate by; `NORMALS` for the path's normals. */
  inputs: Name[];
  /** An input buffer whose first entry is the result's adjoint, which is otherwise 1. */
  seed?: Name;
  /**
   * Guards every product, so that a zero adjoint stops NaN and Infinity. Without it only products near a singular
   * derivative are guarded; the result is then either the same or not finite, and the caller can try again.
   */
  guarded?: boolean;
  /** Whether a normal is cheaper to read again than to save. */
  storedNormals?: boolean;
  /** Without it, every loop is taped whole. With it, normals must be numbered. */
  checkpoints?: CheckpointOptions;
}

class Adjoint {
  /** The cell that gathers the adjoint of each value and cell. */
  private readonly bars = new Map<Name, Name>();
  private readonly owners = new Map<Name, Block>();
  /** For each forward block, the declarations of those cells, which go at the start of its reverse. */
  private readonly declarations = new Map<Block, Block>();
  /** Values whose adjoint can be infinite on a healthy path, as that of the argument of a square root. */
  private readonly steep = new Set<Name>();
  /** For each loop that can stop early, the index that it did not reach. */
  private readonly ends = new Map<Statement, Atom>();
  private readonly unguarded: Ops<Atom>;
  private readonly recovery: Recovery;

  constructor(
    private readonly b: Builder,
    private readonly active: Set<Name>,
    private readonly options: AdjointOptions,
    private readonly segmented: Map<Statement, SavedArrays>,
  ) {
    this.unguarded = { ...b.m, scale: b.m.looseMul };
    this.prepare(b.root);
    this.recovery = new Recovery(b, options.storedNormals ?? false);
  }

  /** Adds to the forward sweep what the reverse one needs besides the tape. */
  private prepare(block: Block): void {
    const { b } = this;
    b.within(block, () => {
      for (const s of block.splice(0)) {
        const end = s.kind === 'loop' && s.while ? b.cell(s.args[0], 'end') : undefined;
        block.push(s);
        if (s.kind === 'if') [s.then, s.else].forEach((branch) => this.prepare(branch));
        if (s.kind === 'loop') {
          this.prepare(s.body);
          if (end) s.body.unshift(...b.nested(() => b.set(end, b.m.add(s.index, 1))));
          this.ends.set(s, end ? b.get(end) : s.args[1]);
        }
        if (s.kind === 'reserve' && this.active.has(s.buffer)) b.reserve(this.barBuffer(s.buffer), s.args[0]);
      }
    });
    for (const s of block) for (const name of definedBy(s)) this.owners.set(name, s.kind === 'loop' ? s.body : block);
  }

  private barBuffer(buffer: Name): Name {
    this.b.buffers[adjointBuffer(buffer)] = this.b.buffers[buffer] === 'local' ? 'local' : 'output';
    return adjointBuffer(buffer);
  }

  private bar(name: Name): Name {
    if (!this.bars.has(name)) {
      const label = labelOf(name) && `${labelOf(name)}_bar`;
      const declarations = this.declarations.get(this.owners.get(name)!)!;
      this.bars.set(
        name,
        this.b.within(declarations, () => this.b.cell(0, label)),
      );
    }
    return this.bars.get(name)!;
  }

  private isActive(atom: Atom): atom is Name {
    return isName(atom) && this.active.has(atom);
  }

  private contribute(atom: Atom, amount: () => Atom): void {
    if (!this.isActive(atom)) return;
    this.b.addTo(this.bar(atom), amount());
  }

  sweep(result: Atom): Block {
    const { b, options } = this;
    const forward = [...b.root];
    return b.nested(() => {
      this.declarations.set(b.root, []);
      this.contribute(result, () => (options.seed ? b.load(options.seed, 0) : 1));
      for (const s of forward.reverse()) this.reverse(s);
      prepend(b.block, this.declarations.get(b.root)!.reverse());
    });
  }

  private reverseBlock(forward: Block): void {
    this.declarations.set(forward, []);
    for (const s of forward.toReversed()) this.reverse(s);
    prepend(this.b.block, this.declarations.get(forward)!.reverse());
    this.recovery.complete(forward, this.b.block);
  }

  private reverse(s: Statement): void {
    const { b } = this;
    const primal = (atom: Atom): Atom => this.recovery.mention(atom);
    b.at = s.at;
    if ('to' in s && !this.bars.has(s.to)) return;
    const adjoint = (): Atom => b.get(this.bar('to' in s ? s.to : (s as StatementOf<'set'>).cell));
    switch (s.kind) {
      case 'op':
        return this.reverseOp(s, adjoint());
      case 'get':
        return this.contribute(s.cell, adjoint);
      case 'cell':
      case 'set':
        if (!this.active.has(s.cell)) return;
        this.contribute(s.args[0], adjoint);
        return b.set(this.bar(s.cell), 0);
      case 'load':
      case 'normal':
        return b.addAt(this.barBuffer(s.kind === 'load' ? s.buffer : NORMALS), primal(s.args[0]), adjoint());
      case 'store':
        if (!this.active.has(s.buffer)) return;
        this.contribute(s.args[1], () => b.load(this.barBuffer(s.buffer), primal(s.args[0])));
        // This also leaves every local adjoint at zero for the next path.
        return b.store(this.barBuffer(s.buffer), primal(s.args[0]), 0);
      case 'if':
        return b.if(
          primal(s.args[0]),
          () => this.reverseBlock(s.then),
          () => this.reverseBlock(s.else),
        );
      case 'loop': {
        const pass = (index: Name): void => {
          this.recovery.provide(s.index, index);
          const arrays = this.segmented.get(s);
          if (arrays) reverseSegment(b, s, arrays, (block) => this.reverseBlock(block), primal);
          else this.reverseBlock(s.body);
        };
        return b.loop(primal(s.args[0]), primal(this.ends.get(s)!), pass, { label: labelOf(s.index), reverse: true });
      }
    }
  }

  private reverseOp(s: StatementOf<'op'>, adjoint: Atom): void {
    const { rules = [], singular } = primitives[s.op];
    const steep = singular || this.steep.has(s.to);
    const m = steep || this.options.guarded ? this.b.m : this.unguarded;
    const [y, ...args] = [s.to, ...s.args].map((atom) => this.recovery.mention(atom));
    rules.forEach((rule, i) => {
      const arg = s.args[i];
      if (!rule || !this.isActive(arg)) return;
      if (steep && !['max', 'min', 'select'].includes(s.op)) this.steep.add(arg);
      this.contribute(arg, () => rule(m, adjoint, y, args[0], args[1], args[2]));
    });
  }
}

/** The program that also adds its gradient to the inputs' adjoint buffers. Draws must be standard. */
export function adjointOf(program: Program, options: AdjointOptions): Program {
  const b = new Builder({ ...program.buffers, ...(options.seed && { [options.seed]: 'input' }) });
  const segmenter = new Segmenter(b, program, options.checkpoints);
  const forward = segmenter.run(program);
  const reverse = new Adjoint(b, activeNames(forward, options.inputs), options, segmenter.segmented).sweep(
    forward.result,
  );
  append(b.root, reverse);
  return b.finish(forward.result, program.sites);
}
