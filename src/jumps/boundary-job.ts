// The job that sums boundary terms, and how to read its rows.
import type { Name } from '../../runtime/ir/ir.js';
import type { Columns } from '../../runtime/model/model.js';
import type { Input } from '../../runtime/model/params.js';
import { EFFORT, EFFORT_FIELDS, LENGTHS, SCALES } from '../../transform/jumps/boundary.js';
import { sharesBuffer, TALLIES, TALLIES_PER_LINE, TALLY } from '../../transform/jumps/boundary.js';
import { PRIORITIES } from '../../transform/jumps/search.js';
import { jumpSites, lineCount, type JumpSite } from '../../transform/jumps/sites.js';
import type { Recipe } from '../../transform/random/normals.js';
import { columnsOf, type Integrand } from '../job/integrand.js';
import { KernelJob, type JobSpec } from '../job/kernel-job.js';
import type { Sampling } from '../job/sampling.js';
import { Survey } from './survey.js';
import { untiedBothWays } from './ties.js';

/** In each batch, this many circles are searched: so many arcs of each are scanned, and so many crossings drawn. */
export interface Effort {
  circles: number;
  arcs: number;
  draws: number;
  /** One chunk in this many is searched. */
  every: number;
  /** The share of the jumps that is expected to be hidden, by cancelling others within an arc. */
  hidden: number;
}

/** The runs of the path that a circle takes: the scan, and for each crossing some halvings and a reverse sweep. */
export const runsPerCircle = ({ arcs, draws }: Pick<Effort, 'arcs' | 'draws'>): number => arcs + 3 + 15 * draws;

/** Circles are pseudo-random. They follow an importance shift, and the merged draws of a coarse level. */
function circleRecipe(recipe: Recipe): Recipe {
  if (recipe.kind !== 'shaped' || !(recipe.shifted || recipe.coarsening)) return { kind: 'random' };
  const { dimension, shifted, coarsening } = recipe;
  return { kind: 'shaped', dimension, shifted, coarsening };
}

/** What a search met at one line, as far as it matters. */
export interface Finding {
  /** How many jumps were measured, their effective sample size, and the sum of their weighted sizes. */
  jumps: number;
  effective: number;
  size: number;
  /** The part of that size that cancelled other jumps within an arc. */
  hidden: number;
  /** How many could not be measured. */
  doubts: number;
}

/**
 * Jumps that add up to less than this share of the payoff's variation are rounding, or come of moving the inputs. And
 * this share of all jumps is in doubt in a healthy run, as where two boundaries cross.
 */
const NEGLIGIBLE = { variation: 1e-6, doubt: 0.005 };

/** More for the job to take and to give, by the number of lines. */
export type Extension = (lines: number) => Pick<JobSpec, 'members' | 'inputs' | 'outputs'>;

/** The boundaries of one integrand, as they move with some of its inputs. */
export class Boundaries {
  readonly sites: JumpSite[];
  readonly lines: number;
  /** The number of tallies, which end a row. */
  readonly tallies: number;
  private readonly columns: Name[];
  private readonly active: Name[];
  private ready?: { survey: Survey; untied: Columns[] };

  constructor(
    readonly integrand: Integrand,
    readonly inputs: readonly Input[],
    private readonly extension?: Extension,
  ) {
    this.columns = columnsOf(inputs);
    this.active = integrand.activeInputs(this.columns);
    this.sites = jumpSites(integrand.prepared, this.active);
    this.lines = lineCount(this.sites);
    this.tallies = this.lines * TALLIES_PER_LINE + 1;
  }

  private prepare(): NonNullable<Boundaries['ready']> {
    if (this.ready) return this.ready;
    const { integrand } = this;
    const survey = new Survey(integrand, this.sites);
    const untied = untiedBothWays(integrand, this.columns, survey).map(({ pathInputs }) => pathInputs);
    return (this.ready = { survey, untied });
  }

  get survey(): Survey {
    return this.prepare().survey;
  }

  private lengthOf(name: Name): number {
    return this.integrand.pathInputs[name].length;
  }

  job(sampling: Sampling, effort: Effort, radiusOf = (_chunk: number): number => 1): KernelJob {
    const { layout, inputs } = sampling;
    const { survey, untied } = this.prepare();
    const fields = { ...effort, size: layout.size };
    const circles = {
      layout,
      inputs,
      recipe: circleRecipe(sampling.recipe),
      normalsOf: sampling.normalsOf.bind(sampling),
    };
    const more = this.extension?.(this.lines);
    return new KernelJob(this.integrand, circles, {
      members: more?.members,
      columns: this.columns,
      jumps: true,
      runs: (effort.circles * runsPerCircle(effort)) / (layout.size * effort.every),
      outputs: [
        ...this.active.map((name) => ({ name: sharesBuffer(name), length: this.lines * this.lengthOf(name) })),
        ...(more?.outputs ?? []),
        { name: TALLIES, length: this.tallies },
      ],
      inputs: {
        ...more?.inputs,
        [EFFORT]: Float64Array.from(EFFORT_FIELDS, (field) => fields[field]),
        [LENGTHS]: Float64Array.from(this.active, (name) => this.lengthOf(name)),
        [PRIORITIES]: survey.priorities(),
      },
      chunkInputs: (chunk) => {
        const turn = chunk / effort.every;
        const standsFor = Number.isInteger(turn) ? Math.min(effort.every, layout.chunks - chunk) : 0;
        return {
          ...untied[turn % 2],
          [SCALES]: Float64Array.of(radiusOf(chunk), standsFor, survey.payoffSize, effort.hidden),
        };
      },
    });
  }

  /** `read` gives a tally by its position among them. */
  findings(read: (position: number) => number): Finding[] {
    const tallies = Array.from(
      { length: this.lines },
      (_, line) => (name: keyof typeof TALLY) => read(line * TALLIES_PER_LINE + TALLY[name]),
    );
    const variation = read(this.tallies - 1);
    const all = tallies.reduce((sum, tally) => sum + tally('size'), 0);
    return tallies.map((tally) => {
      const isSeen = tally('size') > NEGLIGIBLE.variation * variation;
      const isInDoubt = tally('doubtSize') > NEGLIGIBLE.doubt * (all + NEGLIGIBLE.doubt * variation);
      return {
        jumps: isSeen ? tally('jumps') : 0,
        effective: isSeen ? tally('size') ** 2 / tally('squares') : 0,
        size: isSeen ? tally('size') : 0,
        hidden: isSeen ? tally('hidden') : 0,
        doubts: isInDoubt ? Math.round(tally('doubts')) : 0,
      };
    });
  }

  /** Calls back for each line that has terms in the row, with where they start for each of the path's inputs. */
  eachLine(row: Float64Array, visit: (line: number, starts: number[]) => void): void {
    for (let line = 0; line < this.lines; line++) {
      if (row[row.length - this.tallies + line * TALLIES_PER_LINE + TALLY.size] === 0) continue;
      let end = 1;
      const starts = this.active.map(
        (name) => (end += this.lines * this.lengthOf(name)) - (this.lines - line) * this.lengthOf(name),
      );
      visit(line, starts);
    }
  }
}
