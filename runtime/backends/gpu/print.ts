// Prints a kernel as a WGSL compute shader, in the user's own names.
import {
  isName,
  labelOf,
  walk,
  type Atom,
  type Block,
  type Name,
  type Statement,
  type StatementOf,
} from '../../ir/ir.js';
import type { Kind } from '../../ir/kinds.js';
import { primitives, type Primitive } from '../../ir/primitives.js';
import { operandKinds } from '../contract/contract.js';
import { inlinedValues } from '../js/layout.js';
import { Directory, SIGNALS, TOO_COARSE, type DeviceProgram } from './contract.js';
import { float, functionsFor, LIBRARY } from './library.js';
import { frameFor } from './shaders.js';

const TYPES: Record<Kind, string> = { real: 'f32', int: 'i32', bool: 'bool' };
const INFIX: Partial<Record<Primitive, string>> = {
  add: '+', sub: '-', mul: '*', div: '/', iadd: '+', isub: '-', imul: '*', bitAnd: '&', bitOr: '|', bitXor: '^',
  and: '&', or: '|', lt: '<', le: '<=', eq: '==', ne: '!=',
}; // prettier-ignore
/** Comparisons of reals are functions, which hold for NaN too. */
const CALLS: Partial<Record<Primitive, string>> = {
  lt: 'less', le: 'atMost', eq: 'equal', ne: '!equal', abs: 'abs', floor: 'floor', ceil: 'ceil', trunc: 'trunc',
  toReal: 'f32', exactInt: 'i32', clz32: 'countLeadingZeros', neg: '-', not: '!',
}; // prettier-ignore
const DISCRETE: Primitive[] = ['floor', 'ceil', 'trunc', 'toInt', 'exactInt'];
const PLACES = { chunk: 'chunk', batch: 'batch', from: 'first', to: '(first + 1)' };

function literal(value: number | boolean, kind: Kind): string {
  if (typeof value === 'boolean') return String(value);
  if (kind === 'int') return value === -(2 ** 31) ? `i32(${value})` : value < 0 ? `(${value}i)` : `${value}i`;
  // WGSL has no literal for these, and refuses a constant expression that gives one.
  if (Number.isNaN(value)) return 'nan()';
  const size = Number.isFinite(Math.fround(value)) ? float(Math.abs(value)) : 'infinity()';
  return value < 0 || Object.is(value, -0) ? `(-${size})` : size;
}

/** Text from the user's source, made safe for a line comment. */
export const asComment = (text: string): string => `// ${text.replace(/[\p{Cc}\p{Zl}\p{Zp}\p{Cs}]/gu, ' ')}`;

class Printer {
  private readonly lines: string[] = [];
  /** Each expression that has an operator is in brackets, as WGSL lets few operators mix without. */
  private readonly texts = new Map<Name, string>();
  private readonly serials = new Map<string, number>();
  private readonly inlined: Set<Name>;
  /** The values that are rounded or compared, where the last bit of a quotient counts. */
  private readonly sharp = new Set<Atom>();
  private readonly limits = new Map<Name, string>();
  private indent = '  ';
  private site?: number;

  constructor(
    private readonly device: DeviceProgram,
    private readonly directory: Directory,
  ) {
    this.inlined = inlinedValues(device.program);
    walk(device.program.body, (s) => {
      if (s.kind === 'op' && (DISCRETE.includes(s.op) || primitives[s.op].signature === 'nnb'))
        s.args.forEach((arg) => this.sharp.add(arg));
    });
  }

  private line(text: string): void {
    this.lines.push(this.indent + text);
  }

  /** No word that WGSL reserves or declares ends in an underscore and a number. */
  private spell(label: string): string {
    const stem = label.replace(/\W/g, '_').replace(/^[_\d]+/, '') || 't';
    const serial = (this.serials.get(stem) ?? 0) + 1;
    this.serials.set(stem, serial);
    return `${stem}_${serial}`;
  }

  private declare(name: Name): string {
    return this.texts.set(name, this.spell(labelOf(name))).get(name)!;
  }

  private text(atom: Atom, kind: Kind): string {
    return isName(atom) ? this.texts.get(atom)! : literal(atom, kind);
  }

  /** For a place that needs no brackets. */
  private bare(atom: Atom, kind: Kind): string {
    return this.text(atom, kind).replace(/^\((.*)\)$/, '$1');
  }

  private operation(s: StatementOf<'op'>): string {
    const { op, args } = s;
    const kinds = operandKinds(this.device.kinds, s);
    const [a, b] = args.map((arg, i) => this.text(arg, kinds[i]));
    const bare = args.map((arg, i) => this.bare(arg, kinds[i]));
    const shift = (): string => (typeof args[1] === 'number' ? `${args[1] & 31}u` : `(u32(${bare[1]}) & 31u)`);
    if (op === 'select') return `select(${bare[2]}, ${bare[1]}, ${a})`;
    if (op === 'shl' || op === 'shr') return `(${a} ${op === 'shl' ? '<<' : '>>'} ${shift()})`;
    if (op === 'shrU') return `i32(u32(${a}) >> ${shift()})`;
    if (op === 'unsigned') return `f32(u32(${bare[0]}))`;
    if (op === 'div' && this.sharp.has(s.to)) return `quotient(${bare.join(', ')})`;
    if (INFIX[op] && !(CALLS[op] && kinds[0] === 'real')) return `(${a} ${INFIX[op]} ${b})`;
    const call = CALLS[op] ?? `${op}Of`;
    if (!CALLS[op] && !LIBRARY[call]) throw new Error(`WGSL has no form of '${op}'`);
    return /^\w/.test(call) ? `${call}(${bare.join(', ')})` : `(${call}(${bare.join(', ')}))`;
  }

