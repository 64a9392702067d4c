// No derivative and no draw may pass into host code, which would drop it in silence.
import { labelOf, walk, type Atom, type Name, type Program, type StatementOf } from '../../../runtime/ir/ir.js';
import type { Schema } from '../../../runtime/model/model.js';
import { childrenOf, columnsOf } from '../../../runtime/model/params.js';
import { primitives } from '../../../runtime/ir/primitives.js';
import { derivativeFlow, Graph } from '../../analysis/activity.js';
import { siteOf, type Context } from '../context.js';
import { normalAdvice } from '../packages.js';
import { tablesOf, type Table } from './calls.js';
import { fallbacksOf } from './fallback.js';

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
  const [derivatives, numbers, throughHost] = [derivativeFlow(program), numberFlow(program), numberFlow(program)];
  walk(program.body, (s) => {
    if (s.kind === 'draw') draws.push(s.to);
    if (s.kind !== 'load') return;
    if (tables.has(s.buffer)) calls.push(s);
    if (hostColumns.has(s.buffer)) for (const arg of s.args) throughHost.add(arg, s.to);
  });
  const random: Set<Atom> = numbers.downstream(draws);
  const priced = derivatives.upstream([program.result]);
  const reals = leavesOf(schema).filter((leaf): leaf is NumberSchema => leaf.kind === 'number' && leaf.role === 'real');
  const reachOf = new Map(reals.map((leaf) => [leaf, derivatives.downstream([leaf.column]) as Set<Atom>]));

  /** The calls that a call's result goes on to, through text and objects, which have no number of their own. */
  const endsOf = (call: StatementOf<'load'>): Table[] => {
    const table = tables.get(call.buffer)!;
    if (gives(table, 'number') || gives(table, 'date')) return [table];
    const reached: Set<Atom> = throughHost.downstream([call.to]);
    return calls.filter((other) => reached.has(other.to)).map((other) => tables.get(other.buffer)!);
  };
  const onlyText = new Map<Name, boolean>();
  /** Whether the call makes text that is only compared, as a key is. No derivative is lost in that. */
  const isOnlyText = (call: StatementOf<'load'>): boolean => {
    if (!onlyText.has(call.to))
      onlyText.set(call.to, !!tables.get(call.buffer)!.composes && endsOf(call).every(({ composes }) => composes));
    return onlyText.get(call.to)!;
  };
  /** Whether the input, if it is whole, can do without a Greek. */
  const isCount = ({ column }: NumberSchema, call: StatementOf<'load'>): boolean => {
    const table = tables.get(call.buffer)!;
    const makesDate = (each: Table): boolean => gives(each, 'date') && !gives(each, 'number');
    if (table.takes === 'counts' || (makesDate(table) && table.takes !== 'time')) return true;
    if (priced.has(column)) return false;
    const ends = endsOf(call);
    const isSpelled = table.composes && table.result.kind === 'string';
    return isSpelled || table.takes === 'time' || ends.some(makesDate) || !ends.some((each) => gives(each, 'number'));
  };

  const nodeOf = (call: StatementOf<'load'>) => {
    const { nodes } = tables.get(call.buffer)!;
    return nodes.get(call.at) ?? [...nodes.values()][0];
  };
  const reaching = (call: StatementOf<'load'>): NumberSchema[] =>
    reals.filter((leaf) => leaf.role === 'real' && call.args.some((arg) => reachOf.get(leaf)!.has(arg)));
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
        normalAdvice(node.getText()),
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
