// Calls a model's host functions, and sees to it that each result depends on the arguments alone.
import { plain } from '../../ir/primitives.js';
import { InputError } from '../../support/errors.js';
import { isDate, type Codes } from '../flattener.js';
import { NAN_KEY, type Host } from '../model.js';

/** A call whose result cannot go in a table. Unlike an error that it throws, this stops the run whichever path makes it. */
export class Impure extends Error {}

const RANDOM = 'this calls Math.random, so no run could be repeated; use rng.uniform() or rng.normal()';
const CLOCK = 'the result of this depends on the clock, so no run could be repeated; pass the date in the params';
const CHANGES = 'this changes an object in place, which host code may do only to its own; make a changed copy instead';

/** Far enough to move every field of a date. */
const CLOCK_SHIFT = 40_000_000_123;

/** Enough of an object to tell that a call has changed it. */
function fingerprint(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return undefined;
  const { size, length, lastIndex, valueOf } = value as Record<string, unknown>;
  try {
    const time = isDate(value) || (typeof valueOf === 'function' && '_d' in value) ? Number(value) : undefined;
    return time ?? size ?? length ?? lastIndex;
  } catch {
    return undefined;
  }
}

const MOST_ELEMENTS = 2 ** 20;

function elementsOf(iterable: Iterable<unknown>): unknown[] {
  const elements: unknown[] = [];
  for (const element of iterable) {
    if (elements.push(element) > MOST_ELEMENTS)
      throw new Impure('this is read to its end before the paths run, and it has none; give it an end');
  }
  return elements;
}

interface Cons {
  before?: Cons;
  item: unknown;
}

export class HostFunctions {
  private functions?: ((...keys: number[]) => unknown)[];
  private given: [object: unknown, fingerprint: unknown][] = [];
  private readonly drained = new Map<unknown, unknown[]>();
  private clock = { wasRead: false, shift: 0 };

  constructor(
    private readonly host: Host,
    private readonly strings: Codes<string>,
    private readonly objects: Codes<unknown>,
  ) {
    if (host.imports.length && !host.imported)
      throw new InputError(`this model needs '${host.imports[0].specifier}', which was not imported with it`);
  }

  /** What the source knows as `$host`: it turns keys back into values. Generated modules use it, so it only gains members. */
  private helpers(): object {
    const lent = <T>(value: T): T => (this.given.push([value, fingerprint(value)]), value);
    const { normCdf, normPdf, normInv } = plain;
    return {
      text: (code: number) => this.strings.values[code],
      object: (code: number) => lent(this.objects.values[code]),
      date: (time: number) => lent(new Date(time)),
      lent,
      /** An array is handed over one element at a time, as a list. */
      listed: (last?: Cons) => {
        const items: unknown[] = [];
        for (let cons = last; cons; cons = cons.before) items.push(cons.item);
        return items.reverse();
      },
      elements: (iterable: Iterable<unknown>) => {
        // An iterator can be read only once, and its elements may be asked for under several types.
        if (!this.drained.has(iterable)) this.drained.set(iterable, elementsOf(iterable));
        return this.drained.get(iterable);
      },
      /** The result in a list, or nothing for a throw that the model catches. */
      attempt: (call: () => unknown) => {
        try {
          return [call()];
        } catch (error) {
          if (error instanceof Impure) throw error;
          return undefined;
        }
      },
      pathwise: {
        ...{ normCdf, normPdf, normInv },
        stopGradient: (x: number) => x,
        withDerivative: (f: unknown) => f,
      },
    };
  }

  /** Runs `work` with the clock and `Math.random` watched. It is synchronous, so no other code sees that. */
  watching<T>(work: () => T): T {
    const [RealDate, { now }, { random }] = [Date, Date, Math];
    const read = (): number => {
      this.clock.wasRead = true;
      return now() + this.clock.shift;
    };
    RealDate.now = read;
    globalThis.Date = new Proxy(RealDate, {
      construct: (target, args, derived) =>
        Reflect.construct(target, args.length ? args : [read()], derived === Date ? target : derived),
      apply: () => String(new RealDate(read())),
    });
    Math.random = () => {
      throw new Impure(RANDOM);
    };
    try {
      return work();
    } finally {
      globalThis.Date = RealDate;
      RealDate.now = now;
      Math.random = random;
    }
  }

  call(table: number, keys: number[]): unknown {
    const run = (shift: number): unknown => {
      [this.given, this.clock] = [[], { wasRead: false, shift }];
      this.functions ??= new Function('$host', '$imports', this.host.source)(this.helpers(), this.host.imported);
      const result = this.functions![table](...keys.map((key) => (key === NAN_KEY ? NaN : key)));
      if (this.given.some(([value, before]) => !Object.is(fingerprint(value), before))) throw new Impure(CHANGES);
      return result;
    };
    const result = run(0);
    // Some packages look at the clock and then make no use of it.
    if (this.clock.wasRead && JSON.stringify(result) !== JSON.stringify(run(CLOCK_SHIFT))) throw new Impure(CLOCK);
    return result;
  }
}
