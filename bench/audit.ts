// What the audit costs where it finds nothing, and how often it fails a sound Greek.
import { greeks, type Model } from 'pathwise';
import * as library from 'pathwise/models';
import { bestTimes, loadCase, printTable, type Case } from './measure.js';

const TEXTBOOK = ['european', 'asian', 'digital', 'barrier-discrete', 'barrier-bridge', 'euler-call', 'heston', 'lmm'];
const RUNS = { seeds: 8, paths: 20_000 };

async function cost(): Promise<void> {
  const rows = [];
  for (const name of ['lmm', 'heston', 'barrier-discrete', 'digital']) {
    const { model, params } = await loadCase(name);
    const works = [true, false].map((audit) => () => greeks(model, params, { audit, threads: 1 }));
    const [audited, plain] = await bestTimes(works, 3);
    rows.push([`${name}.ts`, audited / plain]);
  }
  printTable('Time with the audit, over time without, at 100,000 paths', ['model', 'ratio'], rows);
}

async function soundCases(): Promise<[string, Case][]> {
  const exported: Record<string, unknown> = { ...library };
  const cases = Object.entries(exported).flatMap(([name, model]): [string, Case][] => {
    const params = exported[`${name}Params`] as Case['params'];
    return params ? [[name, { model: model as Model<Case['params']>, params }]] : [];
  });
  for (const name of [...TEXTBOOK, 'bermudan-put']) cases.push([`${name}.ts`, await loadCase(name)]);
  return cases;
}

async function falseAlarms(): Promise<void> {
  const rows = [];
  for (const [name, { model, params }] of await soundCases()) {
    let [alarms, prices] = [0, 0];
    for (let seed = 1; seed <= RUNS.seeds; seed++) {
      const { audit, run } = await greeks(model, params, { seed, paths: RUNS.paths });
      alarms += Number(audit!.failures.length > 0);
      prices += audit!.paths / run.paths / RUNS.seeds;
    }
    rows.push([name, alarms, prices]);
  }
  const title = `False alarms in ${RUNS.seeds} runs of ${RUNS.paths} paths`;
  printTable(title, ['model', 'alarms', 'bumped paths, per path of the run'], rows);
}

export async function run(): Promise<void> {
  await cost();
  await falseAlarms();
}
