// The identifiers of printed code: the user's own names, and for a temporary a name that tells what it is.
import { isName, labelOf, type Atom, type Name, type Statement } from '../../ir/ir.js';
import type { Primitive } from '../../ir/primitives.js';

const RESERVED = `arguments await break case catch class const continue debugger default delete do else enum eval export
  extends false finally for function if implements import in instanceof interface let new null package private protected
  public return static super switch this throw true try typeof undefined var void while with yield
  Infinity Math NaN Number buffers support tape`.split(/\s+/);

/** What stands between two operands that have names, and the name of the result where they have none. */
const BETWEEN: Partial<Record<Primitive, [word: string, result: string]>> = {
  add: ['plus', 'sum'], sub: ['minus', 'difference'], mul: ['times', 'product'], looseMul: ['times', 'product'],
  scale: ['times', 'product'], div: ['over', 'ratio'], lt: ['below', 'test'], le: ['at_most', 'test'], eq: ['is', 'test'],
  ne: ['is_not', 'test'], and: ['and', 'both'], or: ['or', 'either'],
}; // prettier-ignore

const LONGEST_MADE_NAME = 24;

export class Spelling {
  private readonly spellings = new Map<Name, string>();
  private readonly taken = new Set(RESERVED);
  /** For each stem, the last number that was put after it. */
  private readonly numbers = new Map<string, number>();
  private readonly declared: { spelling: string; stem: string; before: number }[] = [];
  /** What each value is called within the name of another. A name that was made up from others is not used again. */
  private readonly words = new Map<Atom, string>();

  of(name: Name): string {
    return this.spellings.get(name)!;
  }

  /** For a name that is printed as an expression. */
  alias(name: Name, text: string): void {
    this.spellings.set(name, text);
  }

  /** `fallback` is for a name with no label. */
  declare(name: Name, fallback = 'value'): string {
    const stem = (labelOf(name) || fallback)
      .replace(/[^\p{ID_Continue}$]/gu, '_')
      .replace(/^(?=[^\p{ID_Start}$_])/u, '_');
    const before = this.numbers.get(stem) ?? 1;
    let [spelling, number] = [stem, before];
    while (this.taken.has(spelling)) spelling = `${stem}_${++number}`;
    this.numbers.set(stem, number);
    this.taken.add(spelling);
    this.declared.push({ spelling, stem, before });
    this.spellings.set(name, spelling);
    return spelling;
  }

  /** What is declared within is free again afterwards. */
  scoped(print: () => void): void {
    const { length } = this.declared;
    print();
    for (const { spelling, stem, before } of this.declared.splice(length).reverse()) {
      this.taken.delete(spelling);
      this.numbers.set(stem, before);
    }
  }

  private word(atom: Atom): string {
    return isName(atom)
      ? labelOf(atom) || (this.words.get(atom) ?? '')
      : /^\d+$/.test(String(atom))
        ? String(atom)
        : '';
  }

  /** A name for the statement's value, after its expression. Call it on each in order, named or not. */
  describe(s: Statement & { to: Name }): string {
    if (s.kind === 'get' || s.kind === 'load') {
      const source = labelOf(s.kind === 'get' ? s.cell : s.buffer);
      this.words.set(s.to, source);
      return `${source || 'value'}_${s.kind === 'get' ? 'old' : 'i'}`;
    }
    if (s.kind !== 'op') {
      this.words.set(s.to, s.kind === 'exercise' ? 'exercised' : s.kind === 'place' ? s.of : 'z');
      return this.words.get(s.to)!;
    }
    const words = s.args.map((arg) => this.word(arg));
    const [between, result = s.op === 'select' ? 'chosen' : s.op] = BETWEEN[s.op] ?? [];
    const made = between ? words.join(`_${between}_`) : [s.op, ...words].join('_');
    const reads = s.op !== 'select' && words.every(Boolean) && !/^\d/.test(made) && made.length <= LONGEST_MADE_NAME;
    return reads ? made : result;
  }
}
