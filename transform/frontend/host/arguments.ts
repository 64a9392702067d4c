// Hands values to host code: each becomes a few numbers, and the JavaScript that makes it again from them.
import { ts } from 'ts-morph';
import type { Atom } from '../../../runtime/ir/ir.js';
import { elementsOf } from '../collections.js';
import type { Context } from '../context.js';
import { isPresent } from '../convert.js';
import { ENTRIES, fieldNames } from '../dictionaries.js';
import { elementAt, lengthOf, readField } from '../heap.js';
import { hiddenField, hiddenNumber, holds, KEYS, OBJECT, TIME, VALUES, wrapping } from '../hidden.js';
import { CLASS, readOwn } from '../instances.js';
import { either } from '../slots.js';
import { assignsTo } from '../syntax.js';
import { byCase } from '../unions.js';
import { nothing, NULL, PRESENT, type Compound, type Known, type Value } from '../values.js';
import { callHost, RESULTS, type HostCall } from './calls.js';
import { sourceOf } from './source.js';

/** A code stands for a boolean, a text or an object, and so is never NaN. */
export type KeyKind = 'number' | 'time' | 'code';

const DEEPEST_VALUE = 8;

export class Arguments {
  readonly keys: Atom[] = [];
  readonly kinds: KeyKind[] = [];
  isRefused = false;

  constructor(
    private readonly context: Context,
    private readonly node: ts.Node,
    private readonly name: string,
  ) {}

  /** Counts across the calls that one value makes on its way, so that a value which holds itself ends. */
  private get nesting(): { depth: number } {
    return this.context.facts.at('host nesting', () => ({ depth: 0 }));
  }

  private refuse(message?: string): string {
    if (message) this.context.refuse(this.node, message);
    this.isRefused = true;
    return 'undefined';
  }

  private cannotTake(what: string): string {
    return this.refuse(
      `${this.name} runs as host code, which cannot be given ${what}; pass the plain data that it needs`,
    );
  }

  private key(atom: Atom, kind: KeyKind = 'number'): string {
    if (typeof atom !== 'string') return `(${Object.is(atom, -0) ? '-0' : atom})`;
    this.kinds.push(kind);
    return `$${this.keys.push(atom) - 1}`;
  }

  /** JavaScript for the value. */
  add(value: Value): string {
    if (this.nesting.depth > DEEPEST_VALUE) return this.cannotTake('a value that is nested so deeply');
    this.nesting.depth++;
    const code = this.spell(value);
    this.nesting.depth--;
    return code;
  }

  private spell(value: Value): string {
    const { m, strings } = this.context;
    switch (value.kind) {
      case 'never':
        // Inside another value, it is a part that no path has set.
        return this.nesting.depth > 1 ? 'undefined' : this.refuse();
      case 'opaque':
        return this.refuse(value.why);
      case 'number':
        return this.key(value.atom);
      case 'key':
        return `String(${this.key(value.atom)})`;
      case 'boolean':
        return `!!${this.key(m.select(value.atom, 1, 0), 'code')}`;
      case 'string':
        return typeof value.atom === 'number'
          ? JSON.stringify(strings[value.atom])
          : `$host.text(${this.key(value.atom, 'code')})`;
      case 'maybe':
        return this.optional(value);
      case 'union':
        return this.add(byCase(this.context, value, this.node, (each) => this.call((whole) => whole, [each])));
      case 'spread':
        return `...${this.add(value.array)}`;
      case 'known':
        return value.options.length === 1 ? this.known(value.options[0]) : this.cannotTake('a choice of functions');
      case 'compound':
        return value.region.find().kind === 'array' ? this.array(value) : this.record(value);
    }
  }

  private call(code: HostCall['code'], args: Value[]): Value {
    const result = callHost(
      this.context,
      { code, args, result: RESULTS.object, name: this.name, composes: true },
      this.node,
    );
    if (result.kind === 'never') this.refuse();
    return result;
  }

