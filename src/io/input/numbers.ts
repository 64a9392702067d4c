// Numbers as people and spreadsheets write them.

/** What a file shows about its decimal mark. */
export interface Notation {
  /** Whether `1.250` can only be 1.25. */
  point: boolean;
  /** Whether `1,250` can only be 1.25. */
  comma: boolean;
}

const PLAIN_NOTATION: Notation = { point: true, comma: false };
const LONGEST = 400;
const FULL_WIDTH = /[\uff01-\uff5e]/g;
const PLAIN = /^-?\d+(\.\d+)?$/;
const PARTS =
  /^([+-]?) ?[$€£¥]? ?([+-]?)([\d.,](?:[\d.,' _]*[\d.,])?)(?:e([+-]?\d{1,4}))? ?(%|bps?|[$€£¥]|k|m[mn]?|bn)?$/i;
const GROUPED = /^[1-9]\d{0,2}([.,' _])(?:\d{3}\1)*\d{3}$|^[1-9]\d?(,\d\d)+,\d{3}$/;
const UNIT_POWERS: Record<string, number> = { '%': -2, bp: -4, bps: -4, k: 3, m: 6, mm: 6, mn: 6, bn: 9 };
const TENOR =
  /^(?:(\d+(?:\.\d+)?) ?(?:y|yrs?|years?))? ?(?:(\d+(?:\.\d+)?) ?(?:m|mo|months?))? ?(?:(\d+) ?(?:w|wks?|weeks?))? ?(?:(\d+) ?(?:d|days?))?$/i;

function readDigits(digits: string, mark: string): string | undefined {
  const [whole, fraction = '', ...more] = digits.split(mark);
  if (more.length || !/^\d*$/.test(fraction) || !(whole || fraction)) return undefined;
  return /^\d*$/.test(whole) || GROUPED.test(whole) ? `${whole.replace(/\D/g, '')}.${fraction}` : undefined;
}

/** The value of `text` if the decimal mark is a point, and if it is a comma. */
function readings(text: string): { point?: number; comma?: number } {
  if (text.length > LONGEST) return {};
  const plain = text
    .trim()
    .replace(FULL_WIDTH, (char) => char.normalize('NFKC'))
    .replace(/\s/g, ' ')
    .replace(/[−–]/g, '-')
    .replaceAll('’', "'");
  // Accountants put a negative number in brackets, or its sign last.
  const parts = PARTS.exec(plain.replace(/^\((.*)\)$|^(.*)-$/, '-$1$2'));
  if (!parts || (parts[1] && parts[2])) return {};
  const [, before, after, digits, exponent, unit = ''] = parts;
  // Moving the exponent gives 0.07 for 7%, to the last bit; dividing by 100 does not always.
  const power = Number(exponent ?? 0) + (UNIT_POWERS[unit.toLowerCase()] ?? 0);
  const read = (mark: string): number | undefined => {
    const mantissa = readDigits(digits, mark);
    if (mantissa === undefined || (exponent && /[.,]/.test(digits.replace(mark, '')))) return undefined;
    return Number(`${before}${after}${mantissa}e${power}`);
  };
  return { point: read('.'), comma: read(',') };
}

/** All that `text` may mean: nothing if it is no number, and two numbers if it is ambiguous. */
export function readNumber(text: string, notation = PLAIN_NOTATION): number[] {
  if (notation.point && PLAIN.test(text)) return [Number(text)];
  const { point, comma } = readings(text);
  if (point === undefined) return comma === undefined ? [] : [comma];
  if (comma === undefined || comma === point) return [point];
  if (text.includes('.')) return notation.point ? [point] : [point, comma];
  return notation.comma ? [comma] : [comma, point];
}

/** In years: `6M` is a half, `1Y6M` one and a half, and a day is 1/365. */
export function readTenor(text: string): number | undefined {
  if (/^o\/?n$/i.test(text)) return 1 / 365;
  const parts = text ? TENOR.exec(text.replace(',', '.').replace(/\s/g, ' ')) : null;
  if (!parts) return undefined;
  const [years, months, weeks, days] = parts.slice(1).map((part) => Number(part ?? 0));
  return (12 * years + months) / 12 + (7 * weeks + days) / 365;
}

/** Whether a number ends in a mark for thousands, millions or billions. */
export const isAmount = (text: string): boolean => /\d\s?(k|m[mn]?|bn)\)?$/i.test(text) && isNumber(text);

export const isNumber = (text: string): boolean => readNumber(text).length > 0;

/** The decimal mark that a file's plain cases agree on. Without any, `1.250` is 1.25 only if `pointIsUsual`. */
export function notationOf(texts: string[], pointIsUsual: boolean): Notation {
  const needs = (mark: 'point' | 'comma', other: 'point' | 'comma', char: string): boolean =>
    texts.some((text) => {
      if (!text.includes(char)) return false;
      const values = readings(text);
      return values[mark] !== undefined && values[other] === undefined;
    });
  const points = needs('point', 'comma', '.');
  const commas = needs('comma', 'point', ',');
  return { point: !commas && (points || pointIsUsual), comma: commas && !points };
}
