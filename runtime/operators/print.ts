// Prints a model's IR as JavaScript that runs on the operator layer with no object for each operation.
// An active number is two variables: its value, and its "mark", which is its node on the tape or its tangents.
import type { Support } from '../backends/js/support.js';
import { blocksOf, isName, walk } from '../ir/ir.js';
import type { Atom, Block, Name, Program, Statement, StatementOf } from '../ir/ir.js';
import type { Columns } from '../model/model.js';
import type { Ops } from '../math/ops.js';
import { plain, primitives } from '../ir/primitives.js';
import type { Nodes } from './nodes.js';
import { applied, literal, source, unguardedSource } from './source.js';
import { chain, type Tangents } from './tangents.js';

/** `marks` has a mark for each entry of each active column. The mark of a constant is 0. */
type Run<Mark, Rest extends unknown[], Result> = (
  columns: Columns,
  marks: Record<Name, ArrayLike<Mark>>,
  support: Support,
  normal: () => number,
  ...rest: Rest
) => Result;

export type DualRun = Run<Tangents, [], [value: number, tangents: Tangents]>;
/** Gives nothing if the tape is too small. Never growing it lets the arrays be constants, which is much quicker. */
export type TapeRun = Run<number, [nodes: Nodes], [value: number, node: number] | undefined>;

interface Mode {
  start: string;
  /** Defines a mark from those of two operands, and the partial derivatives by them. */
  define(mark: string, left: string, byLeft: string, right: string, byRight: string): string;
  end: string;
}

const DUAL: Mode = { start: '', define: (mark, ...terms) => `const ${mark} = chain(${terms});`, end: '' };

const TAPE: Mode = {
  start: 'const { parents, partials, capacity } = nodes; let top = nodes.top | 0;',
  define: (mark, left, byLeft, right, byRight) =>
    right === '0' && byLeft === '1'
      ? `const ${mark} = ${left};`
      : `if (top >= capacity) return;
         parents[2 * top] = ${left}; partials[2 * top] = ${byLeft};
         parents[2 * top + 1] = ${right}; partials[2 * top + 1] = ${byRight};
         const ${mark} = top++;`,
  end: 'nodes.top = top;',
};

/** A longer expression is cut, as each operation in it costs a product for each of its operands. */
const MOST_MERGED = 8;

/**
 * The values that one operation in the same block uses, and nothing else. Recording whole expressions, not operations,
 * makes the tape smaller, and its speed is that of the cache that holds it.
 */
function usedOnce({ body, result }: Program): Set<Name> {
  const uses = new Map<Atom, number>([[result, 1]]);
  walk(body, ({ args }) => args.forEach((arg) => uses.set(arg, (uses.get(arg) ?? 0) + 1)));
  const found = new Set<Name>();
  const visit = (block: Block): void => {
    const sizes = new Map<Atom, number>();
    for (const s of block) {
      blocksOf(s).forEach(visit);
      if (s.kind !== 'op') continue;
      const inner = s.args.filter((arg) => uses.get(arg) === 1 && sizes.get(arg)! <= MOST_MERGED);
      inner.forEach((arg) => found.add(arg as Name));
      sizes.set(
        s.to,
        inner.reduce<number>((sum, arg) => sum + sizes.get(arg)!, 1),
      );
    }
  };
  visit(body);
  return found;
}

class Printer {
  private readonly serials = new Map<Name, number>();
  /** For a value with no mark of its own: its partial derivative by each mark that it depends on. */
  private readonly merged = new Map<Atom, Map<string, string>>();
  private partials = 0;

  constructor(
    private readonly active: ReadonlySet<Name>,
    private readonly mode: Mode,
    /** What the partial derivatives are printed with. */
    private readonly arithmetic: Ops<string>,
    /** The values that need no mark. */
    private readonly mergeable: ReadonlySet<Name> = new Set(),
  ) {}

  private value(atom: Atom): string {
    if (!isName(atom)) return literal(atom);
    if (!this.serials.has(atom)) this.serials.set(atom, this.serials.size);
    return `v${this.serials.get(atom)}`;
  }

  private mark(atom: Atom): string {
    return isName(atom) && this.active.has(atom) ? `${this.value(atom)}_` : '0';
  }

  /** The same line for the value of `name` and, if it is active, for its mark. */
  private both(name: Name, line: (spell: (atom: Atom) => string) => string): string {
    return line((atom) => this.value(atom)) + (this.active.has(name) ? line((atom) => this.mark(atom)) : '');
  }

