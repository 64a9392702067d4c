// The likelihood ratio method and vibrato, as programs whose pathwise derivative is the estimator.
//
// A draw that becomes `mean + sd * z`, or a multiple of its exponential, and is used in no other way, is held fixed,
// and the derivative of its log density is added in its place. What still moves, such as a strike, keeps its pathwise
// derivative and its boundary terms.
import {
  isName,
  walk,
  type Atom,
  type Block,
  type Name,
  type Program,
  type Statement,
  type StatementOf,
} from '../../runtime/ir/ir.js';
import { Builder } from '../core/builder.js';
import { isDecision, isKink } from '../jumps/decisions.js';
import { Rewriter } from '../core/rewriter.js';
import { simplify } from '../core/simplify.js';

/** The operations from a draw to the value that is held fixed. */
interface Chain {
  draw: Name;
  steps: StatementOf<'op'>[];
}

/** By the last step of each. */
function chainsOf(program: Program): Map<Statement, Chain> {
  const users = new Map<Atom, Statement[]>([[program.result, [program.body[0], program.body[0]]]]);
  walk(program.body, (s) => s.args.forEach((arg) => users.set(arg, [...(users.get(arg) ?? []), s])));
  const chains = new Map<Statement, Chain>();
  const claimed = new Set<Statement>();
  const search = (block: Block): void => {
    for (const s of block.toReversed()) {
      if (s.kind === 'if') [s.then, s.else].forEach(search);
      if (s.kind === 'loop') search(s.body);
      if (s.kind !== 'draw') continue;
      const steps: Chain['steps'] = [];
      for (let value = s.to; ; value = steps.at(-1)!.to) {
        const [next, ...others] = users.get(value) ?? [];
        if (next?.kind !== 'op' || others.length || claimed.has(next) || !block.includes(next)) break;
        const allowed = steps.some(({ op }) => op === 'exp') ? ['mul', 'div'] : ['mul', 'div', 'add', 'sub', 'exp'];
        if (!allowed.includes(next.op) || (next.op === 'div' && next.args[0] !== value)) break;
        steps.push(next);
        claimed.add(next);
      }
      if (steps.length) chains.set(steps.at(-1)!, { draw: s.to, steps });
    }
  };
  search(program.body);
  return chains;
}

export const hasScores = (program: Program): boolean => chainsOf(program).size > 0;

interface Draw {
  z: Atom;
  /** Whether it is held fixed and scored. */
  scored: Atom;
}

class Scorer extends Rewriter {
  /** Its derivative is the score. */
  readonly score: Name;
  private readonly chains: Map<Statement, Chain>;
  private readonly scored = new Map<Name, Atom>();

  /** `repeated` marks a further run of the path, whose jumps the first run accounts for. */
  constructor(
    b: Builder,
    program: Program,
    private readonly draw: () => Draw,
    private readonly repeated = false,
  ) {
    super(b);
    this.chains = chainsOf(program);
    this.score = b.cell(0, 'score');
  }

  protected override statement(s: Statement, args: Atom[]): void {
    if (s.kind === 'draw') {
      const { z, scored } = this.draw();
      this.names.set(s.to, z);
      return void this.scored.set(s.to, scored);
    }
    const tests = s.kind === 'op' && isDecision(s.op) && !isKink(s.op) && s.op !== 'rem' && s.op !== 'atan2';
    super.statement(s, this.repeated && tests ? args.map((arg) => (isName(arg) ? this.b.m.stop(arg) : arg)) : args);
    const chain = this.chains.get(s);
    if (chain) this.holdFixed(chain);
  }

  /** Those of the value, or of its logarithm once the chain has taken an exponential. */
  private meanAndSd({ draw, steps }: Chain): [Atom, Atom] {
    const { b } = this;
    const { m } = b;
    let [mean, sd, value, isLog]: [Atom, Atom, Name, boolean] = [0, 1, draw, false];
    for (const { op, args, to } of steps) {
      const isFirst = args[0] === value;
      const other = this.atom(args[isFirst ? 1 : 0] ?? 0);
      if (op === 'exp') isLog = true;
      else if (isLog) mean = b.op(op === 'mul' ? 'add' : 'sub', [mean, m.log(m.abs(other))]);
      else if (op === 'mul' || op === 'div')
        [mean, sd] = [mean === 0 ? 0 : b.op(op, [mean, other]), b.op(op, [sd, other])];
      else [mean, sd] = op === 'sub' && !isFirst ? [m.sub(other, mean), m.neg(sd)] : [b.op(op, [mean, other]), sd];
      value = to;
    }
    return [mean, sd];
  }

  private holdFixed(chain: Chain): void {
    const { b } = this;
    const { m } = b;
    const [mean, sd] = this.meanAndSd(chain);
    const { to } = chain.steps.at(-1)!;
    const z = this.atom(chain.draw);
    // With no spread there is no density.
    const hasDensity = m.and(m.ne(m.stop(sd), 0), m.ne(m.stop(mean), -Infinity));
    const scored = m.and(this.scored.get(chain.draw)!, hasDensity);
    b.if(scored, () =>
      b.set(
        this.score,
        m.customDerivative(
          m.customDerivative(b.get(this.score), mean, m.div(z, sd)),
          sd,
          m.div(m.sub(m.mul(z, z), 1), sd),
        ),
      ),
    );
    this.names.set(to, m.select(scored, m.stop(this.atom(to)), this.atom(to)));
  }
}

export function likelihoodRatioProgram(program: Program): Program {
  const b = new Builder(program.buffers);
  const scorer = new Scorer(b, program, () => ({ z: b.ask('draw', []), scored: true }));
  const payoff = scorer.inline(program);
  return simplify(b.finish(b.m.customDerivative(payoff, b.get(scorer.score), payoff), program.sites));
}

/** Input: the index of the last step's first draw. */
export const LAST_STEP: Name = 'last_step%vibrato';

/**
 * Runs the path with the last step's draws as they are, negated and zero (Giles, "Vibrato Monte Carlo sensitivities").
 * `draws` is how many to make beforehand, enough for any path; with 0, they are made as they are needed.
 */
export function vibratoProgram(program: Program, draws: number): Program {
  const b = new Builder({ ...program.buffers, [LAST_STEP]: 'input' });
  const { m } = b;
  const [kept, made, lastStep] = [b.buffer('draws', 'local'), b.cell(0, 'made'), b.load(LAST_STEP, 0)];
  const keep = (index: Atom): void => {
    b.set(made, m.add(index, 1));
    b.reserve(kept, m.add(index, 1));
    b.store(kept, index, b.ask('draw', []));
  };
  b.loop(0, draws, keep);

  const [up, down, centre] = [1, -1, 0].map((sign) => {
    const drawn = b.cell(0, 'drawn');
    const draw = (): Draw => {
      const index = b.get(drawn);
      b.addTo(drawn, 1);
      if (draws === 0) b.if(m.eq(index, b.get(made)), () => keep(index));
      const scored = m.le(lastStep, index);
      return { z: m.mul(b.load(kept, index), m.select(scored, sign, 1)), scored };
    };
    const scorer = new Scorer(b, program, draw, sign !== 1);
    return { payoff: scorer.inline(program), score: b.get(scorer.score) };
  });
  const withSide = (value: Atom, side: typeof up): Atom =>
    m.customDerivative(
      m.customDerivative(value, side.payoff, 0.5),
      side.score,
      m.mul(0.5, m.sub(side.payoff, centre.payoff)),
    );
  return simplify(b.finish([up, down].reduce(withSide, m.stop(up.payoff)), program.sites));
}
