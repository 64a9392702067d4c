// Samples the jumps of the payoff along a circle, each with a known probability.
//
// The payoff f and its slope are read at the ends of equal arcs. On an arc of length h, the change that the slopes do
// not explain is D = Δf − h (f′₀ + f′₁) / 2, which tends to the sum of its jumps. An arc is chosen with a probability
// in proportion to |D|, and then one of its halves likewise, until it holds one boundary. So the hundreds of crossings
// that change nothing cost only a few halvings, however the tests are written. An arc whose jumps cancel has D = 0, so
// every arc that may hold a boundary keeps a floor under its probability.
import type { Atom, Name } from '../../runtime/ir/ir.js';
import type { Builder } from '../core/builder.js';
import type { Angle, Circle } from './circle.js';
import type { Probe } from './probes.js';

export const ARCS_IN_CIRCLE = 32;
export const ARC = (2 * Math.PI) / ARCS_IN_CIRCLE;
/** Boundaries nearer than this, in radians, are one. */
export const RESOLUTION = 2 ** -28;
/** What is left of the floor where an arc seems to hold one boundary, which has none to cancel with. */
const LONE = 0.2;
/** The floor and its `share` (see `Floor`) grow with the part of the jumps that is hidden, from these least values. */
const [FLOOR, SHARE] = [
  { least: 1, slope: 12 },
  { least: 0.002, slope: 0.5, spacings: 8 },
];
/** A change under this share of the payoff's variation per radian is not worth telling from a kink. */
const SLIGHT = 1e-4;
/** A ramp narrower than this, in radians, is one that too few of a run's paths land on. */
const STEEP = 2 ** -11;
const ROUNDING = 1e-12;

/** Input: what each site's rate of approach is multiplied by. See `Survey`. */
export const PRIORITIES: Name = 'priorities%jumps';

/** `ahead` and `behind` are the distances to the nearest boundaries, by Newton's step. */
const FIELDS = ['cos', 'sin', 'payoff', 'slope', 'ahead', 'behind', 'ownerAhead', 'ownerBehind'] as const;
type Reading = Record<(typeof FIELDS)[number], Atom>;
const reading = (field: (name: keyof Reading) => Atom): Reading =>
  Object.fromEntries(FIELDS.map((name) => [name, field(name)])) as Reading;

/**
 * The floor is `rate` times the arc's length, or twice the `spacing` of its boundaries if that is more. A boundary that
 * is made of steps, as where rounded numbers are added and tested, is crossed back and forth within a few spacings. So
 * at that scale each half also gets a `share` of the whole arc's |D|.
 */
interface Floor {
  rate: Atom;
  share: Atom;
  spacing: Atom;
}

/** A short arc with a jump in it. */
export interface Crossing {
  /** An end of the arc, and the ordinal of the switching function that is nearest to zero there. */
  angle: Angle;
  owner: Atom;
  /** The payoff's change as the circle turns, and one over the number of times that it is expected to be sampled. */
  jump: Atom;
  weight: Atom;
  /** Whether it goes against its arc's D, and so cancels another. */
  isHidden: Atom;
  /** The size of a change that has no limit, or no boundary near it; else 0. */
  doubt: Atom;
  ends: [Angle, Angle];
  length: Atom;
}

export class Search {
  private readonly scanned: Reading;
  private readonly scores: Name;
  /** The mean of |Δf| / h over the arcs. */
  variation: Atom = 0;

  constructor(
    private readonly b: Builder,
    private readonly probe: Probe,
    private readonly circle: Circle,
    private readonly radius: Atom,
    /** The size of a payoff, for its rounding error. */
    private readonly payoffSize: Atom,
    /** The longest arc at which the halving may end. */
    private readonly longest?: number,
  ) {
    [this.scanned, this.scores] = [reading((name) => b.buffer(name, 'local')), b.buffer('scores', 'local')];
    b.buffers[PRIORITIES] = 'input';
  }

  private finite(x: Atom): Atom {
    const { m } = this.b;
    return m.select(m.lt(m.abs(x), Infinity), x, 0);
  }

