// From a model's source to its IR.
import { ts } from 'ts-morph';
import { append, type Atom } from '../../runtime/ir/ir.js';
import type { ModelIr, Schema } from '../../runtime/model/model.js';
import type { OutputSchema } from '../../runtime/model/outputs.js';
import { realColumns } from '../../runtime/model/params.js';
import { lowerCalls } from '../calls/lower.js';
import { limitNesting } from '../calls/nesting.js';
import { removeDeadCode } from '../core/dead-code.js';
import { simplify } from '../core/simplify.js';
import { lowerSections } from '../solvers/sections.js';
import { holds, OBJECT } from './hidden.js';
import { Fallbacks } from './host/fallback.js';
import { stageHost } from './host/stage.js';
import { holderValue, rngValue } from './library.js';
import { callValue } from './calls.js';
import { Context, siteOf, type Refusal } from './context.js';
import { present, toNumber } from './convert.js';
import { markCounts } from './counts.js';
import { readParams } from './inputs.js';
import { loadModules, symbolValue } from './modules.js';
import { lowerOutputs } from './outputs.js';
import { forgetUnread, SchemaReader } from './schema.js';
import { Facts } from './shapes.js';
import { OUTLIVES } from './slots.js';
import { number } from './values.js';

export interface ModelSource {
  name: string;
  symbol: ts.Symbol;
  declaration: ts.Declaration;
}

const MOST_PASSES = 200;
const UNSETTLED = "the types of this model's values cannot be settled; annotate and simplify its records";

function schemaOf(checker: ts.TypeChecker, { symbol }: ModelSource): Schema {
  const [params] = checker.getTypeOfSymbol(symbol).getCallSignatures()[0]?.parameters ?? [];
  if (!params) return { kind: 'record', fields: [] };
  return new SchemaReader(checker).read([checker.getNonNullableType(checker.getTypeOfSymbol(params))]);
}

interface Returned {
  result: Atom;
  outputs?: OutputSchema;
}

function lowerOnce(context: Context, model: ModelSource, schema: Schema): Returned {
  const node = model.declaration;
  context.locate(node);
  loadModules(context);
  const args = [readParams(context, schema, 0, node), rngValue(context), holderValue(context)];
  const given = present(context, callValue(context, symbolValue(context, model.symbol, node), args, node), node);
  const result = holds(given, OBJECT) ? number(toNumber(context, given, node)) : given;
  if (result.kind === 'compound' || result.kind === 'known' || result.kind === 'boolean')
    return lowerOutputs(context, result, node);
  return { result: toNumber(context, result, node) };
}

/** Lowers the model again and again, and gives the first pass that learns nothing, or else the last that is allowed. */
function settle(
  start: (facts: Facts) => Context,
  lower: (context: Context) => Returned,
  fallbacks: Fallbacks,
): { context: Context } & Returned {
  const facts = new Facts();
  facts.at('fallbacks', () => fallbacks);
  for (let pass = 1; ; pass++) {
    facts.changed = false;
    const context = start(facts);
    const returned = lower(context);
    if (facts.changed && pass < MOST_PASSES) continue;
    for (const { key, node } of context.unbornUses) if (context.knowns.has(key)) context.refuse(node, OUTLIVES);
    return { context, ...returned };
  }
}

export interface LowerOptions {
  /** The module that will carry the model. */
  file: string;
  files: readonly ts.SourceFile[];
  fileName: (file: string) => string;
  /** It is given each function that the model calls. */
  reached: Set<ts.Node>;
}

interface Attempt {
  outcome: ModelIr | Refusal[];
  hasShared: boolean;
}

function attempt(
  checker: ts.TypeChecker,
  model: ModelSource,
  { file, files, fileName }: LowerOptions,
  fallbacks: Fallbacks,
  shares: boolean,
): Attempt {
  const schema = schemaOf(checker, model);
  const strings: string[] = [];
  const start = (facts: Facts): Context => new Context(facts, checker, files, strings, fileName, shares);
  fallbacks.failed.clear();
  const { context, result, outputs } = settle(start, (each) => lowerOnce(each, model, schema), fallbacks);
  const { b, refusals } = context;
  const hasShared = context.sharing.isUsed;
  if (context.facts.changed) return { outcome: [{ node: model.declaration, message: UNSETTLED }], hasShared };
  append(b.root, [...context.prelude, ...b.root.splice(0)]);
  const sections = lowerCalls(b, context.called, context.sections, (bodies, counters) =>
    markCounts(schema, bodies, [...context.counts, ...counters]),
  );
  const host = stageHost(context, schema, result, file);
  if (refusals.length) return { outcome: refusals, hasShared };
  lowerSections(b, sections, realColumns(schema));
  limitNesting(b);
  const program = simplify(removeDeadCode(b.finish(result, context.sites)));
  forgetUnread(schema, (column) => column in program.buffers || (!!host && column in host.program.buffers));
  const site = siteOf(ts.getNameOfDeclaration(model.declaration) ?? model.declaration, fileName);
  return {
    outcome: { name: model.name, site, schema, strings, program, ...(host && { host }), ...(outputs && { outputs }) },
    hasShared,
  };
}

export function lowerModel(checker: ts.TypeChecker, model: ModelSource, options: LowerOptions): ModelIr | Refusal[] {
  // A shared routine knows less of its arguments than an inlined call, and date code that the host runs by choice can
  // do less than compiled code. Either may be why the model is refused.
  for (let [mayChoose, shares] = [true, true]; ; mayChoose = false) {
    const fallbacks = new Fallbacks(model.declaration, options.reached, mayChoose);
    let last: Attempt;
    do last = attempt(checker, model, options, fallbacks, shares);
    while (Array.isArray(last.outcome) && fallbacks.replan(last.outcome));
    if (!Array.isArray(last.outcome)) return last.outcome;
    if (fallbacks.chosen.size > 0) continue;
    if (!last.hasShared) return last.outcome;
    shares = false;
  }
}
