// Prints IR as the body of a function of `(buffers, support)`, in the user's own names, with or without types.
import {
  isName,
  walk,
  type Atom,
  type Block,
  type Name,
  type Program,
  type Statement,
  type StatementOf,
} from '../../ir/ir.js';
import { Kinds } from '../../ir/kinds.js';
import type { Primitive } from '../../ir/primitives.js';
import { inlinedValues } from './layout.js';
import { Spelling } from './spelling.js';

/** Code, and how tightly it binds. */
type Expression = [text: string, precedence: number];

const [CONDITIONAL, UNARY, ATOM] = [2, 14, 17];
const INFIX: Partial<Record<Primitive, Expression>> = {
  or: ['||', 3], and: ['&&', 4], bitOr: ['|', 5], bitXor: ['^', 6], bitAnd: ['&', 7], eq: ['===', 8], ne: ['!==', 8],
  lt: ['<', 9], le: ['<=', 9], shl: ['<<', 10], shr: ['>>', 10], add: ['+', 11], sub: ['-', 11],
  mul: ['*', 12], looseMul: ['*', 12], div: ['/', 12], rem: ['%', 12],
}; // prettier-ignore

class Printer {
  readonly lines: string[] = [];
  private readonly spelling = new Spelling();
  /** The name that each value would have if it needed one, and the values in each frame of the tape. */
  private readonly descriptions = new Map<Atom, string>();
  private readonly frames = new Map<Name, Atom[]>();
  private readonly expressions = new Map<Name, Expression>();
  /** The `x += y` form of each inlined `x + y`. */
  private readonly updates = new Map<Atom, string[]>();
  private readonly inlined: Set<Name>;
  private readonly kinds: Kinds;
  private readonly comparisons = new Map<Atom, number>();
  private readonly used = new Set<Atom>();
  private indent = '  ';

  constructor(
    private readonly program: Program,
    private readonly typed: boolean,
    /** A line that ends each pass of a loop. */
    private readonly afterPass = '',
    private readonly newArray = '[]',
  ) {
    this.inlined = inlinedValues(program);
    this.kinds = new Kinds(program);
    this.used.add(program.result);
    walk(program.body, (s) => {
      s.args.forEach((arg) => this.used.add(arg));
      if (s.kind !== 'op' || (s.op !== 'eq' && s.op !== 'ne')) return;
      for (const arg of s.args) this.comparisons.set(arg, (this.comparisons.get(arg) ?? 0) + 1);
    });
  }

  /** After an index, so that the code passes `noUncheckedIndexedAccess` too. */
  private get sure(): string {
    return this.typed ? '!' : '';
  }

  private line(text: string): void {
    this.lines.push(this.indent + text);
  }

  private annotated(name: Name, fallback?: string): string {
    const type = this.kinds.of(name) === 'bool' ? ': boolean' : ': number';
    return this.spelling.declare(name, fallback) + (this.typed ? type : '');
  }

  private text(atom: Atom, least = 0): string {
    const literal = Object.is(atom, -0) ? '-0' : String(atom);
    const [text, precedence] = isName(atom)
      ? (this.expressions.get(atom) ?? [this.spelling.of(atom), ATOM])
      : [literal, literal.startsWith('-') ? UNARY : ATOM];
    return precedence < least ? `(${text})` : text;
  }

