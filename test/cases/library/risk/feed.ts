import { PricingError } from '../errors.js';

/** One line of a counterparty file: a name, then the credit curve that stands in for it. */
export interface ProxyRow {
  name: string;
  proxy: string;
  notches: number;
}

const RATINGS = ['AAA', 'AA', 'A', 'BBB', 'BB', 'B'];

export function parseProxies(csv: string): ProxyRow[] {
  const [header, ...lines] = csv
    .split(/\r?\n/)
    .map((line) => line.trim())
    .filter((line) => line !== '' && !line.startsWith('#'));
  const columns = header.split(',').map((name) => name.trim().toLowerCase());
  return lines.map((line, i) => {
    const cells = line.split(',');
    const cell = (name: string) => cells[columns.indexOf(name)].trim();
    const notches = RATINGS.indexOf(cell('rating').replace(/[+-]$/, ''));
    if (notches < 0) throw new PricingError(`line ${i + 2}: unknown rating ${cell('rating')}`, 'MARKET');
    return { name: cell('name'), proxy: cell('proxy') || cell('name'), notches };
  });
}

/** A name rated below BBB loses more than its proxy would. */
export function severity({ notches }: ProxyRow, perNotch: number): number {
  return 1 + perNotch * Math.max(notches - RATINGS.indexOf('BBB'), 0);
}
