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
const PARTS = /^([+-]?) ?[$€£¥]? ?([+-]?)([\d.,](?:[\d.,' _]*[\d.,])?)(?:e([+-]?\d{1,4}))? ?(%|bps?|[$€£¥])?$/i;
const GROUPED = /^[1-9]\d{0,2}([.,' _])(?:\d{3}\1)*\d{3}$|^[1-9]\d?(,\d\d)+,\d{3}$/;
const UNIT_POWERS: Record<string, number> = { '%': -2, bp: -4, bps: -4 };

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
