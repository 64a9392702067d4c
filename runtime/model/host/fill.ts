// Runs a model's host code before its paths do, and keeps the results in tables.
// This folder knows which arguments the paths can give a host function, and how to call one. It knows no TypeScript,
// and what it makes is columns of numbers: nothing after it knows that there was host code.
import type { Name } from '../../ir/ir.js';
import { RunError } from '../../support/errors.js';
import { Flattener } from '../flattener.js';
import { NAN_KEY, NO_ENTRY, THREW, type Host, type HostTable } from '../model.js';
import { Coins } from './coins.js';
import { Explorer } from './explore.js';
import { HostFunctions, Impure } from './functions.js';

const MOST_ENTRIES = 2 ** 20;
const TOO_MANY = `host code is given more than ${MOST_ENTRIES} different arguments here, the limit; move the loop that makes them into a function of dates, strings and whole numbers alone`;

/** How far a loop with no known end is followed: briefly while the inputs with Greeks count as unknown. */
const MOST_GUESSES = { forAnyInputs: 2 ** 8, forTheseInputs: 2 ** 12 };
/** Where arguments depend on inputs with Greeks, as through a rounding, the tables also serve bumps up to this size. */
const BUMP_REACH = 0.02;

/** Walks by chance, and then systematic ones, end when so many in a row have found no new argument. */
const [IDLE_WALKS, MOST_WALKS] = [2 ** 6, 2 ** 12];

type Values = Record<Name, number[]>;

class Table {
  readonly results: Flattener;
  private readonly entries = new Map<number | string, { keys: number[]; row: number; error?: unknown }>();
  private rows = 0;

  constructor(
    private readonly layout: HostTable,
    { strings, objects }: Flattener,
    private readonly evaluate: (keys: number[]) => unknown,
  ) {
    this.results = new Flattener(layout.result, strings, objects, false);
  }

  get size(): number {
    return this.entries.size;
  }

  /** Throws what the function threw, if the call is `certain`. */
  rowOf(given: number[], certain: boolean): number {
    const keys = given.map((key) => (Number.isNaN(key) ? NAN_KEY : key));
    const id = keys.length === 1 ? keys[0] : keys.join();
    if (!this.entries.has(id)) this.entries.set(id, { keys, ...this.added(keys) });
    const { row, error } = this.entries.get(id)!;
    if (row === THREW && certain) throw error;
    return row;
  }

  private added(keys: number[]): { row: number; error?: unknown } {
    if (this.entries.size === MOST_ENTRIES) throw new Impure(TOO_MANY);
    let result: unknown;
    try {
      result = this.evaluate(keys);
    } catch (error) {
      if (error instanceof Impure) throw error;
      return { row: THREW, error };
    }
    try {
      this.results.addWhole(this.layout.result, result);
      return { row: this.rows++ };
    } catch (error) {
      const reason = (error as Error).message.replace('the params', 'it').replace(/parameter (?=')/, 'its ');
      return { row: THREW, error: `the result of this is not what its type says: ${reason}` };
    }
  }

  columns(): Values {
    const { keys, rows, strides, depth } = this.layout;
    const sorted = [...this.entries.values()].sort((a, b) => {
      const i = a.keys.findIndex((key, j) => key !== b.keys[j]);
      return a.keys[i] < b.keys[i] ? -1 : 1;
    });
    if (sorted.length === 0) sorted.push({ keys: keys.map(() => 0), row: NO_ENTRY });
    const halves: number[] = [];
    for (let left = sorted.length; left > 1; left -= left >> 1) halves.push(left >> 1);
    return {
      ...this.results.values,
      ...Object.fromEntries(keys.map((name, i) => [name, sorted.map((entry) => entry.keys[i])])),
      [rows]: sorted.map(({ row }) => row),
      [strides]: halves,
      [depth]: [halves.length],
    };
  }
}

/** `params` has the params' columns, of which `reals` have Greeks. */
export function fillTables(host: Host, params: Flattener, reals: Name[]): Values {
  const functions = new HostFunctions(host, params.strings, params.objects);
  const newTables = (): Table[] =>
    host.tables.map((layout, i) => new Table(layout, params, (keys) => functions.call(i, keys)));

  /** `scale` multiplies the inputs with Greeks. Without one they count as unknown. */
  const explorerOf = (tables: Table[], scale?: number): Explorer => {
    const columns: Partial<Values> = Object.assign({}, params.values, ...tables.map(({ results }) => results.values));
    for (const name of reals) columns[name] = scale ? params.values[name].map((x) => x * scale) : undefined;
    const calls = new Map(
      tables.map((table, i) => {
        const call = (keys: number[], at = -1, certain: boolean): number => {
          try {
            return table.rowOf(keys, certain && (scale ?? 1) === 1);
          } catch (error) {
            const failure = new RunError(String((error as Error)?.message ?? error), host.program.sites[at]);
            throw Object.assign(failure, { blamesParams: true, cause: error });
          }
        };
        return [host.tables[i].rows, call];
      }),
    );
    const world = { column: (name: Name) => columns[name], tableAt: (name: Name) => calls.get(name) };
    return new Explorer(host, world, scale ? MOST_GUESSES.forTheseInputs : MOST_GUESSES.forAnyInputs);
  };

  return functions.watching(() => {
    const tables = newTables();
    const explored = (scale?: number): Explorer => {
      const explorer = explorerOf(tables, scale);
      explorer.run(!scale);
      return explorer;
    };
    const general = explored();
    const exact = general.isComplete || general.isLost ? general : explored(1);
    if (exact.isLost) {
      const coins = new Coins();
      let [size, idle, walks] = [0, 0, 0];
      explorerOf(tables, 1).walk(coins, () => {
        const grown = tables.reduce((sum, table) => sum + table.size, 0);
        [size, idle] = [grown, grown > size ? 0 : idle + 1];
        if (idle === IDLE_WALKS && !coins.isSystematic) [coins.isSystematic, idle] = [true, 0];
        return idle < IDLE_WALKS && ++walks < MOST_WALKS;
      });
    } else if (exact !== general) for (const scale of [1 - BUMP_REACH, 1 + BUMP_REACH]) explored(scale);
    return Object.assign({}, ...tables.map((table) => table.columns()));
  });
}
