// Decides which calls are inlined here, and which share one routine. A function's first few calls are inlined, with
// all that is known of their arguments. Once those copies have grown large, calls whose arguments are laid out alike
// share a routine, so that the work of the front end grows with the source and not with the tree of calls.
import type { ts } from 'ts-morph';
import type { Context } from './context.js';
import { Lowered, type Callee } from './routines.js';
import type { Region } from './shapes.js';
import type { Value } from './values.js';

/** Sizes are in values of the IR. A call of a function smaller than this would save nothing. */
const SMALLEST_SHARED = 8;
const FEWEST_COPIES = 3;
/**
 * The size that the copies must reach. It is larger for a function that makes arrays or objects: all of its calls
 * would then use the same buffers, and those in the setup could not be parted from those on the path.
 */
const LARGEST_INLINED = { plain: 100, allocating: 2000 };

interface Copies {
  count: number;
  size: number;
  allocates: boolean;
  shared?: Lowered;
}

export class Sharing {
  /** How many arrays and objects have been given a place in memory. */
  allocations = 0;
  /** What the calls of shared routines would have added, had they been inlined. */
  private spared = 0;
  private readonly copies = new Map<string, Copies>();

  constructor(private readonly context: Context) {}

  get isUsed(): boolean {
    return this.spared > 0;
  }

  /** Values with one layout can meet in a slot without changing how any of them is stored. */
  private layoutOf(value: Value | undefined): string {
    switch (value?.kind) {
      case 'maybe':
        return `${this.layoutOf(value.value)}?`;
      case 'union':
        return `<${[...value.cases.values()].map((each) => this.layoutOf(each))}>`;
      case 'known':
        return `(${value.options.map(({ key }) => key)})`;
      case 'compound': {
        const region = value.region.find();
        const numbers = this.context.facts.at('region numbers', () => new Map<Region, number>());
        if (region.inMemory) return `@${numbers.set(region, numbers.get(region) ?? numbers.size).get(region)}`;
        return `${region.kind}{${[...value.fields].map(([name, field]) => `${JSON.stringify(name)}:${this.layoutOf(field)}`)}}`;
      }
      default:
        return value?.kind ?? '';
    }
  }

  /** `inline` lowers the call by itself. */
  call(
    callee: Callee,
    args: Value[],
    node: ts.Node,
    inline: (callee: Callee, args: Value[], node: ts.Node) => Value,
  ): Value {
    const { context } = this;
    const bindings = callee.names.map((name) => callee.scope.find(name));
    // To pass a variable would move it into memory.
    const needsVariable = bindings.some((binding) => binding?.slot && binding.depth > 0);
    if (!context.shares || needsVariable || args.some(({ kind }) => kind === 'spread'))
      return inline(callee, args, node);
    const values = [
      ...args.slice(0, callee.rests.at(-1) ? undefined : callee.rests.length),
      ...bindings.map((binding) => binding?.value),
    ];
    const key = `${callee.identity} ${context.inModule} ${values.map((value) => this.layoutOf(value))}`;
    const copies = this.copies.get(key) ?? { count: 0, size: 0, allocates: false };
    this.copies.set(key, copies);
    const { count, size, allocates } = copies;
    const isLarge = size >= Math.max(LARGEST_INLINED[allocates ? 'allocating' : 'plain'], count * SMALLEST_SHARED);
    // A routine that is not complete has come back to itself, which inlining will show.
    if (count >= FEWEST_COPIES && isLarge && (!copies.shared || copies.shared.routine.results)) {
      const whole: Callee = { ...callee, inline: (scope, given, at) => inline({ ...callee, scope }, given, at) };
      copies.shared ??= new Lowered(context, whole, context.b.root, { key, caller: context.frame, targets: [] });
      this.spared += size / count;
      return copies.shared.prepare(callee, args, node)();
    }
    const [before, allocations] = [context.b.size + this.spared, this.allocations];
    const result = inline(callee, args, node);
    copies.count++;
    copies.size += context.b.size + this.spared - before;
    copies.allocates ||= this.allocations > allocations;
    return result;
  }
}
