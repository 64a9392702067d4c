// Whether a model returns the value that it offers its holder, or pays it out.
import { isName, stateRead, walk, type Atom, type Name, type Program, type Statement } from '../../runtime/ir/ir.js';
import { simplify } from '../core/simplify.js';
import { callsOf } from './calls.js';

/** A product, with its factors in order. Only its sign is kept of a literal coefficient. */
interface Term {
  factors: string[];
  sign: number;
}

const MOST_TERMS = 256;
const KEEP_POSITIVE = ['add', 'mul', 'div', 'sqrt', 'min', 'max'];
const keyOf = ({ factors }: Term): string => factors.join();
const negated = (terms: Term[]): Term[] => terms.map((term) => ({ ...term, sign: -term.sign }));

class Expander {
  private readonly definitions = new Map<Name, Statement>();
  private readonly contents = new Map<Name, Atom[]>();
  /** For each value, the first that is written the same way: a condition and its branch each compute their own. */
  private readonly alike = new Map<Atom, Name>();

  constructor(
    { body }: Program,
    private readonly positiveInputs: Name[],
  ) {
    const firsts = new Map<string, Name>();
    walk(body, (s) => {
      if ('to' in s) this.definitions.set(s.to, s);
      if (s.kind === 'op' || s.kind === 'load' || s.kind === 'get') {
        const text = `${s.kind === 'op' ? s.op : stateRead(s)} ${s.args.map((arg) => this.alike.get(arg) ?? arg)}`;
        if (!firsts.has(text)) firsts.set(text, s.to);
        this.alike.set(s.to, firsts.get(text)!);
      }
      if (s.kind === 'cell' || s.kind === 'set') this.put(s.cell, s.args[0]);
      if (s.kind === 'store') this.put(s.buffer, s.args[1]);
    });
  }

  private put(state: Name, atom: Atom): void {
    this.contents.set(state, [...(this.contents.get(state) ?? []), atom]);
  }

  /** What is `assumed` is being asked about already, as a running product is. */
  isPositive(atom: Atom, assumed = new Set<Atom>()): boolean {
    if (!isName(atom)) return Number(atom) > 0;
    if (assumed.has(atom)) return true;
    assumed.add(atom);
    const s = this.definitions.get(atom);
    const all = (atoms?: Atom[]): boolean => atoms?.every((each) => this.isPositive(each, assumed)) ?? false;
    if (s?.kind === 'get') return all(this.contents.get(s.cell));
    if (s?.kind === 'load') return this.positiveInputs.includes(s.buffer) || all(this.contents.get(s.buffer));
    if (s?.kind !== 'op') return false;
    return s.op === 'select' ? all(s.args.slice(1)) : s.op === 'exp' || (KEEP_POSITIVE.includes(s.op) && all(s.args));
  }

  /** Whether `own` is the term times positive factors, such as a notional or a discount factor. */
  isMultiple(own: Term, term: Term): boolean {
    const others = [...own.factors];
    const isPositive = (factor: string): boolean => {
      const name = factor.replace(/^\//, '');
      return this.isPositive(this.definitions.has(name) ? name : Number(name));
    };
    const isShared = (factor: string): boolean =>
      others.includes(factor) && others.splice(others.indexOf(factor), 1).length > 0;
    return own.sign === term.sign && term.factors.every(isShared) && others.every(isPositive);
  }

  /** The terms that can add up to an atom. With `cells`, those of whatever is put in a cell count too, once. */
  terms(atom: Atom, cells?: Set<Name>, known = new Map<Atom, Term[]>()): Term[] {
    if (!isName(atom))
      return atom ? [{ factors: [String(Math.abs(Number(atom)))], sign: Math.sign(Number(atom)) }] : [];
    if (!known.has(atom)) {
      const all = this.expand(atom, (inner) => this.terms(inner, cells, known), cells);
      const distinct = new Map(all.map((term) => [`${term.sign} ${keyOf(term)}`, term]));
      known.set(atom, distinct.size > MOST_TERMS ? [{ factors: [atom], sign: 1 }] : [...distinct.values()]);
    }
    return known.get(atom)!;
  }

  private expand(name: Name, terms: (atom: Atom) => Term[], cells?: Set<Name>): Term[] {
    const s = this.definitions.get(name);
    const whole = [{ factors: [this.alike.get(name) ?? name], sign: 1 }];
    if (s?.kind === 'get' && cells && !cells.has(s.cell)) {
      cells.add(s.cell);
      return [...whole, ...this.contents.get(s.cell)!.flatMap(terms)];
    }
    if (s?.kind !== 'op') return whole;
    const [a, b, c] = s.args;
    const times = (left: Term[], right: Term[]): Term[] =>
      left.flatMap((x) =>
        right.map((y) => ({
          factors: [...x.factors, ...y.factors].filter((factor) => factor !== '1').sort(),
          sign: x.sign * y.sign,
        })),
      );
    switch (s.op) {
      case 'add':
        return [...terms(a), ...terms(b)];
      case 'sub':
        return [...terms(a), ...negated(terms(b))];
      case 'neg':
        return negated(terms(a));
      case 'select':
        return [...terms(b), ...terms(c)];
      case 'mul':
        return times(terms(a), terms(b));
      case 'div':
        return times(terms(a), [{ factors: [`/${this.alike.get(b) ?? b}`], sign: 1 }]);
      default:
        return whole;
    }
  }
}

/**
 * For each call of a dated program, by its number: 1 if the result has each term of the value, -1 if it has each with
 * the other sign, and 0 if the source does not say. Given the inputs that are all positive, a positive multiple of a term
 * counts too.
 */
export function signsOf(dated: Program, positiveInputs?: Name[]): Map<number, number> {
  const program = simplify(dated);
  const expander = new Expander(program, positiveInputs ?? []);
  const returned = expander.terms(program.result, new Set());
  const has = (term: Term): boolean =>
    returned.some((own) =>
      positiveInputs ? expander.isMultiple(own, term) : own.sign === term.sign && keyOf(own) === keyOf(term),
    );
  return new Map(
    callsOf(program).map(({ statement: { args } }) => {
      const offered = expander.terms(args[2]);
      return [args[0] as number, Number(offered.every(has)) - Number(negated(offered).every(has))];
    }),
  );
}
