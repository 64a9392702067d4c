// A formula on `Ops`, written out as a JavaScript function of plain numbers. It gives the same bits some ten times as
// fast, since it makes no call and no object for each operation.
import type { BranchingOps } from './ops.js';

type Formula = <T, B>(m: BranchingOps<T, B>, x: T) => T;
type Term = string | number;

const INFIX = { add: '+', sub: '-', mul: '*', looseMul: '*', div: '/', lt: '<', eq: '===' };
const CALLS = { neg: '-', abs: 'Math.abs', exp: 'Math.exp', log: 'Math.log', sqrt: 'Math.sqrt' };

function print(formula: Formula): string {
  const lines: string[] = [];
  const define = (expression: string): string => `t${lines.push(`let t${lines.length + 1} = ${expression};`)}`;
  const m: Record<string, unknown> = {
    select: (condition: string, a: Term, b: Term) => define(`${condition} ? ${a} : ${b}`),
    unless(value: Term, condition: string, rare: () => Term) {
      const result = define(`${value}`);
      lines.push(`if (${condition}) {`);
      lines.push(`${result} = ${rare()}; }`);
      return result;
    },
  };
  for (const [op, sign] of Object.entries(INFIX)) m[op] = (a: Term, b: Term) => define(`${a} ${sign} ${b}`);
  for (const [op, call] of Object.entries(CALLS)) m[op] = (a: Term) => define(`${call}(${a})`);
  const result = formula(m as BranchingOps<string>, 'x');
  return `${lines.join('\n')}\nreturn ${result};`;
}

/** `plain` gives the arithmetic to fall back on, where a page's security policy forbids code that is made from text. */
export function writtenOut(formula: Formula, plain: () => BranchingOps<number, boolean>): (x: number) => number {
  let compiled: ((x: number) => number) | undefined;
  const compile = (): ((x: number) => number) => {
    try {
      return new Function('x', print(formula)) as (x: number) => number;
    } catch (error) {
      if (error instanceof EvalError) return (x) => formula(plain(), x);
      throw error;
    }
  };
  return (x) => (compiled ??= compile())(x);
}