  private word({ buffer, args: [index] }: StatementOf<'load' | 'store'>): string {
    return index === 0 ? this.texts.get(buffer)! : `${this.texts.get(buffer)} + ${this.text(index, 'int')}`;
  }

  private load(verb: 'input' | 'load', word: string, kind: Kind): string {
    return kind === 'real' ? `${verb}Real(${word})` : kind === 'int' ? `${verb}Int(${word})` : `loadInt(${word}) != 0`;
  }

  private store(word: string, value: Atom, kind: Kind): void {
    const text = kind === 'bool' ? `i32(${this.text(value, kind)})` : this.bare(value, kind);
    this.line(`store${kind === 'real' ? 'Real' : 'Int'}(${word}, ${text});`);
  }

  private value(s: Statement): string {
    const { kinds, program } = this.device;
    if (s.kind === 'op') return this.operation(s);
    if (s.kind === 'get') return this.texts.get(s.cell)!;
    if (s.kind === 'place') return PLACES[s.of];
    if (s.kind !== 'load') throw new Error(`a kernel cannot have a '${s.kind}'`);
    return this.load(program.buffers[s.buffer] === 'input' ? 'input' : 'load', this.word(s), kinds.of(s.buffer));
  }

  private nested(head: string, block: Block): void {
    const { indent } = this;
    this.line(`${head} {`);
    this.indent += '  ';
    block.forEach((s) => this.statement(s));
    this.indent = indent;
  }

  private cite({ at }: Statement): void {
    const site = this.device.program.sites[at ?? -1];
    if (site && at !== this.site) this.line(asComment(`${site.line}: ${site.text}`));
    this.site = at;
  }

  private loop(s: StatementOf<'loop'>): void {
    const [from, to] = s.args.map((arg) => this.text(arg, 'int'));
    const i = this.declare(s.index);
    const test = s.while ? `${this.texts.get(s.while)} && (${i} < ${to})` : `${i} < ${to}`;
    const head = s.reverse ? `var ${i} = ${to} - 1; ${i} >= ${from}; ${i}--` : `var ${i} = ${from}; ${test}; ${i}++`;
    this.nested(`for (${head})`, s.body);
    this.line('}');
  }

  private statement(s: Statement): void {
    const { kinds } = this.device;
    const { locals } = this.directory;
    if ('to' in s && this.inlined.has(s.to)) return void this.texts.set(s.to, this.value(s));
    this.cite(s);
    if ('to' in s) {
      const value = this.value(s).replace(/^\((.*)\)$/, '$1');
      return this.line(`let ${this.declare(s.to)} = ${value};`);
    }
    const [first, second] = s.args;
    switch (s.kind) {
      case 'cell':
        return this.line(
          `var ${this.declare(s.cell)}: ${TYPES[kinds.of(s.cell)]} = ${this.bare(first, kinds.of(s.cell))};`,
        );
      case 'set':
        return this.line(`${this.texts.get(s.cell)} = ${this.bare(first, kinds.of(s.cell))};`);
      case 'store':
        if (s.buffer === SIGNALS.undecided) return this.line('undecided();');
        return this.store(this.word(s), second, kinds.of(s.buffer));
      case 'reserve': {
        if (!this.limits.has(s.buffer)) return;
        const length = this.text(first, 'int');
        const ask = `askForRoom(${locals.indexOf(s.buffer)}, ${length})`;
        return this.line(`if (${length} > ${this.limits.get(s.buffer)}) { ${ask}; return; }`);
      }
      case 'check': {
        const report = s.message === TOO_COARSE ? `tooCoarse(${s.at ?? -1})` : 'fail()';
        return this.line(`if (!${this.text(first, 'bool')}) { ${report}; return; }`);
      }
      case 'if':
        this.nested(`if (${this.bare(first, 'bool')})`, s.then);
        if (s.else.length) this.nested('} else', s.else);
        return this.line('}');
      case 'loop':
        return this.loop(s);
      case 'push': {
        const end = `top + ${s.args.length}`;
        this.line(`if (${end} > tapeEnd) { askForRoom(${locals.length}, ${end} - tape); return; }`);
        s.args.forEach((arg, i) => this.store(`top + ${i}`, arg, kinds.of(arg)));
        return this.line(`top += ${s.args.length};`);
      }
      case 'pop':
        this.line(`top -= ${s.values.length};`);
        s.values.forEach((value, i) =>
          this.line(`let ${this.declare(value)} = ${this.load('load', `top + ${i}`, kinds.of(value))};`),
        );
    }
  }

  print(): string {
    const { directory } = this;
    const start = (name: Name, word: string | number): void =>
      this.line(`let ${this.declare(name)} = inputInt(${word});`);
    directory.inputs.forEach((name, i) => start(name, `row + ${2 + i}`));
    directory.outputs.forEach(start);
    directory.locals.forEach((name, i) => {
      start(name, directory.localAt(i));
      this.limits.set(name, this.spell(`${labelOf(name)}_room`));
      this.line(`let ${this.limits.get(name)} = inputInt(${directory.localAt(i) + 1});`);
    });
    const tape = directory.localAt(directory.locals.length);
    this.line(`let tape = inputInt(${tape});`);
    this.line(`let tapeEnd = tape + inputInt(${tape + 1});`);
    this.line('var top = tape;');
    this.device.program.body.forEach((s) => this.statement(s));
    const path = ['fn path(row: i32, chunk: i32, batch: i32, first: i32) {', ...this.lines, '}'].join('\n');
    return `${[frameFor(directory), path, ...functionsFor(path)].join('\n\n')}\n`;
  }
}

export const printShader = (device: DeviceProgram): string => new Printer(device, new Directory(device)).print();
