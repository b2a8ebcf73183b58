import { RecentCache } from '../collections/memoize.ts';
import type { ViewSummary } from '../contract/views.ts';
import { CHANGES, type Change } from '../model/hints.ts';
import { sizeOfRow } from '../model/rows.ts';
import { countRows, sumRows } from '../model/sum-rows.ts';
import { subtractTotals, type Totals } from '../model/totals.ts';
import { ALLOCATION_FIELDS, type AllocationField } from '../rules/fields.ts';
import type { RuleSet } from '../rules/rule.ts';
import type { Dataset } from './dataset.ts';
import { RuleEngine } from './rule-engine.ts';
import { Selection } from './selection.ts';
import type { StackFacts } from './stack-facts.ts';
import { Subject } from './subject.ts';

function hasValues({ rows, facts, stackCoding }: Subject, field: AllocationField): boolean {
  const { stacks } = stackCoding;
  switch (field) {
    case 'Type':
      return rows.traits.some((traits) => traits.type !== null);
    case 'Allocation ID':
      return rows.columns.id !== null;
    case 'Thread ID':
      return rows.traits.some((traits) => traits.thread !== null);
    case 'Heap':
      return rows.traits.some((traits) => traits.heap !== null);
    case 'Allocation Value':
      return rows.columns.value !== null;
    case 'Size':
      return rows.columns.bytes.some((_, row) => !Number.isNaN(sizeOfRow(rows, row)));
    case 'Call Stack Hash':
      return stacks.some((stack) => stack !== 0);
    case 'User Code Hint':
      return stacks.some((stack) => facts.userFrame[stack]! >= 0);
    case 'External Code Hint':
      return stacks.some((stack) => facts.externalFrame[stack]! >= 0);
    case 'Allocation Hint':
      return rows.traits.some((traits) => traits.hints !== 0) || stacks.some((stack) => facts.hints[stack] !== 0);
  }
}

/** Answers the questions of the window and the command line about one dataset under fixed Symbol Settings. */
export class ViewQuery {
  readonly dataset: Dataset;
  readonly subject: Subject;
  readonly engine: RuleEngine;
  readonly total: Totals;
  readonly #selections = new RecentCache<string, Selection>(1);
  #fields: AllocationField[] | undefined;

  constructor(dataset: Dataset, facts: StackFacts) {
    this.dataset = dataset;
    this.subject = new Subject(dataset.rows, facts);
    this.engine = new RuleEngine(this.subject);
    this.total = sumRows(dataset.rows);
  }

  select(rules: RuleSet, changes: readonly Change[] = CHANGES): Selection {
    return this.#selections.get(
      JSON.stringify([rules, changes]),
      () => new Selection(this.subject, this.engine.shown(rules), this.dataset.identity === null ? null : changes),
    );
  }

  summary(rules: RuleSet, changes: readonly Change[] = CHANGES): ViewSummary {
    const { rows, identity, complete, estimated, missingData, warnings } = this.dataset;
    const selection = this.select(rules, changes);
    const emptiedByRules = rows.length > 0 && !selection.byRules.includes(1);
    return {
      total: this.total,
      shown: selection.totals,
      hidden: subtractTotals(this.total, selection.totals),
      totalRows: rows.length,
      shownRows: countRows(selection.shown),
      ruleMatches: rules.rules.map((rule) => this.engine.matchedTotals(rule)),
      emptiedBy: emptiedByRules ? this.engine.emptiedBy(rules) : [],
      fields: (this.#fields ??= ALLOCATION_FIELDS.filter((field) => hasValues(this.subject, field))),
      comparison: identity && {
        identity,
        added: selection.changeTotals('added'),
        removed: selection.changeTotals('removed'),
        equal: selection.changeTotals('equal'),
      },
      complete,
      estimated,
      missingData,
      warnings,
    };
  }
}