  private read(angle: Angle): Reading {
    const { b } = this;
    const { m } = b;
    const [ordinal, nearing, leaving, ownerAhead, ownerBehind] = Array.from({ length: 5 }, () => b.cell(0));
    const { payoff, slope } = this.probe(b, this.circle.at(angle), (site, value, rise) => {
      b.addTo(ordinal, 1);
      const rate = m.div(m.mul(rise, b.load(PRIORITIES, site)), value);
      const keep = (isNearer: Atom, best: Name, owner: Name): void => {
        b.set(best, m.select(isNearer, rate, b.get(best)));
        b.set(owner, m.select(isNearer, b.get(ordinal), b.get(owner)));
      };
      keep(m.lt(rate, b.get(nearing)), nearing, ownerAhead);
      keep(m.lt(b.get(leaving), rate), leaving, ownerBehind);
    });
    const [ahead, behind] = [nearing, leaving].map((rate) => m.div(1, m.abs(b.get(rate))));
    const owners = { ownerAhead: b.get(ownerAhead), ownerBehind: b.get(ownerBehind) };
    return { ...angle, payoff, slope: this.finite(slope), ahead, behind, ...owners };
  }

  /** `bend` is twice the most that a kink or a curve can add to `change`. */
  private compare(from: Reading, to: Reading, length: Atom): Record<'change' | 'bend' | 'jumps' | 'isSuspect', Atom> {
    const { m } = this.b;
    const change = m.sub(m.sub(to.payoff, from.payoff), m.mul(m.mul(0.5, length), m.add(from.slope, to.slope)));
    const bend = m.mul(length, m.abs(m.sub(to.slope, from.slope)));
    const rounding = m.mul(ROUNDING, m.add(this.payoffSize, this.finite(m.abs(from.payoff))));
    const noise = m.add(rounding, m.mul(m.mul(SLIGHT, length), this.variation));
    const jumps = m.not(m.le(m.abs(change), m.add(m.mul(2, bend), noise)));
    return { change, bend, jumps, isSuspect: m.or(jumps, m.le(m.min(from.ahead, to.behind), length)) };
  }

  /** The distance from an arc's first boundary to its last. */
  private span(from: Reading, to: Reading, length: Atom): Atom {
    return this.b.m.sub(length, this.b.m.add(from.ahead, to.behind));
  }

  private score(from: Reading, to: Reading, length: Atom, floor?: Floor, beside: Atom = 0): Atom {
    const { m } = this.b;
    const { change, isSuspect } = this.compare(from, to, length);
    const crowding = m.min(m.max(m.div(m.mul(4, this.span(from, to, length)), length), LONE), 1);
    const least = floor ? m.mul(m.mul(floor.rate, crowding), m.max(length, m.mul(2, floor.spacing))) : 0;
    return m.select(isSuspect, m.add(m.add(m.abs(this.finite(change)), least), beside), 0);
  }

  private arc(index: Atom): [Reading, Reading] {
    const { b } = this;
    const end = (at: Atom): Reading => reading((name) => b.load(this.scanned[name] as Name, at));
    return [end(index), end(b.m.add(index, 1))];
  }

  private sum(count: Atom, term: (index: Atom) => Atom): Atom {
    const total = this.b.cell(0, 'total');
    this.b.loop(0, count, (index) => this.b.addTo(total, term(index)));
    return this.b.get(total);
  }

  private scan(arcs: Atom): void {
    const { b } = this;
    const { m } = b;
    const [cos, sin] = [b.cell(this.radius, 'cos'), b.cell(0, 'sin')];
    for (const buffer of [...Object.values(this.scanned), this.scores]) b.reserve(buffer as Name, ARCS_IN_CIRCLE + 1);
    b.loop(0, m.add(arcs, 1), (index) => {
      const found = this.read({ cos: b.get(cos), sin: b.get(sin) });
      for (const name of FIELDS) b.store(this.scanned[name] as Name, index, found[name]);
      b.set(cos, m.sub(m.mul(found.cos, Math.cos(ARC)), m.mul(found.sin, Math.sin(ARC))));
      b.set(sin, m.add(m.mul(found.sin, Math.cos(ARC)), m.mul(found.cos, Math.sin(ARC))));
    });
    const rise = ([from, to]: Reading[]): Atom => m.abs(this.finite(m.sub(to.payoff, from.payoff)));
    this.variation = m.div(
      this.sum(arcs, (i) => rise(this.arc(i))),
      m.mul(arcs, ARC),
    );
  }

