// What a file or a flag says, before the schema gives it a meaning.
import { InputError } from '../../../runtime/support/errors.js';
import { printable } from '../../core/printable.js';
import type { Notation } from './numbers.js';

export const LIMITS = { bytes: 16 * 2 ** 20, values: 1_000_000, depth: 32, cellLength: 50_000, titles: 1000 };

export const TOO_MANY_VALUES = 'the file has more than the limit of 1,000,000 values';

/** `where` starts a message: `market.csv:3: cell B3`. */
export type Given = { where: string } & (
  | {
      kind: 'text';
      text: string;
      notation?: Notation;
      /** A JSON string, whose spaces count. */
      quoted?: boolean;
      /** It stands where tenors do, so `3M` is a time even if its field has no unit. */
      isTenor?: boolean;
    }
  | { kind: 'literal'; value: number | boolean | null }
  | { kind: 'list'; items: Given[]; labels?: string[] }
  | { kind: 'record'; fields: Assignment[] }
);

export interface Assignment {
  /** As it was written: `Market.Vol`, `vols[3]`. */
  name: string;
  where: string;
  value: Given;
}

export function refuse({ where }: { where: string }, problem: string): never {
  throw new InputError(printable(`${where}: ${problem}`));
}

export const shorten = (text: string): string => (text.length > 60 ? `${text.slice(0, 60)}...` : text);

/** Text without what cannot be seen around it. */
export const tidy = (text: string): string => text.replace(/\p{Cf}/gu, '').trim();

/** The same for two spellings that differ only in case and spaces. */
export const fold = (text: string): string =>
  text
    .normalize('NFKC')
    .replace(/[\s\p{Cf}]/gu, '')
    .toLowerCase();
