// From a model's source to its IR.
import { ts } from 'ts-morph';
import type { Atom } from '../../runtime/ir/ir.js';
import type { ModelIr, Schema } from '../../runtime/model/model.js';
import { realColumns } from '../../runtime/model/params.js';
import { simplify } from '../core/simplify.js';
import { lowerSections } from '../solvers/sections.js';
import { holderValue, rngValue } from './library.js';
import { callValue } from './calls.js';
import { Context, siteOf, type Refusal } from './context.js';
import { present, toNumber } from './convert.js';
import { markCounts } from './counts.js';
import { readParams } from './inputs.js';
import { symbolValue } from './modules.js';
import { SchemaReader } from './schema.js';
import { Facts } from './shapes.js';
import { OUTLIVES } from './slots.js';

export interface ModelSource {
  name: string;
  symbol: ts.Symbol;
  declaration: ts.Declaration;
}

const MOST_PASSES = 200;

function schemaOf(checker: ts.TypeChecker, { symbol }: ModelSource): Schema {
  const [params] = checker.getTypeOfSymbol(symbol).getCallSignatures()[0]?.parameters ?? [];
  if (!params) return { kind: 'record', fields: [] };
  return new SchemaReader(checker).read([checker.getNonNullableType(checker.getTypeOfSymbol(params))]);
}

function lowerOnce(context: Context, model: ModelSource, schema: Schema): Atom {
  const node = model.declaration;
  context.locate(node);
  const args = [readParams(context, schema, 0, node), rngValue(context), holderValue(context)];
  const result = present(context, callValue(context, symbolValue(context, model.symbol, node), args, node), node);
  if (result.kind === 'compound' || result.kind === 'known' || result.kind === 'boolean') {
    context.refuse(node, "a model must return one number, the path's discounted payoff; split it into several models");
    return 0;
  }
  return toNumber(context, result, node);
}

export function lowerModel(
  checker: ts.TypeChecker,
  model: ModelSource,
  fileName: (file: string) => string,
): ModelIr | Refusal[] {
  const schema = schemaOf(checker, model);
  const site = siteOf(ts.getNameOfDeclaration(model.declaration) ?? model.declaration, fileName);
  const facts = new Facts();
  const strings: string[] = [];
  for (let pass = 0; pass < MOST_PASSES; pass++) {
    facts.changed = false;
    const context = new Context(facts, checker, strings, fileName);
    const result = lowerOnce(context, model, schema);
    if (facts.changed) continue;
    for (const { key, node } of context.unbornUses) if (context.knowns.has(key)) context.refuse(node, OUTLIVES);
    if (context.refusals.length) return context.refusals;
    context.b.root.unshift(...context.prelude);
    markCounts(schema, context.b.root, context.counts);
    lowerSections(context.b, context.sections, realColumns(schema));
    return { name: model.name, site, schema, strings, program: simplify(context.b.finish(result, context.sites)) };
  }
  return [
    {
      node: model.declaration,
      message: "the types of this model's values cannot be settled; annotate and simplify its records",
    },
  ];
}
