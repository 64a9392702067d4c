// The IR's validator: checks that data from outside is a well-formed program. It does not prove indexes in bounds.
import { InputError } from '../support/errors.js';
import type { Atom, BufferRole, Name, Place, Program, Statement, StatementOf } from './ir.js';
import { showValue } from '../support/names.js';
import { primitives } from './primitives.js';

export const MOST_DEPTH = 256;
/** Of statements and their arguments, together. */
export const MOST_PARTS = 2 ** 22;
const LONGEST_NAME = 2 ** 10;

/** Whether a value is of the kind that a field holds. */
export type Test = (value: unknown) => boolean;

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype;
export const isText: Test = (value) => typeof value === 'string';
export const isBoolean: Test = (value) => typeof value === 'boolean';
/** The label is the user's own, and may be any text: whatever prints it must escape it. */
export const isSpelledName: Test = (value) =>
  typeof value === 'string' && value.length <= LONGEST_NAME && /%\w+$/.test(value);
export const wholeFrom =
  (least: number, most: number): Test =>
  (value) =>
    Number.isInteger(value) && (value as number) >= least && (value as number) <= most;
export const keyOf =
  (table: object): Test =>
  (value) =>
    typeof value === 'string' && Object.hasOwn(table, value);
export const optional =
  (test: Test): Test =>
  (value) =>
    value === undefined || test(value);
export const listOf =
  (test: Test): Test =>
  (value) =>
    Array.isArray(value) && value.findIndex((item) => !test(item)) < 0;
export const byName =
  (test: Test): Test =>
  (value) =>
    isRecord(value) && Object.entries(value).every(([name, item]) => isSpelledName(name) && test(item));

export function demand(holds: boolean, what: string, problem: string): asserts holds {
  if (!holds) throw new InputError(`invalid ${what}: ${problem}`);
}

/** A record with these fields and no others. */
export function validateFields<T>(value: unknown, what: string, fields: Record<keyof T, Test>): T {
  if (!isRecord(value)) demand(false, what, `it is ${showValue(value)}, not a record`);
  for (const field of Object.keys(value)) {
    if (!Object.hasOwn(fields, field)) demand(false, what, `it has an unknown field ${showValue(field)}`);
  }
  for (const [field, test] of Object.entries<Test>(fields)) {
    if (!test(value[field])) demand(false, what, `'${field}' cannot be ${showValue(value[field])}`);
  }
  return value as T;
}

const PLACES: Record<Place, true> = { chunk: true, batch: true, from: true, to: true };
const ROLES: Record<BufferRole, true> = { input: true, output: true, local: true };

interface Grammar<Kind extends Statement['kind']> {
  fields: Record<Exclude<keyof StatementOf<Kind>, 'kind' | 'args' | 'at'>, Test>;
  /** Matches a letter for each argument: n number, b boolean. */
  args: RegExp;
  /** The type of `to`, where the kind alone settles it. */
  gives?: Type;
  /** The roles that its buffer may have. */
  roles?: BufferRole[];
}

type Type = 'n' | 'b';
const [name, block] = [isSpelledName, Array.isArray];

const GRAMMAR: { [Kind in Statement['kind']]: Grammar<Kind> } = {
  op: { fields: { to: name, op: keyOf(primitives) }, args: /^/ },
  cell: { fields: { cell: name }, args: /^.$/ },
  get: { fields: { to: name, cell: name }, args: /^$/ },
  set: { fields: { cell: name }, args: /^.$/ },
  load: { fields: { to: name, buffer: name }, args: /^n$/, gives: 'n', roles: ['input', 'output', 'local'] },
  store: { fields: { buffer: name }, args: /^nn$/, roles: ['output', 'local'] },
  reserve: { fields: { buffer: name }, args: /^n$/, roles: ['local'] },
  draw: { fields: { to: name }, args: /^(nn)?$/, gives: 'n' },
  exercise: { fields: { to: name, buffer: optional(name) }, args: /^n+$/, gives: 'b', roles: ['local'] },
  check: { fields: { message: isText }, args: /^b/ },
  if: { fields: { then: block, else: block }, args: /^b$/ },
  loop: { fields: { index: name, body: block, while: optional(name), reverse: optional(isBoolean) }, args: /^nn$/ },
  push: { fields: { frame: name }, args: /^/ },
  pop: { fields: { frame: name, values: listOf(name) }, args: /^$/ },
  normal: { fields: { to: name }, args: /^n$/, gives: 'n' },
  place: { fields: { to: name, of: keyOf(PLACES) }, args: /^$/, gives: 'n' },
};

const isAtom: Test = (value) => typeof value === 'number' || isBoolean(value) || isText(value);
const spellTypes = (types: string): string =>
  `(${[...types.slice(0, 8)].map((type) => (type === 'b' ? 'boolean' : 'number')).join(', ')})`;

class Validator {
  private readonly defined: Set<Name>;
  private readonly inScope = new Map<Name, { sort: 'value' | 'cell'; type: Type }>();
  /** The types in each frame that has been pushed and not yet popped. */
  private readonly frames = new Map<Name, string>();
  private parts = 0;
  private statements = 0;
  private where = 'program';

  constructor(
    private readonly program: Program,
    private readonly refused: readonly Statement['kind'][],
  ) {
    this.defined = new Set(Object.keys(program.buffers));
  }

