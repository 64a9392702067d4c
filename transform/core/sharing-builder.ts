// A builder that writes each operation once, in the outermost block where that saves work.
import type { Atom, Block, Name } from '../../runtime/ir/ir.js';
import type { Primitive } from '../../runtime/ir/primitives.js';
import { Builder, type LoopOptions } from './builder.js';
import { fold } from './fold.js';

const COMMUTES: Primitive[] = ['add', 'mul', 'looseMul', 'scale', 'eq', 'ne', 'and', 'or'];

export const spell = (atom: Atom): string => (Object.is(atom, -0) ? '-0' : String(atom));

export class SharingBuilder extends Builder {
  /** The blocks that are being written, outermost first, each with the keys of its operations. */
  readonly open: { block: Block; isLoop: boolean; keys: string[] }[] = [{ block: this.root, isLoop: false, keys: [] }];
  /** Whether the operation at hand may be computed even where its branch is not taken. */
  speculative = false;
  private readonly values = new Map<string, Atom>();

  override nested(write: () => void): Block {
    return super.nested(() => {
      this.open.push({ block: this.block, isLoop: false, keys: [] });
      write();
      this.open.pop()!.keys.forEach((key) => this.values.delete(key));
    });
  }

  override loop(from: Atom, to: Atom, pass: (index: Name) => void, options?: LoopOptions): void {
    const marked = (index: Name): void => {
      this.open.at(-1)!.isLoop = true;
      pass(index);
    };
    super.loop(from, to, marked, options);
  }

  override op(op: Primitive, args: Atom[], label?: string): Atom {
    const words = args.map(spell);
    const key = `${op} ${COMMUTES.includes(op) ? words.sort() : words}`;
    const known = this.values.get(key) ?? fold(this, op, args);
    if (known !== undefined) return known;
    const earliest = Math.max(...args.map((arg) => this.depthOf(arg)));
    let depth = this.speculative && earliest === 0 ? 0 : this.open.length - 1;
    while (depth > earliest && this.open[depth].isLoop) depth--;
    const value = this.within(this.open[depth].block, () => super.op(op, args, label));
    this.open[depth].keys.push(key);
    this.values.set(key, value);
    return value;
  }
}
