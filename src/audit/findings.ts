// What an audit has found so far, and how it is put to the user.
import type { Site } from '../../runtime/ir/ir.js';
import { shapeLike, type Input } from '../../runtime/model/params.js';
import { formatPath } from '../../runtime/support/names.js';
import type { Audit, AuditFailure } from '../core/audit-result.js';
import { formatCount, formatEstimate } from '../core/digits.js';
import type { Estimate, Warning } from '../core/result.js';
import { nameOf, type Wanted } from '../estimators/quantities.js';
import type { Cause } from './causes.js';
import type { Verdict } from './one-input.js';

const MOST_NAMED = 4;

export interface Failure extends Pick<AuditFailure, 'fault' | 'bump'> {
  /** The inputs that the derivative is by: a row's first. */
  by: Input[];
  cause: Cause;
  /** Why it is left as it is. Without this, `bump` takes its place. */
  left?: string;
}

export const notAudited = <P>(skipped: string): Audit<P> => ({
  skipped,
  compared: 0,
  paths: 0,
  setupOutputs: 0,
  failures: [],
  unchecked: [],
});

const quoted = (by: Input[]): string => by.map(({ path }) => `'${formatPath(path)}'`).join(' and ');

function listed<Item>(items: Item[], show: (item: Item) => string): string {
  const more = items.length > MOST_NAMED ? `; and ${formatCount(items.length - MOST_NAMED)} more` : '';
  return items.slice(0, MOST_NAMED).map(show).join('; ') + more;
}

function warningOf(failures: Failure[], literal: (name: string) => Estimate): Warning {
  const [{ left, cause }] = failures;
  const replaced = !left;
  const values = listed(failures, ({ by, bump }) => {
    const [was, found] = [formatEstimate(literal(nameOf(...by))), bump && formatEstimate(bump)];
    if (replaced) return `${quoted(by)} is ${found}, not ${was}`;
    return `${quoted(by)} is ${was}${found ? `, but a bump gives ${found}` : ''}`;
  });
  const what = failures.length === 1 ? 'a Greek' : `${formatCount(failures.length)} Greeks`;
  const outcome = replaced ? 'now given by bumping' : `not to be trusted, and left as ${left}`;
  const place: Partial<Site> = cause.place ? { file: cause.place.file, line: cause.place.line } : {};
  const message = `${what} failed the audit, ${outcome}: ${values}. ${cause.advice}`;
  return { code: replaced ? 'bumped' : 'derivative-lost', message, ...place };
}

export class Findings {
  /** By `nameOf`. */
  private readonly failures = new Map<string, Failure>();
  readonly others: Warning[] = [];
  skipped?: string;
  setupOutputs = 0;
  private readonly verdicts = new Map<string, [by: Input[], Verdict]>();

  constructor(
    private readonly wanted: Wanted,
    private readonly literal: (name: string) => Estimate,
  ) {}

  /** The estimate that the result should hold. */
  readonly read = (name: string): Estimate => {
    const failure = this.failures.get(name);
    return failure && !failure.left ? failure.bump! : this.literal(name);
  };

  note(by: Input[], verdict: Verdict): void {
    this.verdicts.set(nameOf(...by), [by, verdict]);
  }

  fail(failure: Failure): void {
    this.failures.set(nameOf(...failure.by), failure);
  }

  hasFailed(by: Input[]): boolean {
    return this.failures.has(nameOf(...by));
  }

  warnings(): Warning[] {
    const groups = new Map<string, Failure[]>();
    for (const failure of this.failures.values()) {
      const key = JSON.stringify([failure.left, failure.cause]);
      if (!groups.get(key)?.push(failure)) groups.set(key, [failure]);
    }
    return [...[...groups.values()].map((group) => warningOf(group, this.literal)), ...this.others];
  }

  private resolutionOf(...by: Input[]): number | null {
    const verdict = this.verdicts.get(nameOf(...by))?.[1];
    return verdict?.status === 'passed' ? verdict.resolution : null;
  }

  summary<P>(paths: number): Audit<P> {
    const { inputs, rows } = this.wanted;
    const shaped = (...row: Input[]): unknown => shapeLike(inputs, (i) => this.resolutionOf(...row, inputs[i]));
    const shares = Float64Array.from(inputs, (input) => {
      return (this.resolutionOf(input) ?? NaN) / Math.abs(this.read(nameOf(input)).value);
    })
      .filter(Number.isFinite)
      .sort();
    const unchecked = new Map<string, string[]>();
    for (const [by, verdict] of this.verdicts.values()) {
      const name = by.map(({ path }) => formatPath(path)).join(' and ');
      if (verdict.status === 'unchecked' && !unchecked.get(verdict.why)?.push(name)) unchecked.set(verdict.why, [name]);
    }
    return {
      ...(this.skipped && { skipped: this.skipped }),
      compared: [...this.verdicts.values()].filter(([, { status }]) => status !== 'unchecked').length,
      paths,
      setupOutputs: this.setupOutputs,
      resolution: shaped() as Audit<P>['resolution'],
      ...(rows.length > 0 && {
        secondResolution: shapeLike(rows, (i) => shaped(rows[i])) as Audit<P>['secondResolution'],
      }),
      ...(shares.length > 0 && { medianResolution: shares[shares.length >> 1] }),
      failures: [...this.failures.values()].map(({ by, fault, bump, left }) => ({
        input: formatPath(by.at(-1)!.path),
        ...(by.length > 1 && { row: formatPath(by[0].path) }),
        fault,
        literal: this.literal(nameOf(...by)),
        ...(bump && { bump }),
        replaced: !left,
      })),
      unchecked: [...unchecked].map(([message, names]) => ({ inputs: names, message })),
    };
  }
}
