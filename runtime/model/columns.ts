// The parts of a schema, and their columns.
import type { Name } from '../ir/ir.js';
import type { Schema } from './model.js';

export function childrenOf(schema: Schema): Schema[] {
  if (schema.kind === 'optional') return [schema.value];
  if (schema.kind === 'array') return [schema.item];
  if (schema.kind === 'union') return schema.cases;
  if (schema.kind === 'tuple') return schema.items;
  if (schema.kind === 'dictionary') return [schema.entries];
  return schema.kind === 'record' ? schema.fields.map(([, field]) => field) : [];
}

export function ownColumns(schema: Schema): Name[] {
  if (schema.kind === 'array') return [schema.start, schema.length];
  return 'column' in schema ? [schema.column] : [];
}

export function columnsOf(schema: Schema): Name[] {
  return [...ownColumns(schema), ...childrenOf(schema).flatMap(columnsOf)];
}

/** The columns whose numbers get Greeks. */
export function realColumns(schema: Schema): Name[] {
  if (schema.kind === 'number') return schema.role === 'real' ? [schema.column] : [];
  return childrenOf(schema).flatMap(realColumns);
}
