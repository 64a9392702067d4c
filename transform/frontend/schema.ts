// From the TypeScript type of a model's params to its schema.
import { ts } from 'ts-morph';
import type { Name } from '../../runtime/ir/ir.js';
import type { Schema, Variant } from '../../runtime/model/model.js';
import { childrenOf, realColumns } from '../../runtime/model/columns.js';
import { tagsOf } from './tags.js';
import { TYPED_ARRAYS } from './typed-arrays.js';

/** In the types that the transformer sees, `Int` carries this property, so that the checker does not erase it. */
export const INT_MARK = '__pathwiseInt';

const DEEPEST_TYPE = 16;
const typedArrays = new WeakMap<Schema, string>();
const { TypeFlags } = ts;

export const typedArrayOf = (schema: Schema): string | undefined => typedArrays.get(schema);

const membersOf = (type: ts.Type): ts.Type[] => (type.isUnion() ? type.types : [type]);
const has = (type: ts.Type, flags: number): boolean =>
  type.isIntersection() ? type.types.some((part) => has(part, flags)) : (type.flags & flags) !== 0;

const isComputed = ({ declarations = [] }: ts.Symbol): boolean =>
  declarations.some((each) => ts.isGetAccessor(each) && each.body !== undefined);

const isDate = ({ symbol }: ts.Type): boolean => symbol?.name === 'Date';

/** A match of a regular expression is more than its elements, and some of those are missing. */
const isList = (type: ts.Type): boolean =>
  !!type.getNumberIndexType() && !!type.getProperty('length') && !type.symbol?.name.startsWith('RegExp');

function sortOfType(type: ts.Type): string {
  const primitive = (['NumberLike', 'BooleanLike', 'StringLike'] as const).find((name) => has(type, TypeFlags[name]));
  return primitive ?? (isDate(type) ? 'date' : isList(type) ? 'array' : 'record');
}

/** An instance of a class of JavaScript's own or of a package, whose methods have no source. */
function isBuiltIn(type: ts.Type): boolean {
  const { declarations = [], flags = 0 } = type.symbol ?? {};
  const isDeclared = declarations.length > 0 && declarations.every((each) => each.getSourceFile().isDeclarationFile);
  const isMethod = (symbol: ts.Symbol): boolean => (symbol.flags & ts.SymbolFlags.Method) !== 0;
  const isNamed = flags & (ts.SymbolFlags.Class | ts.SymbolFlags.Interface);
  return isDeclared && !!isNamed && !isList(type) && type.getProperties().some(isMethod);
}

const hostOnly = new WeakMap<ts.Type, boolean>();

/** Whether a value of this type stays an object when host code returns it. */
export function isHostOnly(checker: ts.TypeChecker, type: ts.Type): boolean {
  if (!hostOnly.has(type)) {
    const schema = new SchemaReader(checker, (label) => label).read([type]);
    hostOnly.set(type, ['object', 'unread'].includes((schema.kind === 'optional' ? schema.value : schema).kind));
  }
  return hostOnly.get(type)!;
}

/** A Date or an object that the model never reads may be anything, as any other field that it cannot read. */
export function forgetUnread(schema: Schema, isRead: (column: Name) => boolean): void {
  // A union tells its cases apart by their kinds.
  const parts = childrenOf(schema).flatMap((child) => (schema.kind === 'union' ? childrenOf(child) : child));
  for (const part of parts) forgetUnread(part, isRead);
  if ((schema.kind === 'date' || schema.kind === 'object') && !isRead(schema.column))
    Reflect.deleteProperty(Object.assign(schema, { kind: 'unread' }), 'column');
}

export class SchemaReader {
  private columns = 0;
  private readonly open: (ts.Type | undefined)[] = [];

  /** With `resultColumn`, it reads the type of what host code returns, where no number has a Greek. */
  constructor(
    private readonly checker: ts.TypeChecker,
    private readonly resultColumn?: (label: string) => Name,
  ) {}

  private column(label: string): Name {
    return this.resultColumn?.(label) ?? `${label || 'params'}%p${this.columns++}`;
  }

  /** The types of a Map's keys and values. */
  private mapTypes(type: ts.Type): readonly ts.Type[] | undefined {
    return /^(Readonly)?Map$/.test(type.symbol?.name)
      ? this.checker.getTypeArguments(type as ts.TypeReference)
      : undefined;
  }

  /** Whether a number of this type's own could need a Greek, which it would lose inside an object of host code. */
  private holdsNumber(type: ts.Type): boolean {
    if (/^(Readonly)?Set$/.test(type.symbol?.name)) return false;
    const [, values] = this.mapTypes(type) ?? [];
    if (!values && isBuiltIn(type)) return false;
    const schema = this.read([values ?? type]);
    return realColumns(schema).length > 0 || schema.kind === 'unread';
  }

