import { PricingError } from '../errors.js';
import { Tenor } from '../time/index.js';

export interface AgreementTerms {
  counterparty: string;
  /** Patterns of trade ids, in which * stands for anything. */
  covers: string[];
  /** As the legal system exports them: "margin=3M; rounding=none; two-way". */
  clauses: string;
  threshold?: number;
}

export interface Clauses {
  margin: string | null;
  twoWay: boolean;
  extras: Record<string, string>;
}

const camelCase = (text: string): string => text.replace(/-(\w)/g, (_, letter: string) => letter.toUpperCase());

export function parseClauses(text: string): Clauses {
  const found: Record<string, string> = {};
  const pattern = /([\w-]+)(?:\s*=\s*([^;]+))?/g;
  let match: RegExpExecArray | null;
  while ((match = pattern.exec(text)) !== null) {
    found[camelCase(match[1])] = match[2]?.trim() ?? 'true';
  }
  const { margin, twoWay, ...extras } = found;
  return { margin: margin ?? null, twoWay: twoWay === 'true', extras };
}

function globToRegExp(glob: string): RegExp {
  const escaped = glob.replace(/[.+?^${}()|[\]\\]/g, '\\$&').replaceAll('*', '.*');
  return new RegExp(`^${escaped}$`, 'i');
}

export class Agreement {
  readonly clauses: Clauses;
  private readonly patterns: RegExp[];

  constructor(readonly terms: AgreementTerms) {
    this.clauses = parseClauses(terms.clauses);
    this.patterns = terms.covers.map(globToRegExp);
    if ((this.clauses.extras.rounding ?? 'none') !== 'none') {
      throw new PricingError(`rounding '${this.clauses.extras.rounding}' is not supported`);
    }
  }

  covers(tradeId: string): boolean {
    return this.patterns.some((pattern) => pattern.test(tradeId));
  }

  get marginPeriod(): Tenor | undefined {
    const { margin } = this.clauses;
    if (margin === null) return undefined;
    try {
      return Tenor.parse(margin);
    } catch (error) {
      throw new PricingError(`agreement with ${this.terms.counterparty}: ${(error as Error).message}`);
    }
  }

  /** What the counterparty has posted against this value; negative if we have. */
  collateral(value: number): number {
    const threshold = this.terms.threshold ?? Infinity;
    const received = Math.max(value - threshold, 0);
    return this.clauses.twoWay ? received + Math.min(value + threshold, 0) : received;
  }
}
