// The page around the charts.
import { isList } from '../../../runtime/model/params.js';
import { describeRun, placeOf, pricesOf, type AnyResult } from '../output/contents.js';
import type { Display } from '../output/display.js';
import { roundEstimate } from '../../core/digits.js';
import type { Estimate, Progress } from '../../core/result.js';
import { details, markup, section, type Markup } from './html.js';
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
<div class="prices">${pricesOf(result).map(priceCard)}</div>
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

export function renderPage(result: AnyResult, convergence: Progress[], display: Display): string {
  const [marketRisk, terms] = greeksSections(result, display);
  const sections = [
    explanationSection(result, display),
    marketRisk,
    ladderSections(result, display),
    secondOrderSection(result, display),
    jumpsSection(result, display),
    terms,
    convergenceSection(result, convergence),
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
