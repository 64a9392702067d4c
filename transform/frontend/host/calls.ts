// Code that the compiler hands to JavaScript: the methods of strings and dates, packages, and functions that use what
// the IR has no words for. Each such call is a pure function of a few numbers, its keys, and becomes a look-up in a table.
// This folder decides what is host code and writes its source. runtime/model/host/ runs it and fills the tables.
import type { ts } from 'ts-morph';
import type { Atom, Name } from '../../../runtime/ir/ir.js';
import { childrenOf } from '../../../runtime/model/columns.js';
import type { HostTable, Schema } from '../../../runtime/model/model.js';
import type { Context } from '../context.js';

import { catching } from '../exceptions.js';

import { readParams, readResult } from '../inputs.js';
import { SchemaReader } from '../schema.js';
import { never, nothing, type Value } from '../values.js';
import { Arguments, type KeyKind } from './arguments.js';

/** A result's type, or a maker of its schema. */
export type Result = ts.Type | ((column: (label: string) => Name) => Schema);

const leaf =
  (kind: 'string' | 'boolean' | 'date' | 'object'): Exclude<Result, ts.Type> =>
  (column) => ({ kind, column: column(kind) });
const optional =
  (value: Exclude<Result, ts.Type>): Exclude<Result, ts.Type> =>
  (column) => ({ kind: 'optional', column: column('given'), value: value(column), nullable: true });
const arrayOf =
  (item: Exclude<Result, ts.Type>): Result =>
  (column) => ({ kind: 'array', start: column('start'), length: column('length'), item: item(column) });

export const RESULTS = {
  number: (column) => ({ kind: 'number', column: column('number'), role: 'count' }),
  string: leaf('string'),
  boolean: leaf('boolean'),
  date: leaf('date'),
  object: leaf('object'),
  strings: arrayOf(leaf('string')),
  anything: arrayOf(optional(leaf('object'))),
} satisfies Record<string, Result>;

export interface HostCall {
  /** JavaScript, given that of the arguments. */
  code: (...args: string[]) => string;
  args: Value[];
  result: Result;
  /** Whether the result may be undefined, whatever its type says. */
  mayBeAbsent?: boolean;
  /** What messages call it. */
  name: string;
  /** What its numbers are: whole by nature, such as a month or a position; or milliseconds. */
  takes?: 'counts' | 'time';
  /** It runs even if its result is not used, as it may be there to throw. */
  isKept?: boolean;
  /** The result is a constant of a module, which is read in place and must not be changed. */
  isShared?: boolean;
  /** It only puts text together, so its result says no more than its arguments do. */
  composes?: boolean;
  /** The function of the user's that it stands for. */
  source?: ts.Node;
}

export interface Table extends HostTable, Pick<HostCall, 'name' | 'takes' | 'source' | 'composes'> {
  code: string;
  /** Its text is made from an input with a Greek, so a bump may ask for an entry that is not there. */
  isOpen?: boolean;
  kinds: KeyKind[];
  /** A place where it is called, for each site. */
  nodes: Map<number | undefined, ts.Node>;
}

/** By their `rows`. They last from pass to pass. */
export const tablesOf = ({ facts }: Context): Map<Name, Table> => facts.at('host tables', () => new Map());

function tableFor(context: Context, call: HostCall, code: string, kinds: KeyKind[], isCaught: boolean): Table {
  const byResult = context.facts.at(`host ${call.mayBeAbsent} ${code}`, () => new Map<Result, Table>());
  if (byResult.has(call.result)) return byResult.get(call.result)!;
  const tables = tablesOf(context);
  let serial = 0;
  const stem = /[\w$]+(?=\W*$)/.exec(call.name)?.[0] ?? 'host';
  const column = (label: string): Name => `${stem}_${label}%h${tables.size}_${serial++}`;
  const { result, name, takes, source, composes } = call;
  const value =
    typeof result === 'function'
      ? result(column)
      : new SchemaReader(context.checker, column).read([result], 'result', call.mayBeAbsent);
  const table: Table = {
    ...{ code, name, takes, source, composes, kinds, nodes: new Map() },
    keys: kinds.map(() => column('key')),
    rows: column('row'),
    strides: column('stride'),
    depth: column('depth'),
    result: isCaught
      ? { kind: 'optional', column: column('returned'), value: { kind: 'tuple', items: [value] } }
      : value,
  };
  tables.set(table.rows, table);
  byResult.set(result, table);
  return table;
}

/** The index of the call's result in its table. Until `stageHost` has run, that is a load with the keys for its index. */
export function rowOf(context: Context, table: Table, keys: Atom[], node: ts.Node): Atom {
  const { b } = context;
  context.locate(node);
  table.nodes.set(b.at, node);
  context.lookUps++;
  b.buffers[table.rows] = 'input';
  const to = b.fresh();
  b.block.push({ kind: 'load', to, buffer: table.rows, args: keys, at: b.at });
  return to;
}

export function callHost(context: Context, call: HostCall, node: ts.Node): Value {
  const given = new Arguments(context, node, call.name);
  const args = call.args.map((arg) => context.apart(node, 'argument', () => given.add(arg)));
  if (given.isRefused) return never;
  const { b, m } = context;
  const flag = call.composes ? undefined : catching(context);
  const body = flag ? `$host.attempt(() => ${call.code(...args)})` : call.code(...args);
  const code = `(${given.keys.map((_, i) => `$${i}`).join(', ')}) => ${body}`;
  const table = tableFor(context, call, code, given.kinds, flag !== undefined);
  const row = rowOf(context, table, given.keys, node);
  if (call.isKept) b.check(m.le(0, row), 'host code failed');
  const read = (schema: Schema): Value =>
    schema.kind === 'unread'
      ? nothing
      : context.apart(node, table.rows, () => (call.isShared ? readParams : readResult)(context, schema, row, node));
  if (!flag) return read(table.result);
  const returned = table.result as Extract<Schema, { kind: 'optional' }>;
  b.buffers[returned.column] = 'input';
  b.if(m.eq(b.load(returned.column, row), 0), () => b.set(flag, false));
  return read(childrenOf(returned.value)[0]);
}
