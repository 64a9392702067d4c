// This folder knows results as plain data, and HTML. It changes no number.
import type { AnyResult } from '../output/contents.js';
import { Display } from '../output/display.js';
import type { Progress } from '../../core/result.js';

/** One HTML page that needs no script, font or network. The plotting library loads only when this is called. */
export async function renderReport(
  result: AnyResult,
  convergence: Progress[],
  display = new Display(result.provenance.params),
): Promise<string> {
  const { renderPage } = await import('./page.js');
  return renderPage(result, convergence, display);
}