  private operation({ op, args }: StatementOf<'op'>): Expression {
    const [a, b, c] = args;
    const tight = (atom: Atom): string => this.text(atom, UNARY);
    const infix = INFIX[op];
    if (infix) {
      // TypeScript narrows a number that was compared before, and then objects to comparing it with another.
      const widen = this.typed && (op === 'eq' || op === 'ne');
      const side = (atom: Atom, least: number): string =>
        widen && isName(atom) && (this.comparisons.get(atom)! > 1 || this.inlined.has(atom))
          ? `+${this.text(atom, ATOM)}`
          : this.text(atom, least);
      // The IR has no `>`, but `x > 0` reads better than `0 < x`.
      if ((op === 'lt' || op === 'le') && !isName(a))
        return [`${side(b, infix[1])} ${infix[0].replace('<', '>')} ${this.text(a)}`, infix[1]];
      return [`${side(a, infix[1])} ${infix[0]} ${side(b, infix[1] + 1)}`, infix[1]];
    }
    switch (op) {
      case 'neg':
      case 'not':
        return [(op === 'neg' ? '-' : '!') + this.text(a, UNARY + 1), UNARY];
      case 'select':
        return [
          `${this.text(a, CONDITIONAL + 1)} ? ${this.text(b, CONDITIONAL + 1)} : ${this.text(c, CONDITIONAL)}`,
          CONDITIONAL,
        ];
      case 'inBounds':
        return [`${tight(a)} >>> 0 === ${tight(a)} && ${tight(a)} < ${tight(b)}`, 4];
      case 'stop':
      case 'opaque':
      case 'tangentCount':
      case 'customDerivative':
        return [this.text(a, ATOM), ATOM];
      case 'toInt':
        return [`${tight(a)} | 0`, 5];
      case 'unsigned':
        return [`${tight(a)} >>> 0`, 10];
      case 'shrU':
        return [`(${tight(a)} >>> ${tight(b)}) | 0`, 5];
      case 'iadd':
      case 'isub':
        return [`(${tight(a)} ${op === 'iadd' ? '+' : '-'} ${tight(b)}) | 0`, 5];
      default:
        return [`${op in Math ? 'Math' : 'support'}.${op}(${this.list(args)})`, ATOM];
    }
  }

  private list(args: Atom[]): string {
    return args.map((arg) => this.text(arg)).join(', ');
  }

  private element(s: StatementOf<'load' | 'store'>): string {
    return `${this.spelling.of(s.buffer)}[${this.text(s.args[0])}]${this.sure}`;
  }

  private value(s: Statement & { to: Name }): Expression {
    if (s.kind === 'op') return this.operation(s);
    if (s.kind === 'get') return [this.spelling.of(s.cell), ATOM];
    if (s.kind === 'load') return [this.element(s), ATOM];
    if (s.kind === 'place') return [`support.${s.of}`, ATOM];
    if (s.kind !== 'exercise') return [`support.normal(${this.list(s.args)})`, ATOM];
    if (!s.buffer) return [`support.exercises(${this.list(s.args)})`, ATOM];
    const [value, length] = s.args.map((arg) => this.text(arg));
    return [`support.exercises(${value}, ...${this.spelling.of(s.buffer)}.slice(0, ${length}))`, ATOM];
  }

  private nested(block: Block, open: () => string): void {
    const { indent } = this;
    this.spelling.scoped(() => {
      this.line(`${open()} {`);
      this.indent += '  ';
      block.forEach((s) => this.statement(s));
    });
    this.indent = indent;
  }

  /** Leaves its last block open. */
  private branch(s: StatementOf<'if'>, before: string): void {
    const [condition] = s.args;
    if (!s.then.length) return this.nested(s.else, () => `${before}if (!${this.text(condition, UNARY + 1)})`);
    this.nested(s.then, () => `${before}if (${this.text(condition)})`);
    const last = s.else.at(-1);
    const leading = s.else.slice(0, -1);
    if (last?.kind === 'if' && leading.every((inner) => 'to' in inner && this.inlined.has(inner.to))) {
      leading.forEach((inner) => this.statement(inner));
      this.branch(last, '} else ');
    } else if (last) this.nested(s.else, () => '} else');
  }

  private assign(target: string, value: Atom): void {
    const update = this.updates.get(value);
    this.line(update?.[0] === target ? `${update.join(' ')};` : `${target} = ${this.text(value)};`);
  }

