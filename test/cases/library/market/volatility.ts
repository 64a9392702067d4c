import { interpolate, type Interpolator } from '../math/interpolation.js';
import { isTenor, parseDate, Tenor, yearFraction } from '../time/index.js';

export interface VolSurface {
  totalVariance(time: number, moneyness?: number): number;
}

export interface SurfaceQuotes {
  /** Tenors or ISO dates. */
  expiries: string[];
  moneyness: number[];
  vols: number[][];
}

export const flatSurface = (vol: number): VolSurface => ({
  totalVariance: (time) => vol * vol * time,
});

export class GridSurface implements VolSurface {
  private readonly times: number[];
  private readonly smiles: Interpolator[];

  constructor(today: Date, { expiries, moneyness, vols }: SurfaceQuotes) {
    this.times = expiries.map((expiry) =>
      yearFraction(today, isTenor(expiry) ? Tenor.parse(expiry).addTo(today) : parseDate(expiry)),
    );
    this.smiles = vols.map((row) => interpolate(moneyness, row, 'cubic'));
  }

  totalVariance(time: number, moneyness = 1): number {
    const variances = this.smiles.map((smile, i) => smile.at(moneyness) ** 2 * this.times[i]);
    return interpolate([0, ...this.times], [0, ...variances]).at(time);
  }
}

/** One flat volatility, or one for each year. */
export function termSurface(vols: number | number[]): VolSurface {
  if (typeof vols === 'number') return flatSurface(vols);
  const times = vols.map((_, year) => year + 1);
  const table = interpolate([0, ...times], [0, ...vols.map((vol, i) => vol * vol * times[i])]);
  return { totalVariance: (time) => table.at(time) };
}