  /** A type that has no layout as columns. */
  private readOther(types: ts.Type[], label: string): Schema {
    const isData = (type: ts.Type): boolean =>
      !has(type, TypeFlags.Any | TypeFlags.Unknown) && type.getCallSignatures().length === 0;
    const isObject =
      this.resultColumn ??
      types.every((type) => isData(type) && (types.length > 1 || isBuiltIn(type)) && !this.holdsNumber(type));
    return isObject ? { kind: 'object', column: this.column(label) } : { kind: 'unread' };
  }

  /** `types` are the alternatives of a union. */
  read(types: ts.Type[], label = '', optional = false): Schema {
    const members = [
      ...new Set(types.flatMap((type) => membersOf(this.checker.getBaseConstraintOfType(type) ?? type))),
    ];
    const absent = TypeFlags.Undefined | TypeFlags.Null | TypeFlags.Never | TypeFlags.Void;
    const given = members.filter((type) => !has(type, absent));
    const nesting = given.find((type) => ['record', 'array'].includes(sortOfType(type)));
    const isEndless = !!nesting && (this.open.length > DEEPEST_TYPE || this.open.includes(nesting));
    if (given.length === 0 || (isEndless && !this.resultColumn)) return { kind: 'unread' };
    this.open.push(nesting);
    const value = isEndless ? this.readOther(given, label) : this.readGiven(given, label);
    this.open.pop();
    const isSure = !optional && given.length === members.length && !has(given[0], TypeFlags.Any | TypeFlags.Unknown);
    if (value.kind === 'unread' || isSure) return value;
    const nullable = this.resultColumn !== undefined || members.some((type) => has(type, TypeFlags.Null));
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
        ...(literals.length === types.length && !this.resultColumn && { allowed: literals }),
      };
    }
    const other = (): Schema => this.readOther(types, label);
    const sorts = [...new Set(types.map(sortOfType))];
    if (sorts.length > 1 && !this.resultColumn) {
      const ofSort = (sort: string): Schema =>
        this.readGiven(
          types.filter((type) => sortOfType(type) === sort),
          label,
        );
      const cases = sorts.map(ofSort);
      if (cases.some(({ kind }) => kind === 'object' || kind === 'unread')) return other();
      return { kind: 'union', column: this.column(`${label}_case`), cases };
    }
    const entry = types.length === 1 && !this.resultColumn ? this.mapTypes(types[0]) : undefined;
    if (
      entry &&
      this.holdsNumber(types[0]) &&
      membersOf(entry[0]).every((key) => has(key, TypeFlags.StringLike | TypeFlags.NumberLike))
    )
      return { ...this.readEntries(has(membersOf(entry[0])[0], TypeFlags.StringLike), entry[1], label), isMap: true };
    if (!all(TypeFlags.Object) || types.some((type) => has(type, TypeFlags.NumberLike | TypeFlags.StringLike)))
      return other();
    if (types.every(isDate)) return { kind: 'date', column: this.column(label) };
    const lists = types.filter(isList);
    if (lists.length) return lists.length === types.length ? this.readList(types, label) : other();
    const isOpaque = (type: ts.Type): boolean =>
      type.getCallSignatures().length > 0 || isBuiltIn(type) || (!!this.resultColumn && this.hasBehaviour(type));
    if (types.some(isOpaque)) return other();
    if (!types.some((type) => type.getStringIndexType() ?? type.getNumberIndexType()))
      return this.readRecord(types, label);
    return types.length === 1 ? this.readDictionary(types[0], label) : other();
  }

  private hasBehaviour(type: ts.Type): boolean {
    const isFunction = (symbol: ts.Symbol): boolean =>
      this.checker.getTypeOfSymbol(symbol).getCallSignatures().length > 0;
    const properties = type.getProperties();
    const isOpen = properties.length === 0 && !(type.getStringIndexType() ?? type.getNumberIndexType());
    return isOpen || type.isClass() || properties.some(isFunction);
  }

  private readDictionary(type: ts.Type, label: string): Schema {
    const byName = type.getStringIndexType();
    return this.readEntries(byName !== undefined, byName ?? type.getNumberIndexType()!, label);
  }

  private readEntries(byName: boolean, values: ts.Type, label: string): Extract<Schema, { kind: 'dictionary' }> {
    const [start, length, column] = ['start', 'length', 'key'].map((part) => this.column(`${label}_${part}`));
    const key: Schema = byName ? { kind: 'string', column } : { kind: 'number', column, role: 'count' };
    const value = this.read([values], label);
    return {
      kind: 'dictionary',
      entries: { kind: 'array', start, length, item: { kind: 'tuple', items: [key, value] } },
    };
  }

  private readNumber(types: ts.Type[], label: string): Schema {
    const column = this.column(label);
    if (this.resultColumn) return { kind: 'number', column, role: 'count' };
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
