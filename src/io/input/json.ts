// JSON, with the line of each value. Comments and trailing commas pass.
import { printParseErrorCode, visit } from 'jsonc-parser';
import { LIMITS, refuse, shorten, TOO_MANY_VALUES, type Given } from './given.js';

/** `whereIs` names a line, counted from 1. */
export function parseJson(text: string, whereIs: (line: number) => string): Given {
  const at = (line: number): { where: string } => ({ where: whereIs(line + 1) });
  const top: Given = { kind: 'list', items: [], ...at(0) };
  const open: Given[] = [top];
  let key = { name: '', where: '' };
  let count = 0;

  const add = (value: Given): void => {
    if (++count > LIMITS.values) refuse(value, TOO_MANY_VALUES);
    const parent = open[open.length - 1];
    if (parent.kind === 'list') parent.items.push(value);
    if (parent.kind === 'record') parent.fields.push({ ...key, value });
  };
  const begin = (value: Given): void => {
    if (open.length > LIMITS.depth) refuse(value, `values are nested deeper than the limit of ${LIMITS.depth} levels`);
    add(value);
    open.push(value);
  };
  const end = (): void => void open.pop();

  visit(
    text,
    {
      onObjectBegin: (_offset, _length, line) => begin({ kind: 'record', fields: [], ...at(line) }),
      onArrayBegin: (_offset, _length, line) => begin({ kind: 'list', items: [], ...at(line) }),
      onObjectEnd: end,
      onArrayEnd: end,
      onObjectProperty: (name, _offset, _length, line) => void (key = { name, ...at(line) }),
      onLiteralValue: (value, _offset, _length, line) => {
        const { where } = at(line);
        add(
          typeof value === 'string'
            ? { kind: 'text', text: value, quoted: true, where }
            : { kind: 'literal', value, where },
        );
      },
      onError: (code, offset, length, line) => {
        const problem = printParseErrorCode(code)
          .replace(/\B[A-Z]/g, ' $&')
          .toLowerCase();
        const found = length ? `'${shorten(text.slice(offset, offset + length).split('\n')[0])}'` : 'the end';
        refuse(at(line), `not valid JSON: ${problem} at ${found}`);
      },
    },
    { allowTrailingComma: true },
  );
  return top.items[0];
}

const STRING_OR_WORD = /"(?:[^"\\]|\\.)*"?|[^\s,:[\]{}"][^,:[\]{}"]*/g;

/** A list or record in a flag or a cell. Words need no quotes, which a shell would take away: `[20%, 25%]`. */
export function parseInline(text: string, where: string): Given {
  // Digits stay bare, so that the `000` of `[1,000]` is an error and not a second element.
  const quote = (word: string, at: number): string => {
    const isBare = /^(\d+|null)\s*$/.test(word) && text[at + word.length] !== ':';
    return isBare || word.startsWith('"') ? word : JSON.stringify(word.trim());
  };
  return parseJson(text.replace(STRING_OR_WORD, quote), () => where);
}
