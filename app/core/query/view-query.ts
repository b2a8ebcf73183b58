import { RecentCache } from '../collections/memoize.ts';
import type { GroupStatus, ViewSummary } from '../contract/views.ts';
import { CHANGES } from '../model/hints.ts';
import { sizeOfRow } from '../model/rows.ts';
import { countRows, sumRows, type RowMask } from '../model/sum-rows.ts';
import { subtractTotals, type Totals } from '../model/totals.ts';
import { ALLOCATION_FIELDS, type AllocationField } from '../rules/fields.ts';
import type { RuleSet } from '../rules/rule.ts';
import type { Dataset } from './dataset.ts';
import type { Proof } from '../contract/insights.ts';
import type { Narrowing } from '../contract/workspace.ts';
import { keepRows } from './row-masks.ts';
import { rowsOfSize } from './size-bins.ts';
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
  readonly #selections = new RecentCache<string, Selection>(2);
  #fields: AllocationField[] | undefined;

  constructor(dataset: Dataset, facts: StackFacts) {
    this.dataset = dataset;
    this.subject = new Subject(dataset.rows, facts);
    this.engine = new RuleEngine(this.subject);
    this.total = sumRows(dataset.rows);
  }

  select(rules: RuleSet, narrowing: Narrowing = {}): Selection {
    const { changes = CHANGES, sizes = null, status = null } = narrowing;
    return this.#selections.get(JSON.stringify([rules, changes, sizes, status]), () => {
      const shown = status === null ? this.engine.shown(rules) : this.#rowsOfStatus(rules, narrowing);
      if (sizes) keepRows(shown, rowsOfSize(this.dataset.rows, sizes));
      return new Selection(this.subject, shown, this.dataset.identity === null ? null : changes);
    });
  }

  /** Whether a site is fixed only in that B never ran it. */
  isUnexercised(site: string | null, status: GroupStatus): boolean {
    return status === 'fixed' && site !== null && this.dataset.wasExercised?.(site) === false;
  }

  #bySite(rules: RuleSet, narrowing: Narrowing): Selection {
    return this.select(rules, { ...narrowing, status: null });
  }

  #rowsOfStatus(rules: RuleSet, narrowing: Narrowing): RowMask {
    const selection = this.#bySite(rules, narrowing);
    const grouping = selection.grouping(this.subject.siteField);
    const mask = grouping.rowsOfGroups((group) => grouping.change(group).status === narrowing.status);
    keepRows(mask, selection.byRules);
    return mask;
  }

  #proof(rules: RuleSet, narrowing: Narrowing): Proof {
    const grouping = this.#bySite(rules, narrowing).grouping(this.subject.siteField);
    const proof = { fixed: 0, new: 0, grew: 0, shrank: 0, same: 0, notExercised: 0 };
    for (let group = 0; group < grouping.sums.size; group++) {
      if (grouping.sums.rowCount(group) === 0) continue;
      const { status } = grouping.change(group);
      proof[status]++;
      if (this.isUnexercised(grouping.key(group), status)) proof.notExercised++;
    }
    return proof;
  }

  summary(rules: RuleSet, narrowing: Narrowing = {}): ViewSummary {
    const { rows, identity, complete, estimated, missingData, warnings } = this.dataset;
    const selection = this.select(rules, narrowing);
    const emptiedByRules = rows.length > 0 && !selection.byRules.includes(1) && !this.engine.shown(rules).includes(1);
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
        proof: this.#proof(rules, narrowing),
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