  private operation({ op, to, args }: StatementOf<'op'>): string {
    const [y, a, b, c] = [to, ...args].map((atom) => this.value(atom));
    const line = `const ${y} = ${applied(op, [a, b, c])};`;
    if (!this.active.has(to)) return line;
    const { arithmetic } = this;
    const terms = new Map<string, string>();
    const lines = [line];
    primitives[op].rules!.forEach((rule, i) => {
      if (!rule || this.mark(args[i]) === '0') return;
      const partial = this.named(rule(arithmetic, '1', y, a, b, c), lines);
      for (const [mark, inner] of this.merged.get(args[i]) ?? [[this.mark(args[i]), '1']]) {
        const term = arithmetic.scale(inner, partial);
        terms.set(mark, this.named(terms.has(mark) ? arithmetic.add(terms.get(mark)!, term) : term, lines));
      }
    });
    if (this.mergeable.has(to)) this.merged.set(to, terms);
    else lines.push(this.define(this.mark(to), [...terms]));
    return lines.join('');
  }

  private named(expression: string, lines: string[]): string {
    if (/^\w+$/.test(expression)) return expression;
    lines.push(`const p${this.partials} = ${expression};`);
    return `p${this.partials++}`;
  }

  /** A mark has two operands at most, so more take a chain of them. */
  private define(mark: string, [left, right = ['0', '0'], ...others]: [mark: string, partial: string][]): string {
    if (others.length === 0) return this.mode.define(mark, ...left, ...right);
    const link = `${mark}${others.length}`;
    return this.mode.define(link, ...left, ...right) + this.define(mark, [[link, '1'], ...others]);
  }

  private statement(s: Statement): string {
    const [first, second, ...others] = s.args.map((arg) => this.value(arg));
    switch (s.kind) {
      case 'op':
        return this.operation(s);
      case 'cell':
      case 'set':
        return this.both(s.cell, (of) => `${s.kind === 'cell' ? 'let ' : ''}${of(s.cell)} = ${of(s.args[0])};`);
      case 'get':
        return this.both(s.to, (of) => `const ${of(s.to)} = ${of(s.cell)};`);
      case 'load':
        return this.both(s.to, (of) => `const ${of(s.to)} = ${of(s.buffer)}[${first}];`);
      case 'store':
        return this.both(s.buffer, (of) => `${of(s.buffer)}[${first}] = ${of(s.args[1])};`);
      case 'reserve':
        return this.both(s.buffer, (of) => `support.reserve(${of(s.buffer)}, ${first});`);
      case 'draw':
        return `const ${this.value(s.to)} = normal();`;
      case 'check':
        return `if (!${first}) support.fail(${s.at ?? -1}, ${JSON.stringify(s.message)}, ${[second, ...others]});`;
      case 'if':
        return `if (${first}) {\n${this.block(s.then)}\n} else {\n${this.block(s.else)}\n}`;
      case 'loop': {
        const [i, going] = [this.value(s.index), s.while ? `${this.value(s.while)} && ` : ''];
        const passes = s.reverse
          ? `${second} - 1; ${going}${i} >= ${first}; ${i}--`
          : `${first}; ${going}${i} < ${second}; ${i}++`;
        return `for (let ${i} = ${passes}) {\n${this.block(s.body)}\n}`;
      }
      default:
        throw new Error(`'${s.kind}' cannot run on the operator layer`);
    }
  }

  private block(block: Block): string {
    return block.map((s) => this.statement(s)).join('\n');
  }

  compile({ buffers, body, result }: Program): unknown {
    const declarations = Object.entries(buffers).map(([buffer, role]) => {
      if (role !== 'input') return this.both(buffer, (of) => `const ${of(buffer)} = [];`);
      const key = JSON.stringify(buffer);
      const marks = this.active.has(buffer) ? `const ${this.mark(buffer)} = marks[${key}];` : '';
      return `const ${this.value(buffer)} = columns[${key}];${marks}`;
    });
    const text = `const { ${Object.keys(primitives)} } = plain;
      return (columns, marks, support, normal, nodes) => {
        ${[this.mode.start, ...declarations, this.block(body), this.mode.end].join('\n')}
        return [${this.value(result)}, ${this.mark(result)}];
      };`;
    return new Function('plain', 'chain', text)(plain, chain);
  }
}

/** Draws must be standard, and decisions to exercise lowered. `active` names whatever carries a derivative. */
export const onDuals = (program: Program, active: ReadonlySet<Name>): DualRun =>
  new Printer(active, DUAL, source).compile(program) as DualRun;

/** As `onDuals`. Unless it is `guarded`, a derivative can be NaN where it should be finite. */
export const onTape = (program: Program, active: ReadonlySet<Name>, guarded: boolean): TapeRun =>
  new Printer(active, TAPE, guarded ? source : unguardedSource, usedOnce(program)).compile(program) as TapeRun;