  /** Scans the first `arcs` arcs, and takes a systematic sample of `draws` crossings. `hidden` is the share expected to be. */
  sample(arcs: Atom, draws: Atom, hidden: Atom, visit: (crossing: Crossing) => void): void {
    const { b, scores } = this;
    const { m } = b;
    this.scan(arcs);
    const suspects = this.sum(arcs, (i) => m.select(this.compare(...this.arc(i), ARC).isSuspect, 1, 0));
    const [unexplained, mean] = [(i: Atom): Atom => this.score(...this.arc(i), ARC), b.cell(0, 'mean')];
    b.set(mean, m.div(this.sum(arcs, unexplained), suspects));
    // Jumps come in clusters, so an arc's neighbours say as much of it as the whole circle does.
    const floorOf = (i: Atom): Floor => {
      const beside = [m.max(m.sub(i, 1), 0), m.min(m.add(i, 1), m.sub(arcs, 1))].map(unexplained);
      const local = m.add(m.mul(0.5, b.get(mean)), m.mul(0.25, m.add(beside[0], beside[1])));
      const distances = this.arc(i).flatMap(({ ahead, behind }) => [ahead, behind].map((x) => m.min(x, ARC / 2)));
      return {
        rate: m.select(m.lt(0, local), m.mul(m.div(m.add(FLOOR.least, m.mul(FLOOR.slope, hidden)), ARC), local), 1),
        share: m.add(SHARE.least, m.mul(SHARE.slope, m.sqrt(hidden))),
        spacing: m.mul(
          0.25,
          distances.reduce((x, y) => m.add(x, y)),
        ),
      };
    };
    const total = this.sum(arcs, (i) => {
      b.store(scores, i, this.score(...this.arc(i), ARC, floorOf(i)));
      return b.load(scores, i);
    });
    b.loop(0, m.select(m.lt(0, total), draws, 0), (draw) => {
      const left = b.cell(m.mul(total, m.div(m.add(draw, this.circle.uniform), draws)), 'left');
      const [chosen, place, size] = [b.cell(0, 'chosen'), b.cell(0, 'place'), b.cell(1, 'size')];
      b.loop(0, arcs, (i) => {
        const score = b.load(scores, i);
        b.if(m.and(m.le(0, b.get(left)), m.lt(0, score)), () => {
          b.set(chosen, i);
          b.set(size, score);
          b.set(place, m.div(b.get(left), score));
        });
        b.set(left, m.sub(b.get(left), score));
      });
      const weight = m.div(total, m.mul(draws, b.get(size)));
      this.descend(this.arc(b.get(chosen)), b.get(place), weight, floorOf(b.get(chosen)), visit);
    });
  }

