// No derivative and no draw may pass into host code, which would drop it in silence.
import type { ts } from 'ts-morph';
import { labelOf, walk, type Atom, type Name, type Program, type StatementOf } from '../../../runtime/ir/ir.js';
import type { Schema } from '../../../runtime/model/model.js';
import { childrenOf, columnsOf } from '../../../runtime/model/params.js';
import { primitives } from '../../../runtime/ir/primitives.js';
import { derivativeFlow, Graph } from '../../analysis/activity.js';
import { siteOf, type Context } from '../context.js';
import { normalAdvice } from '../packages.js';
import { tablesOf, type Table } from './calls.js';
import { fallbacksOf } from './fallback.js';
import { sourceOf } from './source.js';

type NumberSchema = Extract<Schema, { kind: 'number' }>;

const leavesOf = (schema: Schema): Schema[] => [schema, ...childrenOf(schema).flatMap(leavesOf)];
const gives = ({ result }: Table, kind: Schema['kind']): boolean => leavesOf(result).some((leaf) => leaf.kind === kind);

/** An edge wherever one number is computed from another, rounded or not. A mere choice among values has none. */
function numberFlow(program: Program): Graph {
  const graph = derivativeFlow(program);
  walk(program.body, (s) => {
    if (s.kind !== 'op' || s.op === 'select' || primitives[s.op].signature.endsWith('b')) return;
    for (const arg of s.args) graph.add(arg, s.to);
  });
  return graph;
}

