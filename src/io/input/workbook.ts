// The sheets of an Excel workbook, as rows of text. A formula gives the value that was saved with it.
import { strFromU8, strToU8, unzipSync, zipSync } from 'fflate';
import readWorkbook from 'read-excel-file/node';
import { didYouMean } from '../../../runtime/support/names.js';
import { LIMITS, refuse, tidy, TOO_MANY_VALUES } from './given.js';
import { isComment, type Row } from './sheet.js';

function textOf(value: unknown): string {
  if (value instanceof Date) return value.toJSON()?.slice(0, 10) ?? '';
  // 1.2500 can be read in only one way, whatever decimal mark the cells of text use.
  if (typeof value === 'number') return String(value).replace(/^-?[1-9]\d{0,2}\.\d{3}$/, '$&0');
  return tidy(String(value ?? ''));
}

const MOST_UNPACKED = 8 * LIMITS.bytes;
const ERROR_CELL = /(<(?:\w+:)?c\s[^>]*\bt=)["']e["']/g;
const UNCOMPUTED_CELL =
  /<c\s(?![^>]*t="str")[^>]*?\b(r="\w+")[^>]*><f\b[^>]*(?:\/>|>[^<]*<\/f>)(?:<v ?\/>|<v><\/v>)?<\/c>/g;

/**
 * The library reads `#N/A`, and a formula that was saved without its value, as an empty cell. That would shorten a curve
 * or drop a barrier in silence, so they are turned into text first.
 */
function withErrorsAsText(bytes: Buffer): Buffer {
  let size = 0;
  const parts = unzipSync(bytes, {
    filter({ name, originalSize }) {
      if (!/\.(xml|rels)$/.test(name)) return false;
      if ((size += originalSize) > MOST_UNPACKED) throw new Error(`it unpacks to over ${MOST_UNPACKED / 2 ** 20} MiB`);
      return true;
    },
  });
  for (const name of Object.keys(parts).filter((name) => name.includes('worksheets/'))) {
    const xml = strFromU8(parts[name]).replace(ERROR_CELL, '$1"str"');
    parts[name] = strToU8(xml.replace(UNCOMPUTED_CELL, '<c $1 t="str"><v>=formula with no saved value</v></c>'));
  }
  return Buffer.from(zipSync(parts, { level: 0 }));
}

/** Each sheet that has any cells, or else the one called `only`. */
export async function readSheets(bytes: Buffer, file: string, only?: string): Promise<Row[][]> {
  const sheets = await (async () => readWorkbook(withErrorsAsText(bytes)))().catch((error: Error) =>
    refuse({ where: file }, `cannot read it as a workbook (${error.message}); save it as .xlsx or as CSV`),
  );
  const chosen = sheets.filter(({ sheet }) => only === undefined || sheet.toLowerCase() === only.toLowerCase());
  if (only !== undefined && chosen.length === 0)
    refuse(
      { where: file },
      `there is no sheet '${only}'${didYouMean(
        only,
        sheets.map(({ sheet }) => sheet),
      )}`,
    );
  if (chosen.reduce((count, { data }) => count + data.length * (data[0]?.length ?? 0), 0) > LIMITS.values)
    refuse({ where: file }, TOO_MANY_VALUES);
  const all = chosen.map(({ sheet, data }) => {
    let rank = 0;
    return data.flatMap((values, i): Row[] => {
      const cells = values.map((value, column) => ({ text: textOf(value), column })).filter(({ text }) => text);
      if (isComment(cells)) return [];
      rank++;
      return cells.length ? [{ file: `${file}#${sheet}`, sheet, cells, number: i + 1, line: i + 1, rank }] : [];
    });
  });
  return all.filter((rows) => rows.length > 0);
}
