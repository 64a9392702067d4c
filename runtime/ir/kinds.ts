// The type of each value. It follows from the statements, so the IR does not store it.
import { isName, walk, type Atom, type Block, type Name, type Program } from './ir.js';
import { primitives } from './primitives.js';

/** Only kernels tell `int`, a 32-bit integer, from `real`. */
export type Kind = 'real' | 'int' | 'bool';

export class Kinds {
  private readonly kinds = new Map<Name, Kind>();
  private readonly int: Kind;

  /** `ints` are the cells and buffers that hold integers. Without it, every number is real. */
  constructor(program: Pick<Program, 'body'>, ints?: ReadonlySet<Name>) {
    this.int = ints ? 'int' : 'real';
    for (const name of ints ?? []) this.set(name, 'int');
    this.add(program.body);
  }

  set(name: Name, kind: Kind): void {
    this.kinds.set(name, kind);
  }

  /** Takes in more statements. */
  add(block: Block): void {
    const { kinds, int } = this;
    const frames = new Map<Name, Atom[]>();
    walk(block, (s) => {
      if (s.kind === 'op') {
        const letter = primitives[s.op].signature.at(-1);
        kinds.set(
          s.to,
          letter === 't' ? this.common(s.args.slice(1)) : letter === 'b' ? 'bool' : letter === 'i' ? int : 'real',
        );
      } else if (s.kind === 'cell' && this.of(s.args[0]) === 'bool') kinds.set(s.cell, 'bool');
      else if (s.kind === 'get' || s.kind === 'load') kinds.set(s.to, this.of(s.kind === 'get' ? s.cell : s.buffer));
      else if (s.kind === 'exercise') kinds.set(s.to, 'bool');
      else if (s.kind === 'loop' || s.kind === 'place') kinds.set(s.kind === 'loop' ? s.index : s.to, int);
      else if (s.kind === 'push') frames.set(s.frame, s.args);
      else if (s.kind === 'pop') s.values.forEach((value, i) => kinds.set(value, this.of(frames.get(s.frame)![i])));
    });
  }

  /** A literal number counts as real. */
  of(atom: Atom): Kind {
    return isName(atom) ? (this.kinds.get(atom) ?? 'real') : typeof atom === 'boolean' ? 'bool' : 'real';
  }

  /** The kind of operands that must agree, among which a literal takes the kind of the others. */
  common(atoms: Atom[]): Kind {
    return this.of(atoms.find(isName) ?? atoms[0]);
  }
}
