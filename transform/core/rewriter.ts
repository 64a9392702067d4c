// Copies IR into a builder under fresh names. A pass overrides `statement` for what it changes.
import {
  isName,
  labelOf,
  type Atom,
  type Block,
  type Name,
  type Program,
  type Statement,
} from '../../runtime/ir/ir.js';
import { Builder } from './builder.js';

export class Rewriter {
  /** What each old value, cell, buffer and frame has become. A name that is not here stays as it is. */
  readonly names = new Map<Name, Atom>();

  constructor(readonly b: Builder) {}

  atom(old: Atom): Atom {
    return isName(old) ? (this.names.get(old) ?? old) : old;
  }

  name(old: Name): Name {
    return this.atom(old) as Name;
  }

  protected label(old: Name): string {
    return labelOf(old);
  }

  /** Copies the body into the builder's current block, and gives the result. */
  inline(program: Pick<Program, 'body' | 'result'>): Atom {
    this.block(program.body);
    return this.atom(program.result);
  }

  run(program: Program): Program {
    return this.b.finish(this.inline(program), program.sites);
  }

  block(block: Block): void {
    for (const statement of block) {
      this.b.at = statement.at;
      this.statement(
        statement,
        statement.args.map((arg) => this.atom(arg)),
      );
    }
  }

  /** `args` are the statement's, already renamed. */
  protected statement(s: Statement, args: Atom[]): void {
    const { b, names } = this;
    switch (s.kind) {
      case 'op':
        return void names.set(s.to, b.op(s.op, args, this.label(s.to)));
      case 'cell':
        return void names.set(s.cell, b.cell(args[0], this.label(s.cell)));
      case 'get':
        return void names.set(s.to, b.get(this.name(s.cell), this.label(s.to)));
      case 'set':
        return b.set(this.name(s.cell), args[0]);
      case 'load':
        return void names.set(s.to, b.load(this.name(s.buffer), args[0], this.label(s.to)));
      case 'store':
        return b.store(this.name(s.buffer), args[0], args[1]);
      case 'reserve':
        return b.reserve(this.name(s.buffer), args[0]);
      case 'draw':
      case 'normal':
        return void names.set(s.to, b.ask(s.kind, args, this.label(s.to)));
      case 'exercise':
        return void names.set(s.to, b.exercise(args, s.buffer && this.name(s.buffer), this.label(s.to)));
      case 'place':
        return void names.set(s.to, b.place(s.of));
      case 'check':
        return b.check(args[0], s.message, args.slice(1));
      case 'if':
        return b.if(
          args[0],
          () => this.block(s.then),
          () => this.block(s.else),
        );
      case 'loop': {
        const pass = (index: Name): void => {
          names.set(s.index, index);
          this.block(s.body);
        };
        const options = { label: this.label(s.index), while: s.while && this.name(s.while), reverse: s.reverse };
        return b.loop(args[0], args[1], pass, options);
      }
      case 'push':
        names.set(s.frame, b.fresh());
        return void b.block.push({ ...s, frame: this.name(s.frame), args });
      case 'pop':
        for (const value of s.values) names.set(value, b.fresh(this.label(value)));
        return void b.block.push({ ...s, frame: this.name(s.frame), values: s.values.map((old) => this.name(old)) });
    }
  }
}

/** What a statement's value becomes; undefined to copy the statement as it is; null where it defines nothing. */
export type Replace = (statement: Statement, args: Atom[], b: Builder) => Atom | null | undefined;

class Replacer extends Rewriter {
  constructor(
    b: Builder,
    private readonly replace: Replace,
  ) {
    super(b);
  }

  protected override statement(s: Statement, args: Atom[]): void {
    const value = this.replace(s, args, this.b);
    if (value === undefined) super.statement(s, args);
    else if (value !== null && 'to' in s) this.names.set(s.to, value);
  }
}

/** Copies a program into the builder's current block with some statements replaced, and gives its result. */
export function inlineReplacing(b: Builder, program: Program, replace: Replace): Atom {
  Object.assign(b.buffers, { ...program.buffers, ...b.buffers });
  return new Replacer(b, replace).inline(program);
}

export function replacing(program: Program, replace: Replace): Program {
  const b = new Builder(program.buffers);
  return b.finish(inlineReplacing(b, program, replace), program.sites);
}
