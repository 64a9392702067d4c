// The page around the charts.
import { isList } from '../../../runtime/model/params.js';
import { describeAudit, describeRun, placeOf, pricesOf, type AnyResult } from '../output/contents.js';
import type { Display } from '../output/display.js';
import { hasManyOutputs, risksOf } from '../output/outputs.js';
import { roundEstimate } from '../../core/digits.js';
import type { Estimate, Progress } from '../../core/result.js';
import { details, markup, section, type Content, type Markup } from './html.js';
import { outputsSection } from './outputs.js';
import { interval } from './plot.js';
import { convergenceSection, levelsSection } from './sampling.js';
import { explanationSection, ladderSections } from './scenarios.js';
import { greeksSections, jumpsSection, secondOrderSection } from './sensitivities.js';
import { STYLE } from './style.js';

function priceCard([name, estimate]: [string, Estimate]): Markup {
  const { value, stderr } = roundEstimate(estimate);
  const [low, high] = interval(estimate).map((end) => roundEstimate({ ...estimate, value: end }).value);
  const note = low === high ? '' : `; 95% interval ${low} to ${high}`;
  return markup`<div><h2>${name}</h2><p><b>${value}</b> <span>± ${stderr}</span></p><p class="lead">One standard error${note}</p></div>`;
}

function header(result: AnyResult): Markup {
  const { model } = result.provenance;
  const warnings = result.warnings.map(
    (warning) => markup`<li><b>Warning</b> <code>${warning.code}</code> ${placeOf(warning)}\n${warning.message}</li>`,
  );
  return markup`<header><h1>${model.name}</h1>
<p class="lead">${model.file && `${model.file} · `}${describeRun(result.run)}</p>
${!hasManyOutputs(result) && markup`<div class="prices">${pricesOf(result).map(priceCard)}</div>`}
${result.audit && markup`<p class="lead">${describeAudit(result.audit)}</p>`}
${warnings.length > 0 && markup`<ul class="warnings">${warnings}</ul>`}</header>\n`;
}

const toJson = (value: unknown): string => JSON.stringify(value, (_, item) => (isList(item) ? Array.from(item) : item));

function provenanceSection({ provenance: { version, model, params, options }, run }: AnyResult): Markup {
  const facts = {
    Pathwise: version,
    Model: model.name,
    File: model.file,
    Hash: model.hash,
    Run: describeRun(run),
    Options: toJson(options),
  };
  const list = Object.entries(facts).map(
    ([name, fact]) => fact !== undefined && markup`<dt>${name}</dt><dd>${fact}</dd>`,
  );
  return section('To repeat this run', 'Save the params as a JSON file and pass it to --params, with these options.', [
    markup`<dl>${list}</dl>`,
    details('Params', markup`<pre>${toJson(params)}</pre>`),
  ]);
}

function riskSections(result: AnyResult, display: Display): Content {
  const [marketRisk, terms] = greeksSections(result, display);
  return [
    explanationSection(result, display),
    marketRisk,
    ladderSections(result, display),
    secondOrderSection(result, display),
    jumpsSection(result, display),
    terms,
  ];
}

/** Charts take room, so those of a book's outputs are folded away, and end after this many. */
const MOST_RISKS = 24;

function riskByOutput(result: AnyResult, display: Display): Content {
  const risks = risksOf(result).toSorted(([a], [b]) => a.path.length - b.path.length);
  if (risks.length === 0) return undefined;
  const rest =
    risks.length > MOST_RISKS ? ` The first ${MOST_RISKS} of ${risks.length} are shown; choose with --of.` : '';
  const folded = risks
    .slice(0, MOST_RISKS)
    .map(
      ([{ name }, risk], i) =>
        markup`<details${i === 0 && ' open'}><summary>${name}</summary>${riskSections(risk, display)}</details>`,
    );
  return section('Risk by output', `Open an output to see its Greeks.${rest}`, folded);
}

export function renderPage(result: AnyResult, convergence: Progress[], display: Display): string {
  const isMany = hasManyOutputs(result);
  const sections = [
    outputsSection(result),
    isMany ? riskByOutput(result, display) : [riskSections(result, display), convergenceSection(result, convergence)],
    levelsSection(result),
    provenanceSection(result),
  ];
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${result.provenance.model.name} · Pathwise</title>
<style>${STYLE}</style>
</head>
<body><main>
${header(result)}${sections}</main></body>
</html>
`.source;
}
