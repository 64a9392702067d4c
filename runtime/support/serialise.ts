// IR as text. JSON alone would lose NaN, the infinities and -0.

const isLost = (value: unknown): value is number =>
  typeof value === 'number' && (!Number.isFinite(value) || Object.is(value, -0));
const spell = (value: number): string => (value === 0 ? '-0' : String(value));

export function toJson(data: unknown): string {
  return JSON.stringify(data, (_key, value: unknown) => (isLost(value) ? { $number: spell(value) } : value));
}

export function fromJson(text: string): unknown {
  return JSON.parse(text, (_key, value) => (typeof value?.$number === 'string' ? Number(value.$number) : value));
}

/** Code that `toSource` prints as it stands. */
export class Verbatim {
  constructor(readonly code: string) {}
}

const WIDTH = 120;

/** A JavaScript literal, broken over lines where it is long. */
export function toSource(data: unknown, indent = ''): string {
  if (isLost(data)) return spell(data);
  if (data instanceof Verbatim) return data.code;
  if (typeof data !== 'object' || data === null) return JSON.stringify(data);
  const inner = `${indent}  `;
  const field = ([key, value]: [string, unknown]): string =>
    `${/^[a-z]\w*$/i.test(key) ? key : JSON.stringify(key)}: ${toSource(value, inner)}`;
  const isArray = Array.isArray(data);
  const parts = isArray
    ? data.map((item) => toSource(item, inner))
    : Object.entries(data)
        .filter(([, value]) => value !== undefined)
        .map(field);
  const flat = isArray ? `[${parts.join(', ')}]` : `{ ${parts.join(', ')} }`;
  if (indent.length + flat.length <= WIDTH && !flat.includes('\n')) return flat;
  return `${isArray ? '[' : '{'}\n${parts.map((part) => `${inner}${part},\n`).join('')}${indent}${isArray ? ']' : '}'}`;
}