/** Refuses the calls that a derivative or a draw reaches, unless the input can be taken for a count. */
export function guardHost(context: Context, program: Program, schema: Schema): void {
  const tables = tablesOf(context);
  const hostColumns = columnsIn(tables);
  const [calls, draws]: [StatementOf<'load'>[], Name[]] = [[], []];
  const [derivatives, throughHost] = [derivativeFlow(program), numberFlow(program)];
  const results: StatementOf<'load'>[] = [];
  walk(program.body, (s) => {
    if (s.kind === 'draw') draws.push(s.to);
    if (s.kind === 'load' && tables.has(s.buffer)) calls.push(s);
    if (s.kind === 'load' && hostColumns.has(s.buffer)) results.push(s);
  });
  const random: Set<Atom> = throughHost.downstream(draws);
  for (const { args, to } of results) for (const arg of args) throughHost.add(arg, to);
  const priced = derivatives.upstream([program.result]);
  const reals = leavesOf(schema).filter((leaf): leaf is NumberSchema => leaf.kind === 'number' && leaf.role === 'real');
  const given = derivatives.upstream(calls.flatMap(({ args }) => args));
  const suspects = reals.filter(({ column }) => given.has(column));
  const reachOf = new Map(suspects.map((leaf) => [leaf, derivatives.downstream([leaf.column]) as Set<Atom>]));

  /** A test for the calls that pass `test`, or whose text or object goes on to one that does. */
  const leadingTo = (test: (table: Table) => boolean): ((call: StatementOf<'load'>) => boolean) => {
    const sources = throughHost.upstream(calls.filter((call) => test(tables.get(call.buffer)!)).map(({ to }) => to));
    return ({ buffer, to }) => {
      const table = tables.get(buffer)!;
      return gives(table, 'number') || gives(table, 'date') ? test(table) : sources.has(to);
    };
  };
  const makesDate = (table: Table): boolean => gives(table, 'date') && !gives(table, 'number');
  const [endsInDate, endsInNumber] = [leadingTo(makesDate), leadingTo((table) => gives(table, 'number'))];
  const isRead = leadingTo(({ composes }) => !composes);
  /** Whether the call makes text that is only compared, as a key is. No derivative is lost in that. */
  const isOnlyText = (call: StatementOf<'load'>): boolean => !isRead(call);
  /** Whether the input, if it is whole, can do without a Greek. */
  const isCount = (leaf: NumberSchema, call: StatementOf<'load'>): boolean => {
    const table = tables.get(call.buffer)!;

    if (table.takes === 'counts' || (makesDate(table) && table.takes !== 'time')) return true;
    if (call.args.every((arg, i) => table.kinds[i] === 'time' || !reachOf.get(leaf)!.has(arg))) return true;
    if (priced.has(leaf.column)) return false;

    const isSpelled = table.composes && table.result.kind === 'string';
    return isSpelled || table.takes === 'time' || endsInDate(call) || !endsInNumber(call);
  };

  const packagesIn = ({ code }: Table): string[] =>
    sourceOf(context).imports.flatMap(({ specifier }, i) => (code.includes(`$imports[${i}]`) ? specifier : []));
  const nodeOf = (call: StatementOf<'load'>): ts.Node => {
    const { nodes } = tables.get(call.buffer)!;
    return nodes.get(call.at) ?? [...nodes.values()][0];
  };
  const reaching = (call: StatementOf<'load'>): NumberSchema[] =>
    suspects.filter((leaf) => leaf.role === 'real' && call.args.some((arg) => reachOf.get(leaf)!.has(arg)));
  const counts = calls.flatMap((call) =>
    reaching(call).flatMap((leaf) => (isCount(leaf, call) ? [{ leaf, call }] : [])),
  );
  for (const { leaf, call } of counts) {
    const { file, line } = siteOf(nodeOf(call), context.fileName);
    leaf.whyWhole ??= `${file}:${line} gives it to host code, which no Greek can pass through; round it there`;
    const table = tables.get(call.buffer)!;
    const isStepwise = !priced.has(leaf.column) && (table.takes === 'counts' || isOnlyText(call));
    leaf.role = isStepwise && leaf.role !== 'int' ? 'count' : 'int';
  }
  const fromReals: Set<Atom> = throughHost.downstream(
    reals.flatMap(({ role, column }) => (role === 'real' ? column : [])),
  );
  const loose = calls.filter((call) => call.args.some((arg) => fromReals.has(arg)) && isOnlyText(call));
  const seeds = loose.filter((call) => reaching(call).length > 0 || tables.get(call.buffer)!.name === 'toFixed');
  const opened: Set<Atom> = throughHost.downstream(seeds.map(({ to }) => to));
  for (const call of loose) if (opened.has(call.to)) tables.get(call.buffer)!.isOpen = true;
  for (const call of calls) {
    const [input] = isOnlyText(call) ? [] : reaching(call);
    if (!input && !call.args.some((arg) => random.has(arg))) continue;
    const table = tables.get(call.buffer)!;
    // The pieces of a list say nothing of the call that they are for.
    const source =
      table.source ??
      calls.map((other) => tables.get(other.buffer)!).find((each) => each.source && each.name === table.name)?.source;
    if (source) fallbacksOf(context).failed.set(source, 'derivative');
    const node = nodeOf(call);
    context.refuse(
      node,
      refusalOf(table, input && !call.args.some((arg) => random.has(arg)) ? input : undefined) +
        normalAdvice(`${node.getText()} ${packagesIn(table)}`),
    );
  }
}

/** The columns that are read at an index that comes from host code. */
function columnsIn(tables: Map<Name, Table>): Set<Name> {
  return new Set([...tables.values()].flatMap(({ rows, result }) => [rows, ...columnsOf(result)]));
}

function refusalOf({ name }: Table, input?: NumberSchema): string {
  const isText = name === 'text' || /^to[A-Z]/.test(name);
  const what = isText ? 'text is made' : `${name} runs`;
  if (!input)
    return `${what} once, before the paths, so it cannot be given a number that depends on a draw; compute with numbers, or choose from an array that is made beforehand`;
  const label = labelOf(input.column).replaceAll('_', '.');
  const cure = isText ? 'compute with the number itself' : 'write that step in TypeScript';
  return `${what} as host code, which would lose the Greek of '${label}'; ${cure}, or type '${label}' as Int if it is a count`;
}