  private optional(value: Extract<Value, { kind: 'maybe' }>): string {
    const { context, node } = this;
    const { presence } = value;
    if (presence === PRESENT) return this.add(value.value);
    const absent =
      typeof presence === 'string'
        ? `(${this.key(presence)} ? null : undefined)`
        : presence === NULL
          ? 'null'
          : 'undefined';
    if (typeof presence !== 'string' || value.value.kind === 'never') return absent;
    // What is under an absent value is stale, and must not be read.
    const exists = isPresent(context, value);
    const held = value.value;
    const field =
      held.kind === 'compound' && !held.region.find().inMemory
        ? [TIME, OBJECT].find((each) => holds(held, each))
        : undefined;
    const inner =
      field && held.kind === 'compound'
        ? wrapping(context, field, context.m.select(exists, hiddenNumber(context, held, field, node), 0), node)
        : 'atom' in value.value && value.value.kind !== 'boolean'
          ? { ...value.value, atom: context.m.select(exists, value.value.atom, 0) }
          : either(
              context,
              node,
              exists,
              () => this.call((whole) => whole, [value.value]),
              () => wrapping(context, OBJECT, 0, node),
            );
    return `(${this.key(presence)} === ${PRESENT} ? ${this.add(inner)} : ${absent})`;
  }

  private array(array: Compound): string {
    const { context, node } = this;
    const { inMemory, typed, fields } = array.region.find();
    if (!inMemory)
      return `Object.freeze([${[...fields.keys()].map((_, i) => this.add(elementAt(context, array, i, node)))}])`;
    const numberOf = (list: Value): Atom => (holds(list, OBJECT) ? hiddenNumber(context, list, OBJECT, node) : 0);
    const list = context.b.cell(numberOf(this.call(() => 'null', [])), 'list');
    const current = (): Value => wrapping(context, OBJECT, context.b.get(list), node);
    context.loop(0, lengthOf(context, array), (i) => {
      const element = elementAt(context, array, i, node);
      // An array that nothing is ever put in has elements of no type.
      if (element.kind === 'never') return;
      context.b.set(
        list,
        numberOf(this.call((before, item) => `({ before: ${before}, item: ${item} })`, [current(), element])),
      );
    });
    const items = `$host.listed(${this.add(current())})`;
    return typed ? `${typed}.from(${items})` : `Object.freeze(${items})`;
  }

  private record(record: Compound): string {
    const { context, node } = this;
    if (holds(record, TIME)) return `$host.date(${this.key(hiddenNumber(context, record, TIME, node), 'time')})`;
    if (holds(record, OBJECT)) return `$host.object(${this.key(hiddenNumber(context, record, OBJECT, node), 'code')})`;
    if (holds(record, KEYS))
      return `$host.lent(new ${holds(record, VALUES) ? 'Map' : 'Set'}(${this.add(elementsOf(context, record, node))}))`;
    if ([...record.region.find().fields.keys()].some((name) => name.startsWith('[[#')))
      return this.cannotTake('an instance with a #private field');
    const fields = fieldNames(record).map(
      (name) => `[${JSON.stringify(name)}, ${this.add(readOwn(context, record, name, node))}]`,
    );
    if (holds(record, ENTRIES)) fields.push(`...(${this.add(readField(context, record, ENTRIES, node))} ?? [])`);
    const plain = `Object.fromEntries([${fields}].filter((field) => field[1] !== undefined))`;
    if (!holds(record, CLASS)) return `Object.freeze(${plain})`;
    const type = this.add(hiddenField(context, record, CLASS, node));
    return `Object.freeze(Object.assign(Object.create(${type}.prototype), ${plain}))`;
  }

  /** A function is its own text, with the values that it captures. */
  private known({ host, source, captures, name, isUnborn }: Known): string {
    if (host) return host;
    if (isUnborn) return this.cannotTake('a function that is made later');
    if (!source) return this.cannotTake(name);
    const embedded = sourceOf(this.context);
    if (ts.isSourceFile(source.parent)) return embedded.nameOf(source as ts.Declaration);
    if (!captures || (ts.isMethodDeclaration(source) && /\bsuper\b|\.#/.test(source.getText())))
      return this.cannotTake(`${name} from inside a function or a class`);
    const bound = captures.names.flatMap((each) => {
      const binding = captures.scope.find(each);
      if (!binding) return [];
      if (binding.slot && assignsTo(source, each))
        return [[each, this.cannotTake(`a function that assigns to '${each}'`)]];
      const value = binding.slot?.read(this.node) ?? binding.value ?? nothing;
      return [[each, this.add(value)]];
    });
    const self = bound.find(([each]) => each === 'this')?.[1] ?? 'undefined';
    const others = bound.filter(([each]) => each !== 'this');
    const text = embedded.functionOf(source as ts.FunctionLikeDeclaration);
    const maker = `(function (${others.map(([each]) => each)}) { return (${text}).bind(this); })`;
    return `${maker}.call(${[self, ...others.map(([, code]) => code)]})`;
  }
}
