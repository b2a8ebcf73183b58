import { compareSnapshots } from '../core/compare/compare.ts';
import { comparisonRules } from '../core/compare/comparison-rules.ts';
import type { ViewSummary } from '../core/contract/views.ts';
import { causeOf, HeapsiftError } from '../core/errors.ts';
import { snapshotDataset, type Dataset, type LoadedSnapshot } from '../core/query/dataset.ts';
import type { Selection } from '../core/query/selection.ts';
import { anyRowHasSource, StackFacts } from '../core/query/stack-facts.ts';
import { ViewQuery } from '../core/query/view-query.ts';
import { parseRulesFile } from '../core/rules/rule-schema.ts';
import { ruleSentence, startingRules, type RuleSet } from '../core/rules/rule.ts';
import { withExternalPatterns } from '../core/symbols/frame-classifier.ts';
import { readTextFile } from '../engine/json-file.ts';
import { SourceLibrary } from '../engine/sources/source-library.ts';
import { currentTags } from '../engine/tagged-lines.ts';
import type { ViewOptions } from './options.ts';
import type { PickedSnapshot } from './snapshot-files.ts';
import { warn } from './terminal.ts';
import type { Finding } from '../core/contract/insights.ts';
import { findingsOf } from '../core/trend/findings.ts';
import { courseOf, runOf } from '../core/trend/run.ts';
import { loadSettings } from './user-settings.ts';

/** A snapshot or comparison with the rules and settings of one command applied. */
export interface ShownView {
  query: ViewQuery;
  rules: RuleSet;
  selection: Selection;
  summary: ViewSummary;
  /** Of the run that the snapshot is from; in a comparison, of B's. */
  findings(): Finding[];
  /** Already written to stderr. */
  warnings: string[];
}

function readRulesFile(path: string): RuleSet {
  let text: string;
  try {
    text = readTextFile(path);
  } catch (error) {
    throw new HeapsiftError(`Cannot read the rules file ${path}: ${causeOf(error)}.`);
  }
  return parseRulesFile(text, path);
}

/** Made before any capture is read, so that a mistake in the options is reported at once. */
export class Viewer {
  readonly #options: ViewOptions;
  readonly #settings = loadSettings();
  readonly #fileRules: RuleSet[];

  constructor(options: ViewOptions) {
    this.#options = options;
    this.#fileRules = (options.filters ?? []).map(readRulesFile);
  }

  snapshot(picked: PickedSnapshot): ShownView {
    const loaded = picked.load();
    return this.#show(snapshotDataset(loaded), this.#ownRules(picked, loaded), [picked]);
  }

  comparison(a: PickedSnapshot, b: PickedSnapshot): ShownView {
    const [loadedA, loadedB] = [a.load(), b.load()];
    const rules = comparisonRules(this.#ownRules(a, loadedA), this.#ownRules(b, loadedB));
    return this.#show(compareSnapshots(loadedA, loadedB, this.#options.sameRun), rules, [a, b]);
  }

  #ownRules({ stored }: PickedSnapshot, { stacks, rows }: LoadedSnapshot): RuleSet {
    if (!this.#options.defaultFilters) return { rules: [] };
    return stored?.rules ?? { rules: startingRules(this.#settings.defaultRules, anyRowHasSource(stacks, rows)) };
  }

  #facts({ stacks }: Pick<Dataset, 'stacks'>, picked: PickedSnapshot[]): StackFacts {
    const { external = [], ignoreFunction = [], sourceMap = [] } = this.#options;
    const { sourceRoots, sourceMaps } = this.#settings;
    const own = picked.at(-1)!.stored?.symbols ?? this.#settings.symbols;
    const symbols = {
      ...withExternalPatterns(own, external),
      ignoredFunctions: [...own.ignoredFunctions, ...ignoreFunction],
    };
    const roots = [process.cwd(), ...sourceRoots];
    const sources = new SourceLibrary({ roots, maps: [...sourceMaps, ...sourceMap], tag: symbols.tag });
    const remembered = new Map(picked.flatMap(({ stored }) => [...(stored?.tags ?? [])]));
    return new StackFacts(stacks, symbols, currentTags(stacks, sources, remembered));
  }

  #show(dataset: Dataset, ownRules: RuleSet, picked: PickedSnapshot[]): ShownView {
    const rules = this.#fileRules.reduce(
      (earlier, later) => ({ ...earlier, ...later, rules: [...earlier.rules, ...later.rules] }),
      ownRules,
    );
    const query = new ViewQuery(dataset, this.#facts(dataset, picked));
    const summary = query.summary(rules);
    const warnings = [...picked.flatMap((each) => each.warnings), ...summary.warnings];
    if (summary.totalRows > 0 && summary.shownRows === 0) {
      const culprits = summary.emptiedBy.map((at) => `"${ruleSentence(rules.rules[at]!)}"`);
      warnings.push(`Every allocation is hidden by ${culprits.join(' and ') || 'the rules'}.`);
    }
    for (const warning of warnings) warn(warning);
    const findings = (): Finding[] => {
      const last = picked.at(-1)!;
      const members = last.siblings.map((entry) => ({ info: entry.info, rows: () => entry.load().rows }));
      const run = runOf(last.capture, last.history(), members, last.info);
      const facts = picked.length === 1 ? query.subject.facts : this.#facts(last.load(), picked);
      return findingsOf(run, courseOf(run, facts, rules), facts, rules);
    };
    return { query, rules, selection: query.select(rules), summary, warnings, findings };
  }
}
