// How a module that carries a model also imports what its host code needs.
import { Verbatim } from '../../support/serialise.js';
import type { ModelIr } from '../model.js';

/** Import statements that bind names which start with `stem`, and the IR to print beside them, which holds those names. */
export function withImports(ir: ModelIr, stem: string): { statements: string; names: string[]; ir: ModelIr } {
  const imports = ir.host?.imports ?? [];
  const names = imports.map((_, i) => `${stem}Import${i}`);
  const statements = imports.map(({ specifier, name }, i) => {
    const clause = name === '*' ? `* as ${names[i]}` : name === 'default' ? names[i] : `{ ${name} as ${names[i]} }`;
    return `import ${clause} from ${JSON.stringify(specifier)};\n`;
  });
  const host = ir.host && { ...ir.host, imported: names.map((name) => new Verbatim(name)) };
  return { statements: statements.join(''), names, ir: { ...ir, host } };
}
