// The IR: one structured block of scalar statements over cells and flat buffers. It is plain data.
// Generated modules store it, so a change here needs a new format version and a migration.
import type { Site } from '../support/errors.js';
import type { Primitive } from './primitives.js';

/** Unique within a program: the user's name for the thing, if it has one, then `%` and a serial number. */
export type Name = string;

/** A literal, or the name of a value. A value is defined once and is in scope to the end of its block. */
export type Atom = Name | number | boolean;

export type { Site };

/** `at` indexes the program's sites. */
type Node<Kind, Fields> = { kind: Kind; args: Atom[]; at?: number } & Fields;

export type Statement =
  /** `to = op(...args)`. It has no effect and cannot fail. */
  | Node<'op', { to: Name; op: Primitive }>
  /** Declares a mutable number or boolean, in scope to the end of the block. args: first value. */
  | Node<'cell', { cell: Name }>
  | Node<'get', { to: Name; cell: Name }>
  /** args: value. */
  | Node<'set', { cell: Name }>
  /** args: index. Buffers hold numbers. A `check` before it has put the index in bounds, on a place once stored. */
  | Node<'load', { to: Name; buffer: Name }>
  /** args: index, value. */
  | Node<'store', { buffer: Name }>
  /** Makes a local buffer at least this long, keeping its contents. args: length. */
  | Node<'reserve', { buffer: Name }>
  /** The path's next normal. args: none, or the mean and the standard deviation. */
  | Node<'draw', { to: Name }>
  /** Whether the holder exercises. args: value, then the state; or, if a local `buffer` holds the state, its length. */
  | Node<'exercise', { to: Name; buffer?: Name }>
  /** Fails the path unless the first arg is true. The other args fill `{0}`, `{1}`, ... in the message. */
  | Node<'check', { message: string }>
  /** args: condition. */
  | Node<'if', { then: Block; else: Block }>
  /**
   * Runs `index` over the integers from the first arg up to, but not including, the second; downwards if `reverse`.
   * The first arg is the same on every path. The loop ends early if the cell `while` is false before a pass.
   */
  | Node<'loop', { index: Name; body: Block; while?: Name; reverse?: boolean }>
  /** Saves args on the tape for the `pop` of the same frame. Only derivative programs have these two. */
  | Node<'push', { frame: Name }>
  | Node<'pop', { frame: Name; values: Name[] }>
  /** The path's normal at an index: a `draw` once draws have been numbered. Only kernels have it. args: index. */
  | Node<'normal', { to: Name }>
  /** Which paths a kernel is to run: see `Place`. Only kernels have it. */
  | Node<'place', { to: Name; of: Place }>;

/** A kernel runs paths `from` up to `to` of the batch numbered `batch` within `chunk`. Lanes differ in `batch`. */
export type Place = 'chunk' | 'batch' | 'from' | 'to';

export type Block = Statement[];
export type StatementOf<Kind extends Statement['kind']> = Extract<Statement, { kind: Kind }>;

/**
 * - `input`: filled by the caller and never stored to.
 * - `output`: sized and zeroed by the caller, who reads it afterwards.
 * - `local`: sized by `reserve`.
 */
export type BufferRole = 'input' | 'output' | 'local';

export interface Program {
  buffers: Record<Name, BufferRole>;
  body: Block;
  /** A number, defined at the top level of the body. */
  result: Atom;
  sites: Site[];
}

/** The most passes of a loop whose count is not known when it starts. */
export const OPEN_LOOP_LIMIT = 10_000_000;
/** The most passes of a counting loop, and the most elements of an array. */
export const COUNT_LIMIT = 2 ** 30;

export const isName = (atom: Atom): atom is Name => typeof atom === 'string';

/** The user's own part of a name; empty for a temporary. */
export const labelOf = (name: Name): string => name.slice(0, name.lastIndexOf('%'));

/** The name of the buffer that holds another's adjoints (`bar`), tangents (`dot`) or the like. */
export const companion = (buffer: Name, kind: string): Name =>
  `${labelOf(buffer)}_${kind}${buffer.slice(buffer.lastIndexOf('%'))}_${kind}`;

export function blocksOf(statement: Statement): Block[] {
  if (statement.kind === 'if') return [statement.then, statement.else];
  return statement.kind === 'loop' ? [statement.body] : [];
}

/** A copy of the statement with each of its blocks replaced. */
export function mapBlocks(statement: Statement, map: (block: Block) => Block): Statement {
  if (statement.kind === 'if') return { ...statement, then: map(statement.then), else: map(statement.else) };
  return statement.kind === 'loop' ? { ...statement, body: map(statement.body) } : statement;
}

/** A block may be too long to be spread into the arguments of `push`. */
export function append(block: Block, statements: Block): void {
  for (const s of statements) block.push(s);
}

export function prepend(block: Block, statements: Block): void {
  append(block, statements.concat(block.splice(0)));
}

/** Visits every statement in source order, each before those inside it. */
export function walk(block: Block, visit: (statement: Statement) => void): void {
  for (const statement of block) {
    visit(statement);
    if (statement.kind === 'loop') walk(statement.body, visit);
    else if (statement.kind === 'if') {
      walk(statement.then, visit);
      walk(statement.else, visit);
    }
  }
}

/** The number of statements, with all inside them. */
export function sizeOf(block: Block): number {
  let count = 0;
  walk(block, () => count++);
  return count;
}

export function contains(block: Block, test: (statement: Statement) => boolean): boolean {
  return block.some((statement) => test(statement) || blocksOf(statement).some((inner) => contains(inner, test)));
}

/** The values and cells that a statement brings into scope. */
export function definedBy(statement: Statement): Name[] {
  if ('to' in statement) return [statement.to];
  if (statement.kind === 'cell') return [statement.cell];
  if (statement.kind === 'loop') return [statement.index];
  return statement.kind === 'pop' ? statement.values : [];
}

/** The cell or buffer whose contents the statement itself reads. */
export function stateRead(statement: Statement): Name | undefined {
  if (statement.kind === 'get') return statement.cell;
  if (statement.kind === 'load' || statement.kind === 'exercise') return statement.buffer;
  return statement.kind === 'loop' ? statement.while : undefined;
}

/** The cell or buffer that the statement itself changes. */
export function stateWritten(statement: Statement): Name | undefined {
  if (statement.kind === 'cell' || statement.kind === 'set') return statement.cell;
  return statement.kind === 'store' || statement.kind === 'reserve' ? statement.buffer : undefined;
}

/** The cells and buffers that a block, with all inside it, reads or writes. */
export function stateIn(block: Block, pick: typeof stateRead): Set<Name> {
  const found = new Set<Name>();
  walk(block, (statement) => {
    const state = pick(statement);
    if (state !== undefined) found.add(state);
  });
  return found;
}