  statement(s: Statement): void {
    if ('to' in s) {
      this.descriptions.set(s.to, this.spelling.describe(s));
      if (!this.inlined.has(s.to)) {
        const [text] = this.value(s);
        if (!this.used.has(s.to)) return this.line(`${text};`);
        return this.line(`const ${this.annotated(s.to, this.descriptions.get(s.to))} = ${text};`);
      }
      if (s.kind === 'op' && ['add', 'sub', 'mul', 'div'].includes(s.op)) {
        this.updates.set(s.to, [this.text(s.args[0]), `${INFIX[s.op]![0]}=`, this.text(s.args[1])]);
      }
      return void this.expressions.set(s.to, this.value(s));
    }
    const [first, second] = s.args;
    switch (s.kind) {
      case 'cell':
        return this.line(`let ${this.annotated(s.cell)} = ${this.text(first)};`);
      case 'set':
        return this.assign(this.spelling.of(s.cell), first);
      case 'store':
        return this.assign(this.element(s), second);
      case 'reserve':
        return this.line(`support.reserve(${this.spelling.of(s.buffer)}, ${this.text(first)});`);
      case 'check': {
        const details = s.args.slice(1).map((arg) => `, ${this.text(arg)}`);
        const fail = `support.fail(${s.at ?? -1}, ${JSON.stringify(s.message)}${details.join('')});`;
        return this.line(first === false ? fail : `if (!${this.text(first, UNARY + 1)}) ${fail}`);
      }
      case 'if':
        this.branch(s, '');
        return this.line('}');
      case 'loop':
        this.nested(s.body, () => {
          const i = this.spelling.declare(s.index);
          const going = s.while ? `${this.spelling.of(s.while)} && ` : '';
          const [from, to] = [this.text(first, 11), this.text(second, 11)];
          if (!s.reverse) return `for (let ${i} = ${from}; ${going}${i} < ${to}; ${i}++)`;
          return `for (let ${i} = ${typeof second === 'number' ? second - 1 : `${to} - 1`}; ${i} >= ${from}; ${i}--)`;
        });
        if (this.afterPass) this.line(this.afterPass);
        return this.line('}');
      case 'push':
        this.frames.set(s.frame, s.args);
        return s.args.forEach((arg) =>
          this.line(`tape.push(${this.kinds.of(arg) === 'bool' ? `${this.text(arg, 3)} ? 1 : 0` : this.text(arg)});`),
        );
      case 'pop':
        for (const [i, value] of [...s.values.entries()].reverse()) {
          const name = this.annotated(value, this.descriptions.get(this.frames.get(s.frame)![i]));
          this.line(`const ${name} = tape.pop()${this.kinds.of(value) === 'bool' ? ' === 1' : ''};`);
        }
    }
  }

  print(headings: Record<number, string>): string {
    const { buffers, body, result } = this.program;
    const indexed = new Set<Name>();
    let usesTape = false;
    walk(body, (s) => {
      if ('buffer' in s && s.buffer && (s.args[0] !== 0 || buffers[s.buffer] === 'local')) indexed.add(s.buffer);
      usesTape ||= s.kind === 'push';
    });
    if (usesTape) this.line('const { tape } = support;');
    for (const [buffer, role] of Object.entries(buffers)) {
      const given = `buffers[${JSON.stringify(buffer)}]${this.sure}`;
      if (!indexed.has(buffer)) this.spelling.alias(buffer, given);
      else if (role !== 'local') this.line(`const ${this.spelling.declare(buffer)} = ${given};`);
      else this.line(`const ${this.spelling.declare(buffer)}${this.typed ? ': number[]' : ''} = ${this.newArray};`);
    }
    body.forEach((s, position) => {
      if (Object.hasOwn(headings, position)) this.lines.push('', `  // ${headings[position]}`);
      this.statement(s);
    });
    this.line(`return ${this.text(result)};`);
    return this.lines.join('\n');
  }
}

/** `headings` are comments to put before top-level statements, by position. */
export function printBody(program: Program, typed: boolean, headings: Record<number, string> = {}): string {
  return new Printer(program, typed).print(headings);
}

/** The body of a function that counts the passes of its loops off `support.passesLeft`, and gives up at 0. */
export function printCounting(program: Program): string {
  return new Printer(program, false, 'if (--support.passesLeft === 0) return undefined;', 'support.newArray()').print(
    {},
  );
}

/** The body of a generator, which yields between passes of a loop when `support.mustYield()` says so. */
export function printYielding(program: Program): string {
  return new Printer(program, false, 'if (support.mustYield()) yield;').print({});
}