  /** `firstPlace`, between 0 and 1, says which half to take at each step. */
  private descend(
    arc: Reading[],
    firstPlace: Atom,
    firstWeight: Atom,
    floor: Floor,
    visit: (c: Crossing) => void,
  ): void {
    const { b } = this;
    const { m } = b;
    const cells = arc.map((end) => reading((name) => b.cell(end[name], name)));
    const ends = (): Reading[] => cells.map((end) => reading((name) => b.get(end[name] as Name)));
    const [length, place, weight] = [b.cell(ARC, 'length'), b.cell(firstPlace, 'place'), b.cell(firstWeight, 'weight')];
    const [going, ramp] = [b.cell(true, 'going'), b.cell(0, 'ramp')];
    const slight = m.mul(SLIGHT, this.variation);
    const halve = (): void => {
      const [from, to] = ends();
      const [cos, sin] = [m.add(from.cos, to.cos), m.add(from.sin, to.sin)];
      const toCircle = m.div(this.radius, m.sqrt(m.add(m.mul(cos, cos), m.mul(sin, sin))));
      const middle = this.read({ cos: m.mul(cos, toCircle), sin: m.mul(sin, toCircle) });
      const half = m.mul(0.5, b.get(length));
      const across = this.compare(from, to, b.get(length));
      const whole = m.abs(this.finite(across.change));
      // What looks like a jump, but like none from its middle, is a ramp. The pathwise derivative all but misses it.
      const isInHalf = m.or(this.compare(from, middle, half).jumps, this.compare(middle, to, half).jumps);
      const isRamp = m.and(m.and(across.jumps, m.not(isInHalf)), m.le(b.get(length), STEEP));
      b.set(ramp, m.select(isRamp, whole, 0));
      const beside = m.mul(m.mul(floor.share, whole), m.min(m.div(m.mul(SHARE.spacings, floor.spacing), half), 1));
      const [early, late] = [
        this.score(from, middle, half, floor, beside),
        this.score(middle, to, half, floor, beside),
      ];
      const [total, target] = [m.add(early, late), m.mul(b.get(place), m.add(early, late))];
      const isEarly = m.or(m.lt(target, early), m.eq(late, 0));
      const score = m.select(isEarly, early, late);
      b.set(length, half);
      b.set(place, m.div(m.select(isEarly, target, m.sub(target, early)), score));
      const odds = m.select(isRamp, 1, m.select(m.lt(0, total), m.div(total, score), 0));
      b.set(weight, m.mul(b.get(weight), odds));
      for (const name of FIELDS) {
        b.set(cells[0][name] as Name, m.select(isEarly, from[name], middle[name]));
        b.set(cells[1][name] as Name, m.select(isEarly, middle[name], to[name]));
      }
      const [start, end] = ends();
      const { change, bend } = this.compare(start, end, half);
      // The first boundary after one end is the last before the other.
      const isAlone = m.le(m.abs(this.span(start, end, half)), RESOLUTION);
      const isClear = m.le(bend, m.max(slight, m.mul(0.01, m.abs(change))));
      const isShort = this.longest === undefined || m.le(half, this.longest);
      b.set(going, m.and(m.lt(0, total), m.not(m.or(isRamp, m.and(m.and(isAlone, isClear), isShort)))));
    };
    b.loop(0, Math.ceil(Math.log2(ARC / RESOLUTION)), halve, { while: going, label: 'halving' });

    const [from, to] = ends();
    const { change, bend, jumps } = this.compare(from, to, b.get(length));
    const scale = m.add(m.add(this.variation, this.payoffSize), this.finite(m.abs(change)));
    const hasLimit = m.and(m.and(m.eq(b.get(ramp), 0), m.le(bend, m.mul(0.01, scale))), m.lt(m.abs(change), Infinity));
    b.if(m.and(m.lt(0, b.get(weight)), m.or(jumps, m.not(hasLimit))), () => {
      // Rounding in a test can put its boundary just outside the arc.
      const [owner, distance, isAtEnd] = [
        [from.ownerAhead, from.ahead, false],
        [to.ownerBehind, to.behind, true],
        [from.ownerBehind, m.add(from.behind, b.get(length)), false],
        [to.ownerAhead, m.add(to.ahead, b.get(length)), true],
      ].reduce((best, next) => best.map((own, i) => m.select(m.lt(next[1], best[1]), next[i], own)));
      const isOwned = m.or(m.le(distance, m.add(b.get(length), 64 * RESOLUTION)), m.le(m.abs(change), slight));
      const size = m.select(m.lt(m.abs(change), Infinity), m.abs(change), scale);
      visit({
        angle: { cos: m.select(isAtEnd, to.cos, from.cos), sin: m.select(isAtEnd, to.sin, from.sin) },
        ends: [from, to],
        length: b.get(length),
        owner: m.select(m.eq(b.get(ramp), 0), owner, 0),
        jump: m.select(m.and(hasLimit, m.le(distance, m.add(b.get(length), SLIGHT))), change, 0),
        weight: b.get(weight),
        isHidden: m.le(m.mul(change, this.compare(arc[0], arc[1], ARC).change), 0),
        doubt: m.select(m.and(hasLimit, isOwned), 0, m.select(m.eq(b.get(ramp), 0), size, b.get(ramp))),
      });
    });
  }
}