  private refuse(problem: string): never {
    throw new InputError(`invalid ${this.where}: ${problem}`);
  }

  private claim(name: Name): void {
    if (this.defined.has(name)) this.refuse(`${showValue(name)} is defined twice`);
    this.defined.add(name);
  }

  private define(name: Name, type: string, scope: Name[], sort: 'value' | 'cell' = 'value'): void {
    this.claim(name);
    this.inScope.set(name, { sort, type: type as Type });
    scope.push(name);
  }

  private typeOf(atom: Atom, sort: 'value' | 'cell' = 'value'): Type {
    if (typeof atom !== 'string') return typeof atom === 'number' ? 'n' : 'b';
    const found = this.inScope.get(atom);
    return found?.sort === sort ? found.type : this.refuse(`${showValue(atom)} is not a ${sort} in scope`);
  }

  private resultOf({ op }: StatementOf<'op'>, types: string): string {
    const { signature } = primitives[op];
    const wanted = signature.replaceAll('i', 'n').replaceAll('t', types[signature.indexOf('t')] ?? 'n');
    const takes = wanted.slice(0, -1);
    if (types !== takes) this.refuse(`'${op}' takes ${spellTypes(takes)}, not ${spellTypes(types)}`);
    return wanted.slice(-1);
  }

  private shaped(data: unknown): Statement {
    this.where = `statement ${++this.statements}`;
    const kind = (isRecord(data) ? data.kind : this.refuse('it is not a record')) as Statement['kind'];
    if (!keyOf(GRAMMAR)(kind)) this.refuse(`its kind ${showValue(kind)} is unknown`);
    if (this.refused.includes(kind)) this.refuse(`'${kind}' is not allowed here`);
    const at = optional(wholeFrom(0, this.program.sites.length - 1));
    const s = validateFields<Statement>(data, this.where, {
      kind: isText,
      args: listOf(isAtom),
      at,
      ...GRAMMAR[kind].fields,
    });
    this.parts += 1 + s.args.length;
    if (this.parts > MOST_PARTS) this.refuse(`the program has more than ${MOST_PARTS} statements and arguments`);
    return s;
  }

  private statement(s: Statement, scope: Name[], depth: number): void {
    const { args, gives, roles } = GRAMMAR[s.kind];
    const types = s.args.map((arg) => this.typeOf(arg)).join('');
    if (!args.test(types)) this.refuse(`'${s.kind}' cannot take ${spellTypes(types)}`);
    if ('buffer' in s && s.buffer && !roles!.includes(this.program.buffers[s.buffer]))
      this.refuse(`'${s.kind}' needs a buffer that is ${roles!.join(' or ')}, and ${showValue(s.buffer)} is not one`);
    if (gives && 'to' in s) return this.define(s.to, gives, scope);
    switch (s.kind) {
      case 'op':
        return this.define(s.to, this.resultOf(s, types), scope);
      case 'cell':
        return this.define(s.cell, types, scope, 'cell');
      case 'get':
        return this.define(s.to, this.typeOf(s.cell, 'cell'), scope);
      case 'set':
        if (this.typeOf(s.cell, 'cell') !== types) this.refuse(`${showValue(s.cell)} cannot hold ${spellTypes(types)}`);
        return;
      case 'if':
        return [s.then, s.else].forEach((branch) => this.nested(branch, depth));
      case 'loop':
        if (s.while && this.typeOf(s.while, 'cell') !== 'b') this.refuse("'while' needs a boolean cell");
        return this.nested(s.body, depth, s.index);
      case 'push':
        this.claim(s.frame);
        return void this.frames.set(s.frame, types);
      case 'pop': {
        const pushed = this.frames.get(s.frame);
        if (pushed?.length !== s.values.length) this.refuse(`no push matches the pop of ${showValue(s.frame)}`);
        this.frames.delete(s.frame);
        return s.values.forEach((value, i) => this.define(value, pushed[i], scope));
      }
    }
  }

  private nested(block: unknown[], depth: number, index?: Name): void {
    if (depth >= MOST_DEPTH) this.refuse(`blocks are nested more than ${MOST_DEPTH} deep`);
    const scope: Name[] = [];
    if (index) this.define(index, 'n', scope);
    for (const data of block) this.statement(this.shaped(data), scope, depth + 1);
    scope.forEach((name) => this.inScope.delete(name));
  }

  run(): void {
    for (const data of this.program.body) this.statement(this.shaped(data), [], 0);
    this.where = 'program';
    if (this.typeOf(this.program.result) !== 'n') this.refuse('its result is not a number');
    for (const frame of this.frames.keys()) this.refuse(`no pop matches the push of ${showValue(frame)}`);
  }
}

/** Gives the data back as a program, or throws an `InputError` that names the first fault. */
export function validateProgram(data: unknown, refused: readonly Statement['kind'][] = []): Program {
  const fields = { buffers: byName(keyOf(ROLES)), body: block, result: isAtom, sites: Array.isArray };
  const program = validateFields<Program>(data, 'program', fields);
  for (const site of program.sites)
    validateFields(site, 'site', { file: isText, line: Number.isInteger, text: isText });
  new Validator(program, refused).run();
  return program;
}
