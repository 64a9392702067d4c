// From the TypeScript type of a model's params to its schema.
import { ts } from 'ts-morph';
import type { Name } from '../../runtime/ir/ir.js';
import type { Schema, Variant } from '../../runtime/model/model.js';
import { tagsOf } from './tags.js';
import { TYPED_ARRAYS } from './typed-arrays.js';

/** In the types that the transformer sees, `Int` carries this property, so that the checker does not erase it. */
export const INT_MARK = '__pathwiseInt';

const DEEPEST_TYPE = 16;
const OPAQUE_CLASSES = ['Date', 'Map', 'Set', 'ReadonlyMap', 'ReadonlySet', 'RegExp', 'Promise'];
const typedArrays = new WeakMap<Schema, string>();
const { TypeFlags } = ts;

export const typedArrayOf = (schema: Schema): string | undefined => typedArrays.get(schema);

const membersOf = (type: ts.Type): ts.Type[] => (type.isUnion() ? type.types : [type]);
const has = (type: ts.Type, flags: number): boolean =>
  type.isIntersection() ? type.types.some((part) => has(part, flags)) : (type.flags & flags) !== 0;

const isComputed = ({ declarations = [] }: ts.Symbol): boolean =>
  declarations.some((each) => ts.isGetAccessor(each) && each.body !== undefined);

export class SchemaReader {
  private columns = 0;
  private readonly open: ts.Type[] = [];

  constructor(private readonly checker: ts.TypeChecker) {}

  private column(label: string): Name {
    return `${label || 'params'}%p${this.columns++}`;
  }

  /** `types` are the alternatives of a union. */
  read(types: ts.Type[], label = '', optional = false): Schema {
    const members = [
      ...new Set(types.flatMap((type) => membersOf(this.checker.getBaseConstraintOfType(type) ?? type))),
    ];
    const given = members.filter((type) => !has(type, TypeFlags.Undefined | TypeFlags.Null | TypeFlags.Never));
    if (given.length === 0 || this.open.length > DEEPEST_TYPE || this.open.includes(given[0]))
      return { kind: 'unread' };
    this.open.push(given[0]);
    const value = this.readGiven(given, label);
    this.open.pop();
    if (value.kind === 'unread' || (!optional && given.length === members.length)) return value;
    const nullable = members.some((type) => has(type, TypeFlags.Null));
    return { kind: 'optional', column: this.column(`${label}_given`), value, ...(nullable && { nullable }) };
  }

  private readGiven(types: ts.Type[], label: string): Schema {
    const all = (flags: number): boolean => types.every((type) => has(type, flags));
    if (all(TypeFlags.NumberLike)) return this.readNumber(types, label);
    if (all(TypeFlags.BooleanLike)) return { kind: 'boolean', column: this.column(label) };
    if (all(TypeFlags.StringLike)) {
      const literals = types.flatMap((type) => (type.isStringLiteral() ? [type.value] : []));
      return {
        kind: 'string',
        column: this.column(label),
        ...(literals.length === types.length && { allowed: literals }),
      };
    }
    if (!all(TypeFlags.Object) || types.some((type) => has(type, TypeFlags.NumberLike | TypeFlags.StringLike))) {
      return { kind: 'unread' };
    }
    const lists = types.filter((type) => type.getNumberIndexType() && type.getProperty('length'));
    if (lists.length) return lists.length === types.length ? this.readList(types, label) : { kind: 'unread' };
    const isOpaque = (type: ts.Type): boolean =>
      type.getCallSignatures().length > 0 || OPAQUE_CLASSES.includes(type.symbol?.name);
    if (types.some(isOpaque)) return { kind: 'unread' };
    if (!types.some((type) => type.getStringIndexType() ?? type.getNumberIndexType()))
      return this.readRecord(types, label);
    return types.length === 1 ? this.readDictionary(types[0], label) : { kind: 'unread' };
  }

  private readDictionary(type: ts.Type, label: string): Schema {
    const [start, length, column] = ['start', 'length', 'key'].map((part) => this.column(`${label}_${part}`));
    const byName = type.getStringIndexType();
    const key: Schema = byName ? { kind: 'string', column } : { kind: 'number', column, role: 'count' };
    const value = this.read([byName ?? type.getNumberIndexType()!], label);
    return {
      kind: 'dictionary',
      entries: { kind: 'array', start, length, item: { kind: 'tuple', items: [key, value] } },
    };
  }

  private readNumber(types: ts.Type[], label: string): Schema {
    const column = this.column(label);
    const literals = types.flatMap((type) => (type.isNumberLiteral() ? [type.value] : []));
    // A lone literal is what `as const` makes of an ordinary number.
    const isChoice = literals.length === types.length && (types.length > 1 || has(types[0], TypeFlags.EnumLike));
    if (isChoice && (literals.every(Number.isInteger) || has(types[0], TypeFlags.EnumLike))) {
      return { kind: 'number', column, role: 'int', allowed: literals };
    }
    return { kind: 'number', column, role: types.every((type) => type.getProperty(INT_MARK)) ? 'int' : 'real' };
  }

  private readList(types: ts.Type[], label: string): Schema {
    const [first] = types;
    if (types.length === 1 && this.checker.isTupleType(first)) {
      const { combinedFlags } = (first as ts.TupleTypeReference).target;
      const items = this.checker.getTypeArguments(first as ts.TypeReference);
      if (combinedFlags === ts.ElementFlags.Required) {
        return { kind: 'tuple', items: items.map((item, i) => this.read([item], `${label}_${i}`)) };
      }
    }
    const typed = types.length === 1 && Object.hasOwn(TYPED_ARRAYS, first.symbol?.name) ? first.symbol.name : undefined;
    const [start, length] = [this.column(`${label}_start`), this.column(`${label}_length`)];
    const item: Schema = typed?.includes('nt')
      ? { kind: 'number', column: this.column(label), role: 'int' }
      : this.read(this.elementTypes(types), label);
    const schema: Schema = { kind: 'array', start, length, item };
    if (typed) typedArrays.set(schema, typed);
    return schema;
  }

  private elementTypes(lists: ts.Type[]): ts.Type[] {
    return lists.map((type) => type.getNumberIndexType()!);
  }

  private readRecord(types: ts.Type[], label: string): Schema {
    const { checker } = this;
    const properties = types.map((type) => new Map(type.getProperties().map((symbol) => [symbol.name, symbol])));
    const names = [...new Set(properties.flatMap((own) => [...own.keys()]))];
    const isOptional = (symbol: ts.Symbol): boolean => (symbol.flags & ts.SymbolFlags.Optional) !== 0;
    const fields = names.map((name): [string, Schema] => {
      const symbols = properties.flatMap((own) => own.get(name) ?? []);
      const optional = symbols.length < types.length || symbols.some(isOptional);
      // A getter's value would get the Greek that belongs to what it is computed from.
      if (symbols.some(isComputed)) return [name, { kind: 'unread' }];
      const fieldTypes = symbols.map((symbol) => checker.getTypeOfSymbol(symbol));
      const field = this.read(fieldTypes, label ? `${label}_${name}` : name, optional);
      return [name, Object.assign(field, tagsOf(symbols))];
    });
    if (types.length === 1) return { kind: 'record', fields };

    for (const tag of names) {
      const variants = properties.flatMap((own): (Variant | undefined)[] => {
        const keys = (optional: boolean): string[] =>
          [...own].filter(([, s]) => isOptional(s) === optional).map(([key]) => key);
        if (!own.has(tag)) return [undefined];
        return membersOf(checker.getTypeOfSymbol(own.get(tag)!)).map((type) => {
          const value = this.tagValue(type);
          return value === undefined ? undefined : { value, required: keys(false), optional: keys(true) };
        });
      });
      const values = new Set(variants.map((variant) => variant?.value));
      if (!values.has(undefined) && values.size === variants.length) {
        return { kind: 'record', fields, tag, variants: variants as Variant[] };
      }
    }
    return { kind: 'record', fields };
  }

  private tagValue(type: ts.Type): Variant['value'] | undefined {
    if (type.isStringLiteral() || (type.isNumberLiteral() && has(type, TypeFlags.EnumLike))) return type.value;
    return has(type, TypeFlags.BooleanLiteral) ? this.checker.typeToString(type) === 'true' : undefined;
  }
}
